//! What the gate has decided for one run. All of it that bears on a value goes into the record.

use results::{Correction, Golden, Instrument, Measurement, Owner, Purpose, Record, Status};

use super::{calibration, golden};
use crate::job::Job;
use crate::runner::Fault;

#[derive(Debug, Clone, Default)]
pub struct Clearance {
    pub purpose: Purpose,
    /// For the site's meter.
    pub correction: Option<Correction>,
    pub golden: Option<Golden>,
    pub(super) deviations: Vec<String>,
    /// In a golden check, a row for each value that is held against its reference.
    pub(super) comparisons: Vec<Measurement>,
    /// The instruments that the gate saw, if its decision depends on which they are.
    pub(super) granted_for: Option<Vec<Instrument>>,
}

impl Clearance {
    /// The one that `record` was made under, whatever the gate would say today.
    pub fn of(record: &Record) -> Self {
        let purpose = record.purpose;
        let is_the_gates = |text: &&String| {
            text.starts_with(calibration::DEVIATION) || text.starts_with(golden::DEVIATION)
        };
        let is_comparison =
            |m: &&Measurement| purpose == Purpose::GoldenCheck && m.id.starts_with(golden::PREFIX);
        let unmeasured = |m: &Measurement| Measurement {
            value: None,
            bound: None,
            status: Status::Skipped,
            note: None,
            ..m.clone()
        };
        Self {
            purpose,
            correction: record.correction.clone().filter(|_| purpose != Purpose::Correction),
            golden: record.golden.clone(),
            deviations: record.deviations.iter().filter(is_the_gates).cloned().collect(),
            comparisons: record.measurements.iter().filter(is_comparison).map(unmeasured).collect(),
            granted_for: None,
        }
    }

    pub fn grant(self, job: &Job) -> Job {
        let mut job = job.clone();
        if self.purpose == Purpose::GoldenCheck {
            // The panel is known to be good.
            job.measurements.iter_mut().for_each(|planned| planned.owner = Owner::Bench);
        }
        job.measurements.extend(self.comparisons.iter().cloned());
        job.deviations.extend(self.deviations.iter().cloned());
        job.clearance = self;
        job
    }

    /// The runner reconnects what has failed, and may then find another instrument than the gate did.
    pub fn holds_for(&self, job: &Job, present: &[Instrument]) -> Result<(), Fault> {
        let is_new = |now: &&Instrument| {
            let lacks = |seen: &Vec<Instrument>| !seen.iter().any(|then| is_same(then, now));
            let live = self.granted_for.as_ref().is_some_and(lacks);
            instruments::transcript::happened(&now.name, "identified after the gate", live)
        };
        let mut used = present.iter().filter(|it| calibration::serves(job, &it.name));
        match used.find(is_new) {
            None => Ok(()),
            Some(new) => Err(Fault::Bench(format!(
                "`{}` has only now been identified, too late to look up its correction and its \
                 golden check; test again",
                new.name
            ))),
        }
    }
}

pub(super) fn is_same(one: &Instrument, other: &Instrument) -> bool {
    (&one.name, &one.model, &one.serial) == (&other.name, &other.model, &other.serial)
}
