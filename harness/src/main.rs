//! panelbench: acceptance tests for LCD panels. `docs/architecture.md` is the map of this crate.

mod bench;
mod cli;
mod domain;
mod files;
mod html;
mod job;
mod lot;
mod maths;
mod operator;
mod rig;
mod runner;
mod steps;
mod terminal;

fn main() -> std::process::ExitCode {
    cli::main().into()
}
