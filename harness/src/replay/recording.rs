//! A run with its transcript: from the store, or from a file that can be sent and kept.

use std::io;
use std::path::Path;

use results::Record;

use crate::files::{Problem, text};

/// The file's first line. The record follows on one line, and then the transcript.
const HEADING: &str = "panelbench transcript 1";
const MOST_BYTES: u64 = 512 << 20;

pub struct Recording {
    pub record: Record,
    pub transcript: String,
}

impl Recording {
    /// Messages number the transcript's lines as they are in the file.
    pub const FIRST_LINE: usize = 3;

    pub fn read(path: &Path) -> Result<Self, Problem> {
        let refuse = |line, message: String, fix: &str| {
            let mut problem = Problem::new(message, fix).in_file(path.display().to_string());
            problem.line = Some(line);
            problem
        };
        let text = text::read(path, MOST_BYTES)?;
        let mut parts = text.splitn(3, '\n');
        if parts.next().map(str::trim) != Some(HEADING) {
            let fix = "give a file that `panelbench replay RUN --save FILE` wrote, or a run's id";
            return Err(refuse(1, format!("the file does not begin with `{HEADING}`"), fix));
        }
        let record = serde_json::from_str(parts.next().unwrap_or_default()).map_err(|error| {
            refuse(2, format!("the record is damaged ({error})"), "save the run again")
        })?;
        Ok(Self { record, transcript: parts.next().unwrap_or_default().to_owned() })
    }

    pub fn write(&self, path: &Path) -> io::Result<()> {
        let record = serde_json::to_string(&self.record)?;
        results::write_text(path, &format!("{HEADING}\n{record}\n{}", self.transcript))
    }
}
