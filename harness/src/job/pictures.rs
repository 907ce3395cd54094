//! A plan's pictures against what its pattern source can draw.

use instruments::capability::Repertoire;

use super::{Job, Outline};
use crate::domain::Pattern;

impl Job {
    /// `None` where the site has no pattern source.
    pub fn repertoire(&self) -> Option<Repertoire> {
        let source = self.files.fixture.instruments.get(&self.wiring.video.as_ref()?.source)?;
        source.driver.0.repertoire(source.address.address())
    }

    /// Whether a mark can be drawn, to check the probe's position by.
    pub fn draws_marks(&self) -> bool {
        self.repertoire() >= Some(Repertoire::Window)
    }

    /// Why the site's pattern source cannot draw what `needs` that much, if there is one that cannot.
    pub fn cannot_draw(&self, needs: Repertoire) -> Option<String> {
        let (source, has) = (&self.wiring.video.as_ref()?.source, self.repertoire()?);
        (has < needs).then(|| format!("the pattern source `{source}` draws only {has}"))
    }
}

impl Outline {
    /// This step draws `what`. `instead` says how the plan can do without.
    pub fn draws(&mut self, what: &str, needs: Repertoire, instead: &str) {
        if let Some(why) = self.job.cannot_draw(needs) {
            let message = format!("step `{}` draws {what}, but {why}", self.step_name());
            self.refuse(&[], message, format!("{instead}, or use a source that draws {needs}"));
        }
    }

    pub fn draws_pattern(&mut self, pattern: Pattern, instead: &str) {
        self.draws(&format!("the {pattern}"), pattern.needs(), instead);
    }
}
