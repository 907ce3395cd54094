//! One run of a program, which is killed if it is dropped before it ends.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

/// Bytes kept of each output. The rest is read and thrown away.
const MOST_KEPT: u64 = 1000;
const POLL: Duration = Duration::from_millis(1);
/// Something that the program has left running may keep its outputs open.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub struct Running {
    child: Child,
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
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().map_err(|error| {
            let program = program.display();
            io::Error::other(format!("cannot start {program} ({error}); check that it may be run"))
        })?;
        let (output, errors) = (beginning(child.stdout.take()), beginning(child.stderr.take()));
        Ok(Self { child, is_query, output, errors })
    }

    /// `None` if it is still running after `patience`. A query gives the first line that it printed.
    pub fn outcome(&mut self, patience: Duration) -> Option<io::Result<String>> {
        let began = Instant::now();
        let status = loop {
            match self.child.try_wait() {
                Ok(Some(status)) => break status,
                Ok(None) if began.elapsed() < patience => thread::sleep(POLL),
                Ok(None) => return None,
                Err(error) => return Some(Err(error)),
            }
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

impl Drop for Running {
    fn drop(&mut self) {
        if !matches!(self.child.try_wait(), Ok(None)) {
            return;
        }
        // With all that it has started, or a late picture could replace the next.
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        }
        let _ = self.child.kill();
        // One that is stuck in a device's driver must not hold up the power-down.
        let _ = self.outcome(LAST_WORDS);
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
