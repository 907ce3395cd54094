//! The golden panel: its job, and what is compared with its reference values.

mod standing;

use std::sync::Arc;

use results::{Measurement, Owner, Purpose, Record};
pub use standing::{Standing, State};

use crate::domain::quantity::Unit;
use crate::files::fixture::{Fixture, GoldenPanel, TOLERANCES};
use crate::files::limit::Limit;
use crate::files::panel::Panel;
use crate::files::plan::Plan;
use crate::files::{Document, FileKind, Loaded, Problem, Problems, catalog};
use crate::job::{Files, Job, Overrides};

/// Before a measurement's id, this makes the id of its comparison with the reference.
pub const PREFIX: &str = "golden.";
/// How a deviation for a check that was not made begins.
pub(super) const DEVIATION: &str = "golden check due";

pub fn required_by(fixture: &Loaded<Fixture>) -> Result<&GoldenPanel, Problem> {
    fixture.golden.as_ref().ok_or_else(|| {
        let message = format!("the fixture `{}` has no golden panel", fixture.name);
        let fix = "add `golden`, with its `panel`, `serial`, `every` and `tolerances`";
        Problem::new(message, fix).in_file(&fixture.document.path)
    })
}

/// The golden plan on the golden panel. The warm-up is always the plan's, so that runs compare.
pub fn job(fixture: &Arc<Loaded<Fixture>>, site: usize, purpose: Purpose) -> Result<Job, Problems> {
    let golden = required_by(fixture)?;
    let files = Files {
        plan: load::<Plan>(&fixture.document, "plan", &golden.plan)?.into(),
        panel: load::<Panel>(&fixture.document, "panel", &golden.panel)?.into(),
        fixture: fixture.clone(),
    };
    let mut job = Job::check(files, site, Overrides::default())?;
    let ids: Vec<&str> = job.measurements.iter().map(|planned| planned.id.as_str()).collect();
    if let Some(key) = golden.tolerances.unused(&ids) {
        let message = format!("the plan `{}` does not measure {key}", job.files.plan.name);
        let fix = "remove the tolerance, or name another `plan`";
        return Err(fixture.document.problem(&[TOLERANCES, &[key]].concat(), message, fix).into());
    }
    job.clearance.purpose = purpose;
    Ok(job)
}

/// Whether `serial`, as read from a label of the job's model, is that of the golden panel.
pub fn is_golden(job: &Job, serial: &str) -> bool {
    let Some(golden) = &job.files.fixture.golden else { return false };
    job.panel().read_label(&golden.serial).serial.eq_ignore_ascii_case(serial)
}

fn panel(fixture: &Document, golden: &GoldenPanel) -> Result<Loaded<Panel>, Problem> {
    let first = |problems: Problems| problems.0.into_iter().next();
    load(fixture, "panel", &golden.panel).map_err(|problems| {
        first(problems).unwrap_or_else(|| Problem::new("the golden panel's file is wrong", ""))
    })
}

/// A file beside the fixture, else as on the command line.
fn load<T: FileKind>(fixture: &Document, key: &str, name: &str) -> Result<Loaded<T>, Problems> {
    let beside = catalog::beside(fixture.folder(), name);
    let found = catalog::find::<T>(beside.to_str().filter(|_| beside.is_file()).unwrap_or(name));
    found.map_err(|problem| fixture.problem(&["golden", key], problem.message, problem.fix))?.load()
}

/// A row for each measurement with a tolerance, whose limits lie around its reference value.
pub(super) fn comparisons(
    job: &Job,
    golden: &GoldenPanel,
    reference: &Record,
) -> Result<Vec<Measurement>, Problem> {
    let (plan, document) = (&job.files.plan, &job.files.fixture.document);
    let own = plan.own_ids(&plan.document)?;
    let mut rows = Vec::new();
    for planned in &job.measurements {
        let id = planned.id.as_str();
        let unrepeated = id.split_once('#').map_or(id, |(first, _)| first);
        let unit = own.unit(unrepeated).unwrap_or(Unit::Ratio);
        let Some(tolerance) = golden.tolerances.get((unrepeated, unit), document, TOLERANCES)?
        else {
            continue;
        };
        let recorded = reference.measurements.iter().find(|m| m.id == id && m.bound.is_none());
        let value = recorded.and_then(|recorded| recorded.value).ok_or_else(|| {
            let message = format!("the reference run {} has no value of {id}", reference.id);
            let fix = "remove its tolerance, or use `panelbench golden record --replace`";
            document.problem(TOLERANCES, message, fix)
        })?;
        // Six digits are finer than any instrument, and can be read.
        let short = |limit: f64| format!("{limit:.5e}").parse::<f64>().unwrap_or(limit);
        let limit = Limit {
            min: Some(short(value - tolerance.at(value)).min(value)),
            max: Some(short(value + tolerance.at(value)).max(value)),
            owner: Some(Owner::Bench),
            section: Some(format!("golden reference {}", reference.id)),
            ..Limit::default()
        };
        let row = limit.planned(&format!("{PREFIX}{id}"), &planned.step);
        rows.push(Measurement { unit: planned.unit.clone(), ..row });
    }
    Ok(rows)
}
