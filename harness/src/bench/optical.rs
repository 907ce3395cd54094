//! Homing and zeroing, done once for all sites and again by whoever finds them lost.

use std::collections::HashMap;

use instruments::capability::Optics;
use instruments::transcript::{self, Excerpt};
use instruments::{Clock, Error};

use super::rack::not_connected;
use super::{Bench, locked};

const HOMING: &str = "homing";
const ZEROING: &str = "zeroing";

/// What is known of the meters and stages, by name. Each run that relies on a homing or a zero gets
/// its lines, so that a replay needs no other run.
#[derive(Default)]
pub struct Optical {
    pub optics: HashMap<String, Optics>,
    /// The travel of each stage that is homed.
    homed: HashMap<String, ([[f64; 2]; 2], Excerpt)>,
    /// The refresh rate of each meter that is zeroed.
    zeroed: HashMap<String, (f64, Excerpt)>,
}

impl Optical {
    pub fn forget(&mut self, instrument: &str) {
        self.homed.remove(instrument);
        self.zeroed.remove(instrument);
    }

    pub fn forget_all(&mut self) {
        self.homed.clear();
        self.zeroed.clear();
    }
}

impl Bench {
    /// A meter's spot and floor, without queueing for it.
    pub fn optics(&self, meter: &str) -> Result<Optics, Error> {
        locked(&self.optical).optics.get(meter).copied().ok_or_else(|| not_connected(meter))
    }

    /// Lost steps or a bad zero may be behind any error, so all are homed and zeroed anew.
    pub fn distrust_optics(&self) {
        locked(&self.optical).forget_all();
    }

    /// Homes `stage` unless it is homed, and gives the corners of its travel.
    pub fn home(&self, clock: &Clock, stage: &str) -> Result<[[f64; 2]; 2], Error> {
        let mut held = self.stages.hold(stage)?;
        if let Some((travel, homing)) = locked(&self.optical).homed.get(stage)
            && !transcript::is_due(stage, HOMING)
        {
            transcript::borrow(homing);
            return Ok(*travel);
        }
        locked(&self.optical).forget(stage);
        let (travel, homing) = transcript::shared(stage, HOMING, || held.home(clock));
        let travel = travel?;
        locked(&self.optical).homed.insert(stage.to_owned(), (travel, homing));
        Ok(travel)
    }

    /// Moves `stage`, homing it first if an earlier move, on any site, did not end well.
    pub fn move_stage(&self, clock: &Clock, stage: &str, target: [f64; 2]) -> Result<(), Error> {
        let _lease = self.turns.lease(stage)?;
        self.home(clock, stage)?;
        clock.check()?;
        let travel = locked(&self.optical).homed.remove(stage);
        self.stages.hold(stage)?.move_to(clock, target)?;
        locked(&self.optical).homed.extend(travel.map(|travel| (stage.to_owned(), travel)));
        Ok(())
    }

    /// Zeroes `meter` unless it is zeroed, and synchronised to `refresh_rate`.
    pub fn zero(&self, clock: &Clock, meter: &str, refresh_rate: f64) -> Result<(), Error> {
        let mut held = self.meters.hold(meter)?;
        if let Some((rate, zeroing)) = locked(&self.optical).zeroed.get(meter)
            && *rate == refresh_rate
            && !transcript::is_due(meter, ZEROING)
        {
            transcript::borrow(zeroing);
            return Ok(());
        }
        locked(&self.optical).forget(meter);
        let (zeroed, zeroing) =
            transcript::shared(meter, ZEROING, || held.zero(clock, refresh_rate));
        zeroed?;
        locked(&self.optical).zeroed.insert(meter.to_owned(), (refresh_rate, zeroing));
        Ok(())
    }
}
