//! `--sim` and `--fault`.

use std::collections::BTreeMap;

use clap::Args;
use simulator::{Options, Setting};

use super::Failure;
use crate::bench::simulation::Simulation;
use crate::domain::quantity::Unit;
use crate::domain::{measurand, quantity};
use crate::files::Problem;
use crate::job::Job;

#[derive(Args, Clone)]
pub struct SimOptions {
    /// Set a true value of the virtual panel or bench, such as vccs.inrush=1.7
    #[arg(long = "sim", value_name = "ID=VALUE")]
    values: Vec<String>,
    /// Inject a fault into the virtual bench, such as shorted-vccs or supply.late@MEAS
    #[arg(long = "fault", value_name = "FAULT")]
    faults: Vec<String>,
}

impl SimOptions {
    /// Starts the simulator inside this process, if the job's fixture is virtual.
    pub fn start_for(&self, job: &Job) -> Result<Option<Simulation>, Failure> {
        let fixture = &job.files.fixture;
        if !fixture.is_virtual() {
            self.expect_none(&fixture.name)?;
            return Ok(None);
        }
        let options = self.options_with(&job.people.answers)?;
        Ok(Some(Simulation::start_inside(fixture, job.panel(), &options)?))
    }

    /// For a `fixture` whose instruments are outside the process.
    pub fn expect_none(&self, fixture: &str) -> Result<(), Problem> {
        if self.values.is_empty() && self.faults.is_empty() {
            return Ok(());
        }
        Err(Problem::new(
            format!("--sim and --fault cannot reach the instruments of `{fixture}`"),
            "use `--fixture virtual`, or give them to `panelbench simulate`",
        ))
    }

    pub fn options(&self) -> Result<Options, Problem> {
        self.options_with(&BTreeMap::new())
    }

    /// `answers` are a plan's own ids, whose values the virtual operator is to give.
    pub fn options_with(&self, answers: &BTreeMap<String, Unit>) -> Result<Options, Problem> {
        let values = self.values.iter().map(|text| setting(text, answers));
        let values = values.collect::<Result<_, _>>()?;
        Ok(Options { values, faults: self.faults.clone(), ..Options::default() })
    }
}

/// `[siteN.]ID=VALUE`, the value in the record's unit or with a unit of its own.
fn setting(text: &str, answers: &BTreeMap<String, Unit>) -> Result<Setting, Problem> {
    let wrong = |fix: &str| Problem::new(format!("cannot read --sim {text}"), fix);
    let (name, value) =
        text.split_once('=').ok_or_else(|| wrong("write ID=VALUE, such as contrast=700"))?;
    let name = name.trim().to_lowercase();
    let site = name.strip_prefix("site").and_then(|rest| {
        let (number, id) = rest.split_once('.')?;
        Some((number.parse::<usize>().ok()?.checked_sub(1)?, id))
    });
    let id = site.map_or(name.as_str(), |(_, id)| id);
    let (id, unit) = match answers.get(id) {
        Some(unit) => (format!("answer.{id}"), Some(*unit)),
        None => (id.to_owned(), measurand::unit(id)),
    };
    let value = match value.trim().to_lowercase().as_str() {
        "yes" if id.starts_with("answer.") => "1",
        "no" if id.starts_with("answer.") => "0",
        _ => value,
    };
    let value = match (quantity::parse(value, Unit::Ratio), unit) {
        (Err(_), Some(unit)) => quantity::parse(value, unit),
        (plain, _) => plain,
    };
    let value = value.map_err(|error| wrong(&error.replace('\n', "; ")))?;
    Ok(Setting { site: site.map(|(site, _)| site), id, value })
}
