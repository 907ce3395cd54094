//! Printing that never panics: a closed terminal must not cost a record or leave a rail on.

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;

/// A message for people, on standard error.
pub fn say(message: impl Display) {
    // Standard error has no buffer, so `writeln!` would make a call for each piece.
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {}", results::printable(&message.to_string())));
}

/// A command's result, on standard output. A reader that has had enough is no error.
pub fn print(text: impl Display) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

pub fn print_json(document: &impl Serialize) -> io::Result<()> {
    print(serde_json::to_string_pretty(document)?)
}
