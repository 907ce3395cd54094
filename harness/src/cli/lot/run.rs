//! What `panelbench run` does for an opened lot.

use std::path::Path;

use results::{Record, Store, printable};

use super::{Exit, Failure, status};
use crate::bench::Bench;
use crate::job::Job;
use crate::lot::{self, Lot, LotError};
use crate::runner::Subject;
use crate::terminal::output::say;

/// Refuses a run that names an opened lot and would not count towards it.
pub fn admit(
    store: &Store,
    subject: &mut Subject,
    job: &Job,
    bench: &Bench,
) -> Result<(), Failure> {
    let Some(name) = &subject.lot else { return Ok(()) };
    if let Some(lot) = Lot::find(store, name)? {
        let simulated = bench.is_simulated() || job.files.fixture.names_a_simulator();
        lot.admits(&job.panel().model, simulated)?;
        subject.lot = Some(lot.terms.name);
    }
    Ok(())
}

/// Feeds the dashboard and says where the lot stands. A pass that was not delivered is an error.
pub fn after_run(store: &Store, run: &Record, junit_dir: Option<&Path>, exit: Exit) -> Exit {
    let written =
        junit_dir.map_or(Ok(()), |folder| lot::write_run_to_junit_dir(store, run, folder));
    let Err(error) = written.and(say_standing(store, run)) else { return exit };
    say(Failure::from(error));
    if exit == Exit::Pass { Exit::Error } else { exit }
}

fn say_standing(store: &Store, run: &Record) -> Result<(), LotError> {
    if let Some(terms) = store.lot_of(run)? {
        let standing = Lot { terms }.standing(store)?;
        say(format_args!("lot {}: {}", printable(&standing.lot.name), status::decision(&standing)));
    }
    Ok(())
}
