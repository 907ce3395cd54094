//! Which of a record's measurements a reading belongs to, through repeats and retries.

use std::collections::HashMap;

use results::{Attempt, Measurement, Owner, ProgramCall, Status};

use super::{Finding, Recorder};
use crate::job::schedule::Row;
use crate::runner::{Event, Fault, Reading};

/// Positions in a record's measurements.
#[derive(Default)]
pub struct Positions {
    by_id: HashMap<String, usize>,
    /// By the id that steps report: the repetition that is under way, or was last.
    latest: HashMap<String, usize>,
}

impl Positions {
    pub fn of(measurements: &[Measurement]) -> Self {
        let by_id = measurements.iter().enumerate().map(|(at, it)| (it.id.clone(), at)).collect();
        Self { by_id, latest: HashMap::new() }
    }

    pub fn latest(&self, id: &str) -> Option<usize> {
        self.latest.get(id).or_else(|| self.by_id.get(id)).copied()
    }

    pub fn add(&mut self, id: &str, position: usize) {
        self.by_id.insert(id.to_owned(), position);
    }
}

impl Recorder<'_> {
    /// The latest repetition of `id`.
    pub fn latest(&self, id: &str) -> Option<&Measurement> {
        self.record.measurements.get(self.positions.latest(id)?)
    }

    /// What [`Recorder::latest`] was judged from.
    pub fn latest_reading(&self, id: &str) -> Option<&Reading> {
        self.readings.get(&self.positions.latest(id)?)
    }

    pub fn add_program_call(&mut self, call: ProgramCall) {
        self.record.programs.push(call);
    }

    /// The readings that follow belong in `rows`.
    pub(in crate::runner) fn turn_to(&mut self, rows: &[Row]) {
        self.findings.0.push(Finding::TurnedTo(rows.to_vec()));
        let Positions { by_id, latest } = &mut self.positions;
        latest.extend(rows.iter().filter_map(|it| Some((it.reading.clone(), *by_id.get(&it.id)?))));
    }

    pub(in crate::runner) fn status(&self, row: &Row) -> Status {
        let position = self.positions.by_id.get(&row.id);
        position.map_or(Status::Skipped, |at| self.record.measurements[*at].status)
    }

    pub(in crate::runner) fn counts_against_panel(&self, row: &Row) -> bool {
        let position = self.positions.by_id.get(&row.id);
        position.is_some_and(|at| self.record.measurements[*at].counts_against_panel())
    }

    /// Ends the run if `id`, which a plan defines, is a condition of the bench and is not met.
    pub fn require_if_condition(&mut self, id: &str) -> Result<(), Fault> {
        self.findings.0.push(Finding::Required(id.to_owned()));
        match self.latest(id) {
            Some(it) if it.owner == Owner::Bench => self.require(id),
            _ => Ok(()),
        }
    }

    /// Moves what has been measured of `rows` into `attempt`, and leaves them to be measured again.
    pub(in crate::runner) fn set_aside(
        &mut self,
        mut attempt: Attempt,
        rows: &[&Row],
    ) -> Result<(), Fault> {
        for position in rows.iter().filter_map(|row| self.positions.by_id.get(&row.id)) {
            let measurement = &mut self.record.measurements[*position];
            if measurement.status != Status::Skipped {
                let unmeasured = self.planned[*position].clone();
                attempt.measurements.push(std::mem::replace(measurement, unmeasured));
                self.observer.observe(Event::Measured(measurement));
            }
        }
        for failed in attempt.measurements.iter().filter(|it| it.counts_against_panel()) {
            let what = if failed.is_inconclusive() { "was inconclusive in" } else { "failed" };
            self.deviate(format!(
                "{} {what} attempt {}, and was retried",
                failed.id, attempt.number
            ));
        }
        let rows = rows.iter().copied().cloned().collect();
        self.findings.0.push(Finding::SetAside { attempt: attempt.clone(), rows });
        self.record.attempts.push(attempt);
        self.save()
    }

    /// See [`results::Record::uphold_failures`].
    pub(in crate::runner) fn uphold_failures(&mut self, first: usize) {
        self.findings.0.push(Finding::Upheld { first });
        for position in self.record.uphold_failures(first) {
            self.observer.observe(Event::Measured(&self.record.measurements[position]));
        }
    }
}
