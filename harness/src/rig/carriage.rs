//! Taking turns with the meter and the stage that carries it.

use std::collections::BTreeSet;
use std::time::Duration;

use super::Rig;
use crate::bench::Lease;
use crate::runner::Fault;

/// How long a lit panel stands in a queue before it is looked over.
const BETWEEN_LOOKS: Duration = Duration::from_secs(60);

/// This site's sole use of its meters and stages. They stay with it a few seconds longer, so
/// that a sequence of readings costs one journey to the site.
pub struct Carriage<'a> {
    _leases: Vec<Lease<'a>>,
}

impl<'a> Rig<'a> {
    pub fn hold_carriage(&self) -> Result<Carriage<'a>, Fault> {
        let wiring = &self.job.wiring;
        let stage = wiring.stage.as_ref().map(|stage| &stage.instrument);
        let goniometer = wiring.goniometer.iter().flat_map(|mount| [&mount.meter, &mount.stage]);
        // One order for all sites, so that none holds what another needs first.
        let names: BTreeSet<_> = wiring.meter.iter().chain(stage).chain(goniometer).collect();
        let mut leases = Vec::new();
        for name in names {
            let mut lease = self.queue_for(name)?;
            lease.keep_afterwards();
            leases.push(lease);
        }
        Ok(Carriage { _leases: leases })
    }

    /// Does nothing if the meter is zeroed already, for this site's refresh rate.
    pub fn zero_meter(&self) -> Result<(), Fault> {
        let Some(meter) = &self.job.wiring.meter else { return Ok(()) };
        let datasheet = self.job.panel().conditions.refresh_rate.0;
        let refresh_rate = self.recorder.record().refresh_rate.unwrap_or(datasheet);
        Ok(self.bench.zero(&self.clock, meter, refresh_rate)?)
    }

    /// Waits for an instrument that others may hold for minutes, watching a lit panel meanwhile.
    pub(super) fn queue_for(&self, name: &str) -> Result<Lease<'a>, Fault> {
        let lease = self.bench.turns.queue(name);
        while !lease.wait(self.lit_since.map(|_| BETWEEN_LOOKS))? {
            self.watch()?;
        }
        Ok(lease)
    }
}
