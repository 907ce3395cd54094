//! Which instruments a site depends on.

use crate::files::fixture::Site;

pub fn uses(site: &Site, instrument: &str) -> bool {
    site.roles().iter().any(|role| role.instrument == instrument)
}

/// Whether a run on `site` needs `instrument`. One that is wired to no site serves them all.
pub fn concerns(sites: &[Site], site: &Site, instrument: &str) -> bool {
    uses(site, instrument) || !sites.iter().any(|other| uses(other, instrument))
}
