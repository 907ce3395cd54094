//! What retries and external programs leave in a record.

use serde::{Deserialize, Serialize};

use crate::Measurement;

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
