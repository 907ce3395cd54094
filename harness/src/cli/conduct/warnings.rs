//! What a person should hear of, although it changes no verdict.

use results::{Filter, Purpose, Record, Store};

use crate::bench::Bench;
use crate::job::Job;
use crate::runner::Subject;
use crate::terminal::output::warn;

pub fn about_the_unit(subject: &Subject, job: &Job, bench: &Bench, store: &Store) {
    if job.clearance.purpose != Purpose::Test {
        return;
    }
    let (serial, model) = (&subject.serial, &job.panel().model);
    if let Some(why) = subject.label.as_ref().and_then(|label| label.misfit.as_ref()) {
        warn(format!("the serial {serial} does not fit the label of the {model}: {why}"));
    }
    let unit =
        Filter { panel: Some(model.clone()), serial: Some(serial.clone()), ..Filter::default() };
    let earlier = store.list(&unit).unwrap_or_default().into_iter();
    let mut alike =
        earlier.filter(|run| run.simulated == bench.is_simulated() && run.purpose == Purpose::Test);
    if let Some((id, verdict)) = alike.find_map(|run| Some((run.id, run.verdict?))) {
        warn(format!("{serial} was tested before ({verdict}, run {id}); that result is kept"));
    }
}

/// A fault on a site that was not run is in no record, but may have left a panel live.
pub fn of_other_sites(bench: &Bench, records: &[Record]) {
    for fault in bench.faults.iter().filter(|fault| !matches!(fault, instruments::Error::Stopped)) {
        let fault = fault.to_string();
        if !records.iter().any(|record| record.errors.contains(&fault)) {
            warn(format!("another site has a fault, and a panel there may be live: {fault}"));
        }
    }
}
