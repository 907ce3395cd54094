//! The metrology gate at a readout. Only a run that has measured nothing yet is ever refused.

use super::{Halt, Run, pause};
use crate::bench::Bench;
use crate::chamber::programme::BASELINE;
use crate::files::Problems;
use crate::job::Job;
use crate::metrology::{Gate, Leniency};

impl Run<'_> {
    /// The job of a readout, and the bench for it. `None` if the bench had to be given up until
    /// somebody had put it right, so that another panel may be on it now.
    pub(super) fn admit(
        &mut self,
        unit: usize,
        name: &str,
        bench: Bench,
    ) -> Result<Option<(Job, Bench)>, Halt> {
        let (request, campaign) = (self.context.request, self.context.campaign);
        let (job, units) = (campaign.job(unit, name), &self.log.state.units);
        let serial = units[unit].serial.clone();
        let is_under_way = self.log.state.is_under_way();
        let leniency =
            if is_under_way { Leniency::Dates } else { Leniency::of_option(request.allow_overdue) };
        let mut gate = Gate::at(&bench, self.context.store, leniency);
        gate.with_chamber = campaign.programme.uses_chamber;
        let problems = match gate.admit(job, &serial) {
            Ok(job) => return Ok(Some((self.as_at_baseline(job, unit, &gate)?, bench))),
            Err(problems) => problems,
        };
        if !is_under_way {
            return Err(Halt::GiveUp(sentence(&problems)));
        }
        drop(bench);
        // No prompt is coming, so `chamber continue` must not wait for one.
        self.log.state.at_the_bench = false;
        // The cure for drift may be another instrument, whose check `gate` would not count.
        let any_instruments = Gate::unconnected(self.context.store, leniency);
        let has_drifted = || any_instruments.admit(job, &serial).is_err();
        let had_drifted = has_drifted();
        while let Err(problems) = gate.admit(job, &serial)
            && (!had_drifted || has_drifted())
        {
            self.log.wait_for(format!("the bench ({})", sentence(&problems)))?;
            pause(self.context.stop)?;
        }
        (self.log.state.at_the_bench, self.log.state.waiting) = (true, None);
        Ok(None)
    }

    /// A matrix that was made after the baseline would look like drift of the panel.
    fn as_at_baseline(&self, mut job: Job, unit: usize, gate: &Gate<'_>) -> Result<Job, Halt> {
        let readouts = &self.log.state.units[unit].readouts;
        let baseline = readouts.iter().find(|readout| readout.name == BASELINE);
        if let (Some(baseline), Some(meter)) = (baseline, gate.meter(&job)) {
            let baseline = self.readouts.record(&baseline.record)?;
            if baseline
                .instruments
                .iter()
                .any(|it| it.name == meter.name && it.serial == meter.serial)
            {
                job.clearance.correction = baseline.correction;
            }
        }
        Ok(job)
    }
}

fn sentence(problems: &Problems) -> String {
    let each = problems.0.iter().map(|problem| format!("{}; {}", problem.message, problem.fix));
    each.collect::<Vec<_>>().join(". ")
}
