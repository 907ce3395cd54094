//! The options that describe a chamber run, checked into a request.

use std::path::{self, PathBuf};

use clap::Args;
use results::printable;

use crate::bench::simulation::Simulation;
use crate::chamber::plan::ChamberPlan;
use crate::chamber::{Campaign, Outputs, Recipients, Request};
use crate::cli::Failure;
use crate::cli::options::{Overdue, PanelOnFixture, WarmUp};
use crate::cli::sim_options::SimOptions;
use crate::cli::subject::subject;
use crate::files::fixture::Fixture;
use crate::files::panel::Panel;
use crate::files::plan::Plan;
use crate::files::{FileKind, Problem, catalog};

/// The simulator's name for what a two-zone chamber's counter shows.
const COUNTER: &str = "answer.cycles";

#[derive(Args)]
#[command(mut_arg("warm_up", |option| option.help(WarmUp::help("readouts'"))))]
pub struct Options {
    /// A chamber plan's name, such as `high-temperature-storage`, or its path
    plan: String,
    #[command(flatten)]
    on: PanelOnFixture,
    /// The units' serial numbers, in the order of the sites
    #[arg(long, required = true, num_args = 1..)]
    serial: Vec<String>,
    /// The lot that the units belong to
    #[arg(long)]
    lot: Option<String>,
    /// Who runs the test
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    /// Write a JUnit report here at the end
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Add a JUnit file to this folder at every readout, and at the end
    #[arg(long, value_name = "FOLDER")]
    junit_dir: Option<PathBuf>,
    /// Write the HTML report here, as well as in the store
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the time series here as Parquet, as well as in the store
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
    #[command(flatten)]
    warm_up: WarmUp,
    #[command(flatten)]
    overdue: Overdue,
    /// Wait for a chamber that another run is using, instead of giving up
    #[arg(long)]
    queue: bool,
    /// Tell this program of alarms, waits and the end, as JSON on its standard input
    #[arg(long, value_name = "PROGRAM")]
    notify_command: Option<String>,
    /// An argument for that program; give one for each
    #[arg(long, value_name = "ARGUMENT", requires = "notify_command", allow_hyphen_values = true)]
    notify_arg: Vec<String>,
    /// Post the same JSON to this webhook
    #[arg(long, value_name = "URL", value_parser = url)]
    notify_url: Option<String>,
    /// Ask a person even on a simulated bench, instead of the virtual operator
    #[arg(long)]
    attended: bool,
    #[command(flatten)]
    sim: SimOptions,
}

impl Options {
    /// Checks everything that can be checked without an instrument.
    pub fn request(&self) -> Result<(Request, Campaign), Failure> {
        let plan = self.find_plan()?.load::<ChamberPlan>()?;
        let panel = catalog::load::<Panel>(&self.on.panel)?;
        let fixture = catalog::find::<Fixture>(&self.on.fixture)?;
        let mut request = Campaign::gather(&plan, &panel.document, &fixture)?;
        // Profiles and programs are found beside these, from whatever folder the run is resumed in.
        let includes = request.readout_includes.iter_mut().chain(&mut request.inspection_includes);
        for file in
            includes.chain([&mut request.fixture, &mut request.readout, &mut request.inspection])
        {
            if let Ok(found) = std::fs::canonicalize(&file.path) {
                file.path = found.display().to_string();
            }
        }
        for serial in &self.serial {
            let subject = subject(serial, self.lot.as_ref(), self.operator.as_ref())?;
            let serial = panel.read_label(&subject.serial).serial;
            if request
                .serials
                .iter()
                .any(|other| results::folded(other) == results::folded(&serial))
            {
                let message = format!("the serial {} is given twice", printable(&serial));
                return Err(Problem::new(message, "check the label of each unit").into());
            }
            request.serials.push(serial);
            (request.lot, request.operator) = (subject.lot, subject.operator);
            request.station = subject.station;
        }
        request.warm_up = self.warm_up.overrides().warm_up.map(|time| time.0);
        (request.queue, request.attended) = (self.queue, self.attended);
        request.allow_overdue = self.overdue.allow_overdue;
        let campaign = Campaign::check(&request)?;
        request.chamber = campaign.shared_chamber();
        request.outputs = self.outputs()?;
        request.notify = self.recipients()?;
        self.set_simulator(&mut request, &campaign)?;
        Ok((request, campaign))
    }

    fn find_plan(&self) -> Result<crate::files::Document, Problem> {
        let ordinary = || {
            let message = format!("`{}` is an ordinary plan, with no `profile`", self.plan);
            Problem::new(message, "run it with `panelbench run`")
        };
        match catalog::find::<ChamberPlan>(&self.plan) {
            Ok(found) if found.has_key(Plan::MARK) && !found.has_key(ChamberPlan::MARK) => {
                Err(ordinary())
            }
            Ok(found) => Ok(found),
            Err(problem) => match catalog::find::<Plan>(&self.plan) {
                Ok(found) if found.has_key(ChamberPlan::MARK) => Ok(found),
                Ok(_) => Err(ordinary()),
                Err(_) => Err(problem),
            },
        }
    }

    fn outputs(&self) -> Result<Outputs, Failure> {
        let file = |path: &PathBuf| {
            let absolute = results::check_writable(path).and_then(|()| path::absolute(path));
            absolute.map_err(|error| {
                Failure::bad_input(format!("cannot write {}: {error}", path.display()))
            })
        };
        self.junit_dir.as_deref().map(crate::lot::prepare_junit_dir).transpose()?;
        Ok(Outputs {
            junit: self.junit.as_ref().map(file).transpose()?,
            junit_dir: self.junit_dir.as_ref().map(path::absolute).transpose()?,
            report: self.report.as_ref().map(file).transpose()?,
            series: self.series.as_ref().map(file).transpose()?,
        })
    }

    fn recipients(&self) -> Result<Recipients, Failure> {
        let mut command = Vec::new();
        if let Some(program) = &self.notify_command {
            // A resumed run has another working folder.
            command.push(match program.contains(path::is_separator) {
                true => path::absolute(program)?.to_string_lossy().into_owned(),
                false => program.clone(),
            });
            command.extend(self.notify_arg.iter().cloned());
        }
        Ok(Recipients { command, url: self.notify_url.clone() })
    }

    fn set_simulator(&self, request: &mut Request, campaign: &Campaign) -> Result<(), Failure> {
        if !campaign.fixture.is_virtual() {
            return Ok(self.sim.expect_none(&campaign.fixture.name)?);
        }
        let options = self.sim.options()?;
        request.sim = options.values.into_iter().map(|set| (set.site, set.id, set.value)).collect();
        request.faults = options.faults;
        // The virtual shock chamber runs the programme that it is given, unless --sim says otherwise.
        if !campaign.programme.uses_chamber && !request.sim.iter().any(|set| set.1 == COUNTER) {
            request.sim.push((None, COUNTER.to_owned(), campaign.programme.cycles.into()));
        }
        // Only a simulator can tell whether its settings hold together.
        Simulation::start_inside(&campaign.fixture, &campaign.panel, &request.simulator_options())?;
        Ok(())
    }
}

fn url(text: &str) -> Result<String, String> {
    let uri = text.trim().parse::<ureq::http::Uri>().ok();
    let uri = uri.filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
    uri.map(|uri| uri.to_string()).ok_or_else(|| "write http://... or https://...".to_owned())
}
