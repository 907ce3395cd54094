//! Parses the command line without ever repeating a database's password.

use clap::Parser;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::Cli;

pub fn parse() -> Cli {
    let words: Vec<_> =
        std::env::args_os().map(|word| word.to_string_lossy().to_lowercase()).collect();
    let names_a_server =
        words.iter().any(|word| word.contains("postgres://") || word.contains("postgresql://"));
    let is_sync = words.iter().any(|word| word == "sync");
    match Cli::try_parse() {
        // Any other command would take the URL for a name, and print or store it.
        Ok(_) if names_a_server && !is_sync => {
            let message = "only `panelbench results sync` takes a server's URL\n";
            clap::Error::raw(ErrorKind::InvalidValue, message).exit()
        }
        Ok(cli) => cli,
        Err(error) if names_a_server || is_sync => without_values(error).exit(),
        Err(error) => error.exit(),
    }
}

/// A password with a space in it, or one given in the wrong place, is a word like any other.
fn without_values(mut error: clap::Error) -> clap::Error {
    let typed = match error.kind() {
        ErrorKind::UnknownArgument => ContextKind::InvalidArg,
        ErrorKind::InvalidSubcommand => ContextKind::InvalidSubcommand,
        _ => ContextKind::InvalidValue,
    };
    if error.get(typed).is_some() {
        error.insert(typed, ContextValue::String("(not shown: it may hold a password)".to_owned()));
        error.remove(ContextKind::Suggested);
    }
    error
}
