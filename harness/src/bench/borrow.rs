//! Instruments that a long run holds only while it needs them, so that others can use them between.

use instruments::{Clock, Error, Kind, Stop};

use super::{Bench, Rack, connections};
use crate::files::fixture::Fixture;
use crate::files::panel::Panel;

impl Bench {
    /// Claims and connects the fixture's instruments of these kinds: all of them, or none.
    pub fn attach(
        &mut self,
        fixture: &Fixture,
        panel: &Panel,
        kinds: &[Kind],
        stop: &Stop,
    ) -> Result<(), Error> {
        self.release(kinds);
        let mut connections = connections(fixture, panel);
        connections.retain(|(driver, _)| kinds.contains(&driver.kind));
        self.claim_all(&connections)?;

        let earlier = self.faults.len();
        let real = self.open_all(&connections, &Clock::real(stop.clone()));
        let mut faults = self.faults.split_off(earlier);
        if let (Some(_), Some(instrument)) = (&fixture.simulator, real) {
            let problem = "is not simulated; remove `simulator` from the fixture".to_owned();
            faults.push(Error::Instrument { instrument, problem });
        }
        let Some(fault) = faults.into_iter().next() else {
            return Ok(());
        };
        self.release(kinds);
        Err(fault)
    }

    /// Disconnects the instruments of these kinds and gives up their claims. Their identities stay.
    pub fn release(&mut self, kinds: &[Kind]) {
        for kind in kinds {
            match kind {
                Kind::Supply => self.supplies = Rack::default(),
                Kind::Scope => self.scopes = Rack::default(),
                Kind::Lines => self.lines = Rack::default(),
                Kind::Colorimeter => self.meters = Rack::default(),
                Kind::Stage => self.stages = Rack::default(),
                Kind::PatternSource => self.displays = Rack::default(),
                Kind::Chamber => self.chambers = Rack::default(),
            }
        }
        self.claims.retain(|(kind, _)| !kinds.contains(kind));
    }
}
