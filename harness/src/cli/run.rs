//! `panelbench run`: one plan on one panel, or on several at once.

use std::path::PathBuf;

use clap::Args;
use instruments::{Clock, Stop};
use results::{Filter, Power, Purpose, Record, Store, Verdict, printable};

use super::junit::JunitFile;
use super::signals::{self, Outputs};
use super::sim_options::SimOptions;
use super::{Exit, Failure, Global, lot, store};
use crate::bench::Bench;
use crate::bench::simulation::Simulation;
use crate::domain::quantity::Seconds;
use crate::files::Problem;
use crate::job::{Files, Job, Overrides};
use crate::metrology::{Gate, Leniency};
use crate::operator::{self, Answer, Operator, Presence, Prompt, TerminalOperator};
use crate::runner::{self, Fault, Observer, Outcome, Refusal, Subject};
use crate::terminal::output::{print, print_json, say, warn};
use crate::terminal::{Progress, SiteProgress, report};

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
    /// The unit's serial number; give several to test them at once, on sites 1, 2 and so on
    #[arg(long, required = true)]
    serial: Vec<String>,
    /// The lot that the unit belongs to; if it was opened, the run counts towards it
    #[arg(long)]
    lot: Option<String>,
    /// Who runs the test
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    /// Replace the plan's warm-up, such as `5 min`; a shorter one is a deviation
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    warm_up: Option<Seconds>,
    /// Which of the fixture's sites holds the panel; give one for each serial, or none
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    site: Vec<u8>,
    #[command(flatten)]
    conduct: Conduct,
}

/// The options of every command that makes a run.
#[derive(Args)]
pub(super) struct Conduct {
    /// Write a JUnit report here, whatever the verdict
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the run's plots beside the JUnit report, and attach them to its test cases
    #[arg(long, requires = "junit")]
    plots: bool,
    /// Add the run's JUnit file to this folder, and bring its lot's up to date
    #[arg(long, value_name = "DIR")]
    junit_dir: Option<PathBuf>,
    /// Go on although an instrument's calibration is overdue; that is a deviation
    #[arg(long)]
    allow_overdue: bool,
    #[command(flatten)]
    sim: SimOptions,
}

/// A panel, and what is to be done with it on its site.
pub(super) struct Unit {
    subject: Subject,
    job: Job,
}

impl Unit {
    pub(super) fn new(mut subject: Subject, job: Job) -> Self {
        let scan = job.panel().read_label(&subject.serial);
        (subject.label, subject.serial) = (scan.label(), scan.serial);
        Self { subject, job }
    }

    fn title(&self) -> String {
        format!("site {} ({})", self.job.site + 1, printable(&self.subject.serial))
    }
}

pub fn main(arguments: Arguments, global: &Global) -> Result<Exit, Failure> {
    conduct(units(&arguments)?, &arguments.conduct, global)
}

/// Connects, passes the gate, runs, and delivers the records.
pub(super) fn conduct(
    mut units: Vec<Unit>,
    arguments: &Conduct,
    global: &Global,
) -> Result<Exit, Failure> {
    let job = units.first().ok_or_else(|| Failure::bad_input("give --serial"))?.job.clone();
    let junit = arguments.junit.as_deref().map(|path| JunitFile::check(path, arguments.plots));
    let junit = junit.transpose()?;
    arguments.junit_dir.as_deref().map(crate::lot::prepare_junit_dir).transpose()?;
    let stop = signals::watch(Outputs::Watched)?;
    let simulation = simulate(&job, &arguments.sim)?;
    let folder = store::folder(global)?;
    let open_store = || Store::open(&folder).map_err(Failure::bad_input);
    let store = open_store()?;
    // A connection serves one thread.
    let stores = units.iter().map(|_| open_store()).collect::<Result<Vec<_>, _>>()?;

    let fixture = simulation.as_ref().map_or(&**job.files.fixture, |running| &running.fixture);
    let bench = Bench::connect(fixture, &job.files.fixture.document, job.panel(), &stop)?;
    store::close_dead_runs(&store, |dead| bench.has_switched_off(dead));
    let gate = Gate::at(&bench, &store, Leniency::of_option(arguments.allow_overdue));
    for unit in &mut units {
        unit.job.fitted_to(&bench.identities())?;
        unit.job = gate.admit(&unit.job, &unit.subject.serial)?;
        lot::admit(&store, &mut unit.subject, &unit.job, &bench)?;
        warn_about_the_unit(&unit.subject, &unit.job, &bench, &store);
    }
    let (mut records, mut failures) = (Vec::new(), Vec::new());
    for (unit, ended) in units.iter().zip(run_all(&units, stores, &bench, &stop)) {
        match ended {
            Ok(Ok(outcome)) => {
                if outcome.unstored.is_some() {
                    warn(runner::rescue(&outcome.record));
                }
                records.push(outcome.record);
            }
            Ok(Err(refusal)) if units.len() == 1 => return Err(Failure::bad_input(refusal)),
            Ok(Err(refusal)) => failures.push(format!("{} was not run: {refusal}", unit.title())),
            Err(_) => failures.push(format!("{} panicked; please report this", unit.title())),
        }
    }
    warn_of_other_sites(&bench, &records);
    let exit = deliver(&units, &records, failures, junit, global);
    let junit_dir = arguments.junit_dir.as_deref();
    Ok(records.iter().fold(exit, |exit, record| lot::after_run(&store, record, junit_dir, exit)))
}

fn run_all(
    units: &[Unit],
    stores: Vec<Store>,
    bench: &Bench,
    stop: &Stop,
) -> Vec<std::thread::Result<Result<Outcome, Refusal>>> {
    let (progress, unattended) = (Progress::new(), operator::unattended(bench));
    let person = TerminalOperator::attach(&progress, stop);
    let operator: &dyn Operator = match &person {
        Some(person) => person,
        None => &*unattended,
    };
    let run = |unit: &Unit, store: &Store, observer: &dyn Observer, operator: &dyn Operator| {
        runner::run(&unit.job, &unit.subject, bench, store, stop, observer, operator)
    };
    if let ([unit], [store]) = (units, &stores[..]) {
        return vec![Ok(run(unit, store, &progress, operator))];
    }
    let bars = progress.make_room();
    std::thread::scope(|scope| {
        let bar = |unit: &Unit| SiteProgress::new(scope, bars, unit.job.site + 1);
        let runs = units.iter().zip(stores).map(|(unit, store)| (unit, store, bar(unit)));
        bench.turns.together(runs.collect(), |(unit, store, bar)| {
            run(unit, &store, &bar, &About { unit, operator })
        })
    })
}

/// Says which of several units a prompt is about.
struct About<'a> {
    unit: &'a Unit,
    operator: &'a dyn Operator,
}

impl Operator for About<'_> {
    fn ask(&self, prompt: &Prompt, clock: &Clock) -> Result<Answer, Fault> {
        let text = format!("On {}: {}", self.unit.title(), prompt.text);
        self.operator.ask(&Prompt { text, ..prompt.clone() }, clock)
    }

    fn presence(&self) -> Presence {
        self.operator.presence()
    }
}

/// A fault on a site that was not run is in no record, but may have left a panel live.
fn warn_of_other_sites(bench: &Bench, records: &[Record]) {
    for fault in bench.faults.iter().filter(|fault| !matches!(fault, instruments::Error::Stopped)) {
        let fault = fault.to_string();
        if !records.iter().any(|record| record.errors.contains(&fault)) {
            warn(format!("another site has a fault, and a panel there may be live: {fault}"));
        }
    }
}

fn units(arguments: &Arguments) -> Result<Vec<Unit>, Failure> {
    let (lot, operator) = (arguments.lot.as_ref(), arguments.operator.as_ref());
    let subjects = arguments.serial.iter().map(|serial| subject(serial, lot, operator));
    let subjects = subjects.collect::<Result<Vec<_>, _>>()?;
    let sites: Vec<usize> = match arguments.site.len() {
        0 => (0..subjects.len()).collect(),
        count if count == subjects.len() => {
            arguments.site.iter().map(|site| usize::from(*site) - 1).collect()
        }
        count => {
            let message = format!("there are {} of --serial and {count} of --site", subjects.len());
            return Err(Problem::new(message, "give a --site for each --serial, or none").into());
        }
    };
    let files = Files::load(&arguments.plan, &arguments.panel, &arguments.fixture)?;
    let overrides = Overrides { warm_up: arguments.warm_up };
    let twice = |what: String, fix| Problem::new(format!("{what} is given twice"), fix).into();
    let mut units: Vec<Unit> = Vec::new();
    for (subject, site) in subjects.into_iter().zip(sites) {
        let Unit { subject, job } = Unit::new(subject, Job::check(files.clone(), site, overrides)?);
        if units.iter().any(|unit| unit.job.site == site) {
            return Err(twice(format!("site {}", site + 1), "a site holds one panel at a time"));
        }
        if units.iter().any(|unit| unit.subject.serial.eq_ignore_ascii_case(&subject.serial)) {
            let serial = format!("the serial {}", printable(&subject.serial));
            return Err(twice(serial, "check the label of each unit"));
        }
        units.push(Unit { subject, job });
    }
    Ok(units)
}

fn warn_about_the_unit(subject: &Subject, job: &Job, bench: &Bench, store: &Store) {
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

pub(super) fn duration(text: &str) -> Result<Seconds, String> {
    text.parse().map_err(|error: String| error.replace('\n', "; "))
}

pub(super) fn subject(
    serial: &String,
    lot: Option<&String>,
    operator: Option<&String>,
) -> Result<Subject, Problem> {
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
        serial: label("--serial", Some(serial))?.ok_or_else(blank)?,
        label: None,
        lot: label("--lot", lot)?,
        operator: label("--operator", operator)?,
        station: gethostname::gethostname().to_string_lossy().into_owned(),
    })
}

fn is_blank(text: &str) -> bool {
    text.chars()
        .all(|c| c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}' | '\u{feff}'))
}

pub(super) fn simulate(job: &Job, sim: &SimOptions) -> Result<Option<Simulation>, Failure> {
    let fixture = &job.files.fixture;
    if fixture.is_virtual() {
        return Ok(Some(Simulation::start_inside(
            fixture,
            job.panel(),
            &sim.options_with(&job.people.answers)?,
        )?));
    }
    sim.expect_none(&fixture.name)?;
    Ok(None)
}

/// Hands the records to every output, whichever of them fail.
fn deliver(
    units: &[Unit],
    records: &[Record],
    mut failures: Vec<String>,
    junit: Option<JunitFile>,
    global: &Global,
) -> Exit {
    let verdict = verdict_of_all(records, units.len());
    if let Some(mut junit) = junit {
        failures.extend(records.iter().filter_map(|record| junit.attach_plots(record).err()));
        failures.extend(junit.write(records).err());
    }
    let printed = match (units, records) {
        ([_], [record]) if global.json => print_json(record),
        ([_], [record]) => print(report::render(record)),
        _ if global.json => print_json(&Runs { verdict, runs: records }),
        _ => print(render_all(units, records)),
    };
    failures.extend(printed.err().map(|error| format!("cannot print the record: {error}")));

    // Standard output may be long, or going to a file or a script; a person has to hear of these.
    if global.json || units.len() > 1 || !console::Term::stdout().is_term() {
        for record in records {
            let title = title(units, record);
            for error in &record.errors {
                say(Failure::Error(format!("{title}{error}")));
            }
            if record.power == Power::Unconfirmed {
                say(format_args!("{title}{}", report::MAY_BE_LIVE));
            }
        }
    }
    for failure in &failures {
        say(Failure::Error(failure.clone()));
    }
    match Exit::from(Some(verdict)) {
        Exit::Pass if !failures.is_empty() => Exit::Error,
        exit => exit,
    }
}

#[derive(serde::Serialize)]
struct Runs<'a> {
    verdict: Verdict,
    runs: &'a [Record],
}

/// The first match over all `units`, of which one with no record counts as an error.
fn verdict_of_all(records: &[Record], units: usize) -> Verdict {
    let count = |verdict| records.iter().filter(|record| record.verdict == Some(verdict)).count();
    match [Verdict::Fail, Verdict::Aborted].into_iter().find(|verdict| count(*verdict) > 0) {
        Some(verdict) => verdict,
        None if count(Verdict::Pass) == units => Verdict::Pass,
        None => Verdict::Error,
    }
}

/// Every report, and then a line for each site.
fn render_all(units: &[Unit], records: &[Record]) -> String {
    let reports = records.iter().map(|record| report::render(record) + "\n");
    let verdicts = records.iter().map(|record| {
        let verdict = record.verdict.unwrap_or(Verdict::Error).to_string().to_uppercase();
        let simulated = if record.simulated { " (simulated)" } else { "" };
        format!("{}{verdict}{simulated}", title(units, record))
    });
    reports.chain(verdicts).collect::<Vec<_>>().join("\n")
}

/// What a line about `record` begins with, where there are several.
fn title(units: &[Unit], record: &Record) -> String {
    let unit = units.iter().find(|unit| units.len() > 1 && unit.subject.serial == record.serial);
    unit.map(|unit| format!("{}: ", unit.title())).unwrap_or_default()
}
