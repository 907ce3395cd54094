//! Whether steps can be run a second time, and getting ready for that.

use results::{Measurement, Owner, Power, Status};

use super::Rig;
use crate::domain::Rail;
use crate::job::schedule::Row;
use crate::runner::Fault;

impl Rig<'_> {
    /// Where a repeat or a retry powers the panel again: switches it off, for its off time.
    pub fn start_from_off(&mut self) -> Result<(), Fault> {
        if self.recorder.record().power == Power::NeverOn {
            return Ok(());
        }
        self.expect_no_trip()?;
        self.switch_off()?;
        self.wait_off_time()
    }

    /// Forgets what the last attempt at `rows` took for granted. An error says why there must be no
    /// other. `was_lit` is whether that attempt began with the panel on.
    pub fn prepare_to_retry(&mut self, was_lit: bool, rows: &[&Row]) -> Result<(), Fault> {
        self.expect_no_trip()?;
        // A wrong voltage could do harm, and a condition that is not measured again stays broken.
        let stays_wrong = |it: &&Measurement| {
            let is_voltage = Rail::BOTH.iter().any(|rail| it.id.starts_with(&rail.id("voltage")));
            let is_retried = || rows.iter().any(|row| row.id == it.id);
            it.status == Status::Error && (is_voltage || it.owner == Owner::Bench && !is_retried())
        };
        if let Some(broken) = self.recorder.record().measurements.iter().find(stays_wrong) {
            return Err(Fault::Bench(format!("{} is out of condition", broken.id)));
        }
        if was_lit {
            self.watch()?;
        } else if self.recorder.record().power == Power::Unconfirmed {
            self.switch_off()?;
        }
        (self.confirmed, self.range_checked, self.set_by_hand) = (false, false, None);
        self.has_settled = false;
        self.bench.distrust_optics();
        Ok(())
    }

    fn expect_no_trip(&self) -> Result<(), Fault> {
        if self.recorder.record().power != Power::NeverOn {
            for rail in Rail::BOTH {
                self.supply_state(rail)?;
            }
        }
        match self.has_tripped.get() {
            true => Err(Fault::Bench("a supply has tripped or limited its current".to_owned())),
            false => Ok(()),
        }
    }
}
