//! How the bench came to be open, for each run's transcript, and a bench opened from one.

use std::collections::BTreeMap;
use std::sync::Arc;

use instruments::{Clock, RealTime, Stop, Transcript, transcript};

use super::connections::{self, Connections, OPENING};
use super::{Bench, locked};
use crate::files::fixture::{Fixture, Location};
use crate::files::panel::Panel;

impl Bench {
    pub fn addresses(&self) -> BTreeMap<String, String> {
        self.routes.iter().map(|it| (it.to.name.clone(), it.to.address.to_string())).collect()
    }

    /// Adds the latest opening of each instrument, however long ago that was.
    pub fn write_history(&self, transcript: &Transcript) {
        let _attached = transcript.attach();
        for route in &self.routes {
            transcript::borrow(&locked(&route.opening));
        }
        transcript.remark(&self.making_safe);
    }

    /// Opens what the attached playback has openings of. Nothing is claimed or connected.
    pub fn replayed(
        fixture: &Fixture,
        panel: &Panel,
        addresses: &BTreeMap<String, String>,
    ) -> Result<Self, String> {
        let mut fixture = fixture.clone();
        fixture.instruments.retain(|name, _| addresses.contains_key(name));
        for (name, instrument) in &mut fixture.instruments {
            if let (Location::Virtual, Some(address)) = (&instrument.address, addresses.get(name)) {
                instrument.address = Location::At(address.parse()?);
            }
        }
        let routes = connections::routes(&fixture, panel);
        let time = Arc::new(RealTime::default());
        let bench = Self::empty(&fixture, routes, Connections::default(), time);
        for route in bench.routes.iter().filter(|it| transcript::is_due(&it.to.name, OPENING)) {
            // The run has been told of those that did not open.
            if let Ok((identity, device)) = route.open(&Clock::real(Stop::default())) {
                bench.install(route, identity, device);
            }
        }
        Ok(bench)
    }
}
