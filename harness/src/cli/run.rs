//! `panelbench run`: one plan on one panel.

use std::path::{Path, PathBuf};

use clap::Args;
use results::{Filter, Power, Record, Store};

use super::signals::{self, Outputs};
use super::sim_options::SimOptions;
use super::{Exit, Failure, Global, lot, store};
use crate::bench::Bench;
use crate::bench::simulation::Simulation;
use crate::domain::quantity::Seconds;
use crate::files::Problem;
use crate::job::{Files, Job, Overrides};
use crate::operator::{self, Operator, TerminalOperator};
use crate::runner::{self, Outcome, Subject};
use crate::terminal::output::{print, print_json, say, warn};
use crate::terminal::{Progress, report};

const LONGEST_LABEL: usize = 1000;

#[derive(Args)]
pub struct Arguments {
    /// A plan's name, such as `incoming`, or its path
    plan: String,
    /// A model from `panelbench panels list`, or the path of a panel file
    #[arg(long, value_name = "MODEL")]
    panel: String,
    /// A fixture's name, such as `virtual`, or its path
    #[arg(long)]
    fixture: String,
    /// The unit's serial number
    #[arg(long)]
    serial: String,
    /// The lot that the unit belongs to; if it was opened, the run counts towards it
    #[arg(long)]
    lot: Option<String>,
    /// Who runs the test
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    /// Write a JUnit report here, whatever the verdict
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Add the run's JUnit file to this folder, and bring its lot's up to date
    #[arg(long, value_name = "DIR")]
    junit_dir: Option<PathBuf>,
    /// Replace the plan's warm-up, such as `5 min`; a shorter one is a deviation
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    warm_up: Option<Seconds>,
    /// Which of the fixture's sites holds the panel
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    site: u8,
    #[command(flatten)]
    sim: SimOptions,
}

pub fn main(arguments: Arguments, global: &Global) -> Result<Exit, Failure> {
    let mut subject = subject(&arguments)?;
    let files = Files::load(&arguments.plan, &arguments.panel, &arguments.fixture)?;
    let overrides = Overrides { warm_up: arguments.warm_up };
    let job = Job::check(files, usize::from(arguments.site) - 1, overrides)?;
    let scan = job.panel().read_label(&subject.serial);
    (subject.label, subject.serial) = (scan.label(), scan.serial);
    if let Some(path) = &arguments.junit {
        results::check_writable(path)
            .map_err(|error| Failure::bad_input(unwritable(path, &error)))?;
    }
    arguments.junit_dir.as_deref().map(crate::lot::prepare_junit_dir).transpose()?;
    let stop = signals::watch(Outputs::Watched)?;
    let simulation = simulate(&job, &arguments.sim)?;
    let store = Store::open(&store::folder(global)?).map_err(Failure::bad_input)?;

    let fixture = simulation.as_ref().map_or(&**job.files.fixture, |running| &running.fixture);
    let bench = Bench::connect(fixture, &job.files.fixture.document, job.panel(), &stop)?;
    store::close_dead_runs(&store, |dead| bench.has_switched_off(dead));
    lot::admit(&store, &mut subject, &job, &bench)?;
    warn_about_the_unit(&subject, &job, &bench, &store);
    let outcome = {
        let (progress, unattended) = (Progress::new(), operator::unattended(&bench));
        let person = TerminalOperator::attach(&progress, &stop);
        let operator: &dyn Operator = match &person {
            Some(person) => person,
            None => &*unattended,
        };
        runner::run(&job, &subject, &bench, &store, &stop, &progress, operator)
            .map_err(Failure::bad_input)?
    };
    let exit = deliver(&outcome, arguments.junit.as_deref(), global);
    Ok(lot::after_run(&store, &outcome.record, arguments.junit_dir.as_deref(), exit))
}

fn warn_about_the_unit(subject: &Subject, job: &Job, bench: &Bench, store: &Store) {
    let (serial, model) = (&subject.serial, &job.panel().model);
    if let Some(why) = subject.label.as_ref().and_then(|label| label.misfit.as_ref()) {
        warn(format!("the serial {serial} does not fit the label of the {model}: {why}"));
    }
    let unit =
        Filter { panel: Some(model.clone()), serial: Some(serial.clone()), ..Filter::default() };
    let earlier = store.list(&unit).unwrap_or_default().into_iter();
    let mut alike = earlier.filter(|run| run.simulated == bench.simulated);
    if let Some((id, verdict)) = alike.find_map(|run| Some((run.id, run.verdict?))) {
        warn(format!("{serial} was tested before ({verdict}, run {id}); that result is kept"));
    }
}

fn duration(text: &str) -> Result<Seconds, String> {
    text.parse().map_err(|error: String| error.replace('\n', "; "))
}

fn subject(arguments: &Arguments) -> Result<Subject, Problem> {
    let label = |option: &str, text: Option<&String>| match text.map(|text| text.trim()) {
        Some(text) if text.chars().count() > LONGEST_LABEL => Err(Problem::new(
            format!("{option} is longer than {LONGEST_LABEL} characters"),
            "check what was scanned or pasted",
        )),
        text => Ok(text.filter(|text| !is_blank(text)).map(str::to_owned)),
    };
    let blank =
        || Problem::new("the serial is blank", "give --serial the text on the unit's label");
    Ok(Subject {
        serial: label("--serial", Some(&arguments.serial))?.ok_or_else(blank)?,
        label: None,
        lot: label("--lot", arguments.lot.as_ref())?,
        operator: label("--operator", arguments.operator.as_ref())?,
        station: gethostname::gethostname().to_string_lossy().into_owned(),
    })
}

fn is_blank(text: &str) -> bool {
    text.chars()
        .all(|c| c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}' | '\u{feff}'))
}

fn simulate(job: &Job, sim: &SimOptions) -> Result<Option<Simulation>, Failure> {
    let fixture = &job.files.fixture;
    if fixture.is_virtual() {
        return Ok(Some(Simulation::start(
            fixture,
            job.panel(),
            &sim.options_with(&job.people.answers)?,
        )?));
    }
    if sim.is_empty() {
        return Ok(None);
    }
    Err(Problem::new(
        format!("--sim and --fault cannot reach the instruments of `{}`", fixture.name),
        "use `--fixture virtual`, or give them to `panelbench simulate`",
    )
    .into())
}

/// Hands the record to every output, whichever of them fail.
fn deliver(outcome: &Outcome, junit: Option<&Path>, global: &Global) -> Exit {
    let record = &outcome.record;
    let mut failures = Vec::new();
    if outcome.unstored.is_some() {
        rescue(record);
    }
    if let Some(path) = junit {
        let written = results::write_junit(std::slice::from_ref(record), path);
        failures.extend(written.err().map(|error| unwritable(path, &error)));
    }
    let printed = if global.json { print_json(record) } else { print(report::render(record)) };
    failures.extend(printed.err().map(|error| format!("cannot print the record: {error}")));

    // Standard output may be going to a file or a script; a person has to hear of these.
    if global.json || !console::Term::stdout().is_term() {
        for error in &record.errors {
            say(Failure::Error(error.clone()));
        }
        if record.power == Power::Unconfirmed {
            say(report::MAY_BE_LIVE);
        }
    }
    for failure in &failures {
        say(Failure::Error(failure.clone()));
    }
    match Exit::from(record.verdict) {
        Exit::Pass if !failures.is_empty() => Exit::Error,
        exit => exit,
    }
}

fn rescue(record: &Record) {
    let folders = [PathBuf::from("."), std::env::temp_dir()];
    match folders.iter().find_map(|folder| results::rescue(record, folder).ok()) {
        Some(path) => warn(format!("the store failed, so the record is in {}", path.display())),
        None => warn("the store failed, and the record could not be written anywhere else"),
    }
}

fn unwritable(path: &Path, error: &std::io::Error) -> String {
    format!("cannot write the JUnit file {}: {error}", path.display())
}
