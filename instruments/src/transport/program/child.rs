//! One run of a program, which is killed if it is dropped before it ends.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use crate::Process;

/// Bytes kept of each output. The rest is read and thrown away.
const MOST_KEPT: u64 = 1000;
/// Something that the program has left running may keep its outputs open.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub struct Running {
    process: Process,
    is_query: bool,
    output: Receiver<String>,
    errors: Receiver<String>,
}

impl Running {
    /// The first of `arguments` is the name that led to `program`.
    pub fn start(
        program: &Path,
        arguments: &[String],
        folder: &Path,
        is_query: bool,
    ) -> io::Result<Self> {
        let mut command = Command::new(program);
        command.args(arguments.iter().skip(1)).current_dir(folder);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // With all that it starts, or a late picture could replace the next.
        let mut process = Process::with_family(&mut command).map_err(|error| {
            let program = program.display();
            io::Error::other(format!("cannot start {program} ({error}); check that it may be run"))
        })?;
        let (output, errors) = process.take_outputs();
        Ok(Self { process, is_query, output: beginning(output), errors: beginning(errors) })
    }

    /// `None` if it is still running after `patience`. A query gives the first line that it printed.
    pub fn outcome(&mut self, patience: Duration) -> Option<io::Result<String>> {
        let status = match self.process.wait(patience).transpose()? {
            Ok(status) => status,
            Err(error) => return Some(Err(error)),
        };
        let said = |output: &Receiver<String>| output.recv_timeout(LAST_WORDS).unwrap_or_default();
        if status.success() {
            let printed = if self.is_query { said(&self.output) } else { String::new() };
            return Some(Ok(printed.lines().next().unwrap_or_default().to_owned()));
        }
        let words = [&self.errors, &self.output].into_iter().map(said).find(|it| !it.is_empty());
        let words = words.map(|words| format!(", and said: {words}")).unwrap_or_default();
        Some(Err(io::Error::other(format!("the program ended with {status}{words}"))))
    }
}

fn beginning(pipe: Option<impl Read + Send + 'static>) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        let Some(mut pipe) = pipe else { return };
        let mut kept = Vec::new();
        let _ = pipe.by_ref().take(MOST_KEPT).read_to_end(&mut kept);
        let _ = sender.send(String::from_utf8_lossy(&kept).trim().to_owned());
        let _ = io::copy(&mut pipe, &mut io::sink());
    });
    receiver
}
