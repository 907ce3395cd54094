//! Shell completions and man pages, made from the definitions of the commands.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Exit, Failure};
use crate::terminal::output::print;

pub fn completions(shell: Shell) -> Result<Exit, Failure> {
    // Not straight to standard output, since the library panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "panelbench", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Exit::Pass)
}

pub fn man_pages(folder: &Path) -> Result<Exit, Failure> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .map_err(|error| {
            Failure::bad_input(format!("cannot write in {}: {error}", folder.display()))
        })?;
    Ok(Exit::Pass)
}
