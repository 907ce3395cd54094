//! Reading many supply outputs for a log, at the cost of one exchange each.

use std::collections::HashSet;

use instruments::capability::{GLANCE_REST, OutputReading};
use instruments::{Clock, Error};

use super::Bench;
use crate::files::fixture::Port;

impl Bench {
    /// In the order of `outputs`. The supplies take turns, so that they all rest at the same time.
    pub fn glance(&self, clock: &Clock, outputs: &[&Port]) -> Vec<Result<OutputReading, Error>> {
        let mut readings = vec![None; outputs.len()];
        loop {
            let mut asked = HashSet::new();
            for (output, reading) in outputs.iter().zip(&mut readings) {
                if reading.is_none() && asked.insert(&output.instrument) {
                    let supply = self.supplies.hold(&output.instrument);
                    *reading = Some(supply.and_then(|mut held| held.glance(clock, output.index)));
                }
            }
            if readings.iter().all(Option::is_some) {
                return readings.into_iter().flatten().collect();
            }
            // An unstoppable wait does not fail.
            let _ = clock.unstoppable().wait(GLANCE_REST);
        }
    }
}
