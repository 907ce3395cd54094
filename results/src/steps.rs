//! What retries and external programs leave in a record.

use serde::{Deserialize, Serialize};

use crate::{Measurement, Record, Status};

/// A go at some steps that a plan then retried. The last go is the record's own `measurements`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    /// Counts from 1.
    pub number: u32,
    /// The step that it ended in.
    pub step: String,
    /// The fault that cut it short, if one did.
    pub error: Option<String>,
    /// Those that it came to.
    pub measurements: Vec<Measurement>,
}

impl Attempt {
    /// A sentence for each of its measurements, and one for its fault.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        let measurements = self.measurements.iter().map(|it| self.line_about(it));
        measurements.chain(self.line_about_error())
    }

    pub(crate) fn line_about(&self, measurement: &Measurement) -> String {
        let Measurement { id, status, value, note, .. } = measurement;
        let value = value.map(|_| format!(" at {}", measurement.value_text())).unwrap_or_default();
        let note = note.as_ref().map(|note| format!("; {note}")).unwrap_or_default();
        format!("attempt {}: {id}: {status}{value}{note}", self.number)
    }

    pub(crate) fn line_about_error(&self) -> Option<String> {
        let error = self.error.as_ref()?;
        Some(format!("attempt {}: step `{}`: {error}", self.number, self.step))
    }
}

impl Record {
    /// Only a valid measurement replaces a failure. This puts back each failure of the attempts
    /// from position `first` on that nothing has replaced, and gives their positions.
    pub fn uphold_failures(&mut self, first: usize) -> Vec<usize> {
        let mut upheld = Vec::new();
        for attempt in self.attempts.iter().skip(first).rev() {
            for failed in attempt.measurements.iter().filter(|it| it.status == Status::Fail) {
                let is_unreplaced = |last: &Measurement| {
                    last.id == failed.id && matches!(last.status, Status::Error | Status::Skipped)
                };
                let Some(position) = self.measurements.iter().position(is_unreplaced) else {
                    continue;
                };
                let last = &mut self.measurements[position];
                let why = last.note.as_ref().map(|note| format!(" ({note})")).unwrap_or_default();
                let number = attempt.number;
                let note = format!("attempt {number} stands, as the last did not measure it{why}");
                *last = Measurement { note: Some(note), ..failed.clone() };
                upheld.push(position);
            }
        }
        upheld
    }

    /// Whether an attempt that was then retried had something against the panel.
    pub(crate) fn has_retried_failure(&self) -> bool {
        let mut retried = self.attempts.iter().flat_map(|attempt| &attempt.measurements);
        retried.any(Measurement::counts_against_panel)
    }
}

/// One call of an external program.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ProgramCall {
    /// The program and its arguments, as the plan writes them.
    pub command: Vec<String>,
    pub stdout: String,
    pub stderr: String,
    /// Why its output counts for nothing: it did not start, failed, or was killed.
    pub error: Option<String>,
}
