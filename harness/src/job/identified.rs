//! A job is checked a second time once the drivers that its fixture leaves out are known.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Files, Job};
use crate::files::Problems;

impl Job {
    /// The job as the identified `instruments` can do it. Until then its supply settings are only
    /// those of the strongest supply that there is a driver for, and must not be used.
    pub fn fitted_to(
        &self,
        instruments: &[results::Instrument],
    ) -> Result<Cow<'_, Self>, Problems> {
        if self.files.fixture.names_every_driver() {
            return Ok(Cow::Borrowed(self));
        }
        let fixture = self.files.fixture.amended(|fixture| {
            for instrument in instruments {
                fixture.fill_in(&instrument.name, &instrument.driver);
            }
        })?;
        let files = Files { fixture: Arc::new(fixture), ..self.files.clone() };
        let checked = Self::check(files, self.site, self.overrides)?;

        // The rest stays, since a chamber run has its own limits in it.
        let mut job = Self { files: checked.files, supplies: checked.supplies, ..self.clone() };
        let found = checked.deviations.into_iter().filter(|it| !self.deviations.contains(it));
        job.deviations.extend(found);
        Ok(Cow::Owned(job))
    }
}
