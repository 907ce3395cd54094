//! The console's events. The C library's signals would not do: it forgets a handler at each use,
//! and lets a closed console end the process at once.

use std::io;

use instruments::Stop;
use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close};

use super::Outputs;
use crate::terminal;

/// A closed output is not noticed: the run goes on to its end, where it powers down as usual.
pub fn watch(_outputs: Outputs) -> io::Result<Stop> {
    let (mut interrupts, mut breaks, mut closings) = (ctrl_c()?, ctrl_break()?, ctrl_close()?);
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let stop = Stop::default();
    let request = stop.clone();
    // It never ends, since an event that nothing listens for kills the process.
    let listen = async move {
        loop {
            request.request(tokio::select! {
                _ = interrupts.recv() => "stopped by Ctrl-C",
                _ = breaks.recv() => "stopped by Ctrl-Break",
                // Windows ends the process five seconds later.
                _ = closings.recv() => terminal::CLOSED,
            });
        }
    };
    std::thread::Builder::new()
        .name("signals".to_owned())
        .spawn(move || runtime.block_on(listen))?;
    Ok(stop)
}
