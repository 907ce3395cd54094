//! The relays that put one site's probes on a shared scope.

use std::time::Duration;

use instruments::{Clock, Error, transcript};

use super::{Bench, locked, wiring};
use crate::files::fixture::{Port, Site};

const RELAY_BOUNCE: Duration = Duration::from_millis(20);

impl Bench {
    /// Opens each relay that could put a stray signal on `scope` and was not last read back as
    /// open: those of `site` itself, and the other sites' selectors. The caller holds the scope.
    pub fn clear_scope(&self, clock: &Clock, site: &Site, scope: &str) -> Result<(), Error> {
        let sharing = self.sites.iter().filter(|other| wiring::uses(other, scope));
        let selectors = sharing.filter_map(|other| other.scope_select.as_ref());
        for relay in selectors.chain(site.signal_relays()) {
            let may_be_closed = !locked(&self.open_relays).contains(relay);
            if transcript::happened(&relay.instrument, "a relay may be closed", may_be_closed) {
                self.set_relays(clock, [relay], false).map_err(|error| Error::Instrument {
                    instrument: format!("{scope} cannot be trusted until the relay {relay} opens"),
                    problem: error.to_string(),
                })?;
            }
        }
        Ok(())
    }

    /// Each is tried even after one has failed, so that none is left closed.
    pub fn set_relays<'a>(
        &self,
        clock: &Clock,
        relays: impl IntoIterator<Item = &'a Port>,
        closed: bool,
    ) -> Result<(), Error> {
        let clock = clock.unstoppable();
        let switch = |relay: &Port| {
            locked(&self.open_relays).remove(relay);
            self.set_line(&clock, relay, closed)?;
            if !closed {
                locked(&self.open_relays).insert(relay.clone());
            }
            Ok(())
        };
        let switched: Vec<_> = relays.into_iter().map(switch).collect();
        if !switched.is_empty() {
            clock.wait(RELAY_BOUNCE)?;
        }
        switched.into_iter().collect()
    }
}
