//! The trials of an exercise, shown as they end and written to the transcript's file.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use console::style;
use instruments::Transcript;
use results::printable;
use serde::Serialize;

use super::Exercised;
use crate::terminal::output::say;

#[derive(Serialize)]
pub struct Trial {
    pub instrument: String,
    pub action: String,
    pub status: Outcome,
    /// What was read, or what went wrong.
    pub detail: String,
}

#[derive(Serialize, Debug, Clone, Copy, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Ok,
    Failed,
    Skipped,
}

pub struct Log {
    pub transcript: Transcript,
    trials: Vec<Trial>,
    path: String,
    /// Its first error, once it has had one.
    file: io::Result<File>,
}

impl Log {
    /// `heading` is for whoever reads the bug report.
    pub fn create(path: &Path, heading: &str) -> io::Result<Self> {
        let file = Ok(File::create(path)?);
        let (transcript, path) = (Transcript::default(), path.display().to_string());
        transcript.remark(heading);
        Ok(Self { transcript, trials: Vec::new(), path, file })
    }

    /// The file is brought up to date, so that a killed process leaves what led up to its end.
    pub fn remark(&mut self, text: &str) {
        self.transcript.remark(text);
        let text = self.transcript.take_text();
        if let Ok(Err(error)) = self.file.as_mut().map(|file| file.write_all(text.as_bytes())) {
            self.file = Err(error);
        }
    }

    pub(super) fn skip(&mut self, instrument: &str, action: &str, why: &str) {
        self.add(instrument, action, Outcome::Skipped, why.to_owned());
    }

    pub(super) fn add(&mut self, instrument: &str, action: &str, status: Outcome, detail: String) {
        let (instrument, action) = (instrument.to_owned(), action.to_owned());
        let trial = Trial { instrument, action, status, detail };
        let line = trial.to_string();
        self.remark(&console::strip_ansi_codes(&line));
        say(line);
        self.trials.push(trial);
    }

    pub(super) fn close(mut self, mut exercised: Exercised) -> Exercised {
        let remarks = exercised.errors.iter().chain(&exercised.aborted).map(String::as_str);
        self.remark(&remarks.chain(["end"]).collect::<Vec<_>>().join("\n"));
        if let Err(error) = &self.file {
            exercised.errors.push(format!("cannot write the transcript {}: {error}", self.path));
        }
        Exercised { trials: self.trials, transcript: self.path, ..exercised }
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = match self.status {
            Outcome::Ok => style("ok     ").green(),
            Outcome::Failed => style("FAILED ").red().bold(),
            Outcome::Skipped => style("skipped").dim(),
        };
        let colon = if self.detail.is_empty() { "" } else { ": " };
        let text = format!("{}, {}{colon}{}", self.instrument, self.action, self.detail);
        write!(f, "{} {}", status.for_stderr(), printable(&text))
    }
}
