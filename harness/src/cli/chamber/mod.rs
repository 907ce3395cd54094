//! `panelbench chamber`: reliability runs that last for days.

mod attend;
mod request;
mod run;
mod schedule;
mod status;

use clap::{Args, Subcommand};
use results::{ChamberRun, Store};

use super::{Exit, Failure, Global};
use crate::files::Problem;

#[derive(Subcommand)]
pub enum Command {
    /// Measure panels, stress them, and measure them again
    Run(Box<run::Arguments>),
    /// Carry on a run whose process has ended
    Resume(run::Resume),
    /// Answer the prompts of a run that waits for a person
    Continue(attend::Arguments),
    /// Show the unfinished runs, or else the last one, and the schedules
    Status(Which),
    /// End a run, and send its chamber to room conditions
    Abort(Which),
    /// Repeat a run on a calendar, and write the systemd units that do it
    Schedule(Box<schedule::Arguments>),
    /// Forget a schedule
    Unschedule(schedule::Name),
    /// Enter the run that a schedule has due; its timer calls this
    Trigger(schedule::Name),
    /// Write the systemd unit that resumes runs at boot
    Units(schedule::Units),
}

#[derive(Args)]
pub struct Which {
    /// A run's id, or its beginning or end
    run: Option<String>,
}

pub fn main(command: Command, global: &Global) -> Result<Exit, Failure> {
    match command {
        Command::Run(arguments) => run::start(&arguments, global),
        Command::Resume(arguments) => run::resume(&arguments, global),
        Command::Continue(arguments) => attend::main(&arguments, global),
        Command::Status(which) => status::main(&which, global),
        Command::Abort(which) => run::abort(&which, global),
        Command::Schedule(arguments) => schedule::create(&arguments, global),
        Command::Unschedule(name) => schedule::remove(&name, global),
        Command::Trigger(name) => schedule::trigger(&name, global),
        Command::Units(units) => schedule::worker(&units, global),
    }
}

impl Which {
    /// The runs that it could mean, oldest first.
    fn runs(&self, store: &Store) -> Result<Vec<ChamberRun>, Failure> {
        let mut runs = store.chamber_runs()?;
        let Some(id) = self.run.as_deref().map(str::trim) else {
            return Ok(runs);
        };
        runs.retain(|run| run.id.starts_with(id) || run.id.ends_with(id));
        match runs.len() {
            1 => Ok(runs),
            count => {
                let message = format!("`{id}` fits {count} chamber runs in the store");
                Err(Problem::new(message, "take an id from `panelbench chamber status`").into())
            }
        }
    }

    /// Never empty.
    fn unfinished(&self, store: &Store) -> Result<Vec<ChamberRun>, Failure> {
        let mut runs = self.runs(store)?;
        runs.retain(|run| !run.finished);
        if runs.is_empty() {
            let message = format!("no unfinished chamber run is in {}", store.folder().display());
            let fix = "`panelbench chamber status` shows the last; check --store";
            return Err(Problem::new(message, fix).into());
        }
        Ok(runs)
    }
}
