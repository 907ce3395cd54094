use crate::Error;

pub type Outcome<T> = Result<T, Fault>;

/// Why an exchange failed, and so whether it is worth trying again.
#[derive(Debug)]
pub enum Fault {
    /// A reply was missing, damaged or not the one expected. The next may be fine.
    Glitch(String),
    /// Trying again cannot help, or has been done.
    Final(String),
    /// The clock was stopped or lost.
    Clock(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Clock(error)
    }
}

pub fn unexpected(command: &str, reply: &str) -> Fault {
    Fault::Glitch(format!("`{command}` was answered with {}", quoted(reply)))
}

/// An instrument's text, made short and printable for a message.
pub fn quoted(reply: &str) -> String {
    let start: String = reply.chars().take(120).collect();
    let more = if start.len() < reply.len() { "..." } else { "" };
    format!("{start:?}{more}")
}
