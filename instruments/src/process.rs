//! A child process that is waited for with a time limit, and does not outlive its owner.

use std::io;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(1);
/// One that is stuck in a device's driver, or may not be killed, must not hold up the power-down.
const TIME_TO_DIE: Duration = Duration::from_secs(1);

/// It is killed if it is dropped before it ends.
pub struct Process {
    child: Child,
    has_family: bool,
}

impl Process {
    /// It shares our terminal and its signals, and what it starts is never killed.
    pub fn alone(command: &mut Command) -> io::Result<Self> {
        Ok(Self { child: command.spawn()?, has_family: false })
    }

    /// What it starts is killed with it.
    pub fn with_family(command: &mut Command) -> io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        Ok(Self { child: command.spawn()?, has_family: true })
    }

    pub fn take_input(&mut self) -> Option<ChildStdin> {
        self.child.stdin.take()
    }

    pub(crate) fn take_outputs(&mut self) -> (Option<ChildStdout>, Option<ChildStderr>) {
        (self.child.stdout.take(), self.child.stderr.take())
    }

    /// `None` if it is still running after `patience`, which is real time.
    pub fn wait(&mut self, patience: Duration) -> io::Result<Option<ExitStatus>> {
        let began = Instant::now();
        loop {
            match self.child.try_wait()? {
                None if began.elapsed() < patience => thread::sleep(POLL),
                status => return Ok(status),
            }
        }
    }

    /// Unlike a drop, this also ends the family of a process that has ended by itself.
    pub fn kill(&mut self) {
        if self.has_family {
            #[cfg(unix)]
            {
                use rustix::process::{Pid, Signal, kill_process_group};
                let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            }
            #[cfg(windows)]
            if self.is_running() {
                let id = self.child.id().to_string();
                let _ = Command::new("taskkill").args(["/T", "/F", "/PID", &id]).output();
            }
        }
        if self.child.kill().is_ok() {
            let _ = self.wait(TIME_TO_DIE);
        }
    }

    fn is_running(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.is_running() {
            self.kill();
        }
    }
}
