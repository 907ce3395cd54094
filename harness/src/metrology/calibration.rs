//! Instruments whose calibration has run out.

use chrono::{Local, NaiveDate};

use crate::bench::concerns;
use crate::files::{Problem, Problems};
use crate::job::Job;

/// How each deviation for an overdue instrument begins.
pub(super) const DEVIATION: &str = "calibration overdue";

pub(super) struct Overdue<'a> {
    name: &'a str,
    due: NaiveDate,
}

/// Those that the job's site depends on. A calibration holds through its day, by the local calendar.
pub(super) fn overdue(job: &Job, with_chamber: bool) -> Vec<Overdue<'_>> {
    let today = Local::now().date_naive();
    let mut overdue = Vec::new();
    for (name, instrument) in &job.files.fixture.instruments {
        let is_used = serves(job, name) || with_chamber && is_chamber(job, name);
        if let Some(due) = instrument.calibration_due.filter(|due| is_used && *due < today) {
            overdue.push(Overdue { name, due });
        }
    }
    overdue
}

pub(super) fn serves(job: &Job, instrument: &str) -> bool {
    concerns(&job.files.fixture.sites, &job.wiring, instrument) && !is_chamber(job, instrument)
}

fn is_chamber(job: &Job, instrument: &str) -> bool {
    job.files.fixture.chamber.as_ref().is_some_and(|chamber| chamber.instrument == instrument)
}

/// The part of the gate that needs no store and no bench.
pub fn expect_in_date(job: &Job) -> Result<(), Problems> {
    Problems(overdue(job, false).iter().map(|overdue| overdue.refusal(job)).collect()).or(())
}

impl Overdue<'_> {
    pub(super) fn refusal(&self, job: &Job) -> Problem {
        job.files.fixture.document.problem(
            &["instruments", self.name, "calibration_due"],
            format!("the calibration of `{}` was due on {}", self.name, self.due),
            "have it calibrated and enter the new date, or give --allow-overdue to test with a \
             deviation",
        )
    }

    pub(super) fn deviation(&self) -> String {
        format!("{DEVIATION}: `{}` was due on {}", self.name, self.due)
    }
}
