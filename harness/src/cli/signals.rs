//! Turns signals and a closed output into a request to stop.
//!
//! A second signal changes nothing: the power-down that the first began has to finish.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use instruments::Stop;
use signal_hook::consts::signal;

const SIGNALS: &[(i32, &str)] = &[
    (signal::SIGINT, "SIGINT"),
    (signal::SIGTERM, "SIGTERM"),
    #[cfg(unix)]
    (signal::SIGHUP, "SIGHUP"),
    #[cfg(unix)]
    (signal::SIGQUIT, "SIGQUIT"),
    #[cfg(windows)]
    (signal::SIGBREAK, "SIGBREAK"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Outputs {
    /// Nobody reading the command's output is a reason to stop.
    Watched,
    Ignored,
}

pub fn watch(outputs: Outputs) -> io::Result<Stop> {
    // 0 for none yet, else a position in `SIGNALS` from 1.
    let caught = Arc::new(AtomicUsize::new(0));
    for (index, (number, _)) in SIGNALS.iter().enumerate() {
        signal_hook::flag::register_usize(*number, Arc::clone(&caught), index + 1)?;
    }
    // Left alone, a file size limit would kill the process in the middle of a save.
    #[cfg(unix)]
    signal_hook::flag::register(signal::SIGXFSZ, Arc::default())?;

    let stop = Stop::default();
    let request = stop.clone();
    std::thread::Builder::new().name("signals".to_owned()).spawn(move || {
        while request.reason().is_none() {
            let signal = caught.load(Ordering::Relaxed).checked_sub(1);
            if let Some((_, name)) = signal.and_then(|index| SIGNALS.get(index)) {
                request.request(format!("stopped by {name}"));
            } else if outputs == Outputs::Watched && an_output_is_closed() {
                request.request("stopped because its output was closed");
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    })?;
    Ok(stop)
}

#[cfg(unix)]
fn an_output_is_closed() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    let (stdout, stderr) = (io::stdout(), io::stderr());
    let mut outputs =
        [PollFd::new(&stdout, PollFlags::empty()), PollFd::new(&stderr, PollFlags::empty())];
    poll(&mut outputs, Some(&Timespec::default())).is_ok()
        && outputs.iter().any(|output| output.revents().intersects(PollFlags::ERR | PollFlags::HUP))
}

/// Elsewhere the run goes on to its end, where it powers down as usual.
#[cfg(not(unix))]
fn an_output_is_closed() -> bool {
    false
}
