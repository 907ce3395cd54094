//! The command line against its documentation. `tests/cli/docs/` runs what can be run.

use clap::error::ErrorKind;
use clap::{Command, CommandFactory, Parser};

use super::Cli;

#[allow(dead_code, reason = "the tests that run the commands use the rest")]
#[path = "../../tests/cli/docs/pages.rs"]
mod pages;

#[test]
fn every_command_in_the_docs_is_accepted() {
    for page in pages::Page::all() {
        for shown in page.blocks.iter().flat_map(pages::Block::commands) {
            let words = std::iter::once("panelbench".to_owned()).chain(shown.arguments);
            if let Err(error) = Cli::try_parse_from(words) {
                let informs = [ErrorKind::DisplayHelp, ErrorKind::DisplayVersion];
                assert!(informs.contains(&error.kind()), "{}: {}\n{error}", page.path, shown.line);
            }
        }
    }
}

#[test]
fn every_argument_has_help() {
    fn check(command: &Command) {
        for argument in command.get_arguments() {
            assert!(argument.get_help().is_some(), "{command}: {}", argument.get_id());
        }
        command.get_subcommands().filter(|it| !it.is_hide_set()).for_each(check);
    }
    check(&Cli::command());
}
