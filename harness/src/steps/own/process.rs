//! Runs a program to its end or its timeout, and leaves none of its processes behind.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use instruments::{Clock, Process};
use results::ProgramCall;

use crate::domain::quantity::Seconds;
use crate::files::text;

const MOST_OUTPUT: u64 = 1024 * 1024;
const MOST_LOGGED: u64 = 64 * 1024 * 1024;
/// Of what a record has no need to keep whole.
const EXCERPT: u64 = 4096;
const POLL: Duration = Duration::from_millis(2);

/// The timeout is real, and `clock` only tells of a stop.
pub fn call(mut command: Command, timeout: Seconds, clock: &Clock) -> ProgramCall {
    try_to_call(&mut command, timeout, clock).unwrap_or_else(|error| ProgramCall {
        error: Some(format!("could not be run: {error}")),
        ..ProgramCall::default()
    })
}

fn try_to_call(command: &mut Command, timeout: Seconds, clock: &Clock) -> io::Result<ProgramCall> {
    // Files, since a pipe stays open for as long as any stray child holds it.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);

    let (mut process, began) = (Process::with_family(command)?, Instant::now());
    let error = loop {
        let status = process.wait(POLL)?;
        if stdout.metadata()?.len() > MOST_OUTPUT {
            break Some("printed more than the limit of 1 MiB".to_owned());
        } else if stderr.metadata()?.len() > MOST_LOGGED {
            break Some("logged more than the limit of 64 MiB".to_owned());
        } else if let Some(status) = status {
            break (!status.success()).then(|| format!("failed ({status})"));
        } else if clock.check().is_err() {
            break Some("was killed, as the run was stopped".to_owned());
        } else if began.elapsed() > timeout.duration() {
            break Some(format!("was killed at its timeout of {timeout}"));
        }
    };
    process.kill();
    let kept = if error.is_some() { EXCERPT } else { MOST_OUTPUT };
    let (stdout, stderr) = (end_of(stdout, kept)?, end_of(stderr, EXCERPT)?);
    Ok(ProgramCall { command: Vec::new(), stdout, stderr, error })
}

fn end_of(mut file: File, length: u64) -> io::Result<String> {
    let start = file.metadata()?.len().saturating_sub(length);
    file.seek(io::SeekFrom::Start(start))?;
    let mut bytes = Vec::new();
    file.take(length).read_to_end(&mut bytes)?;
    Ok(text::decode(&bytes))
}
