//! `panelbench correct`: makes a colorimeter's four-colour matrix for one panel model.

use clap::Args;

use super::conduct::{Conduct, Unit, conduct};
use super::options::WarmUp;
use super::subject::subject;
use super::{Exit, Failure, Global};
use crate::files::fixture::{Correcting, Fixture};
use crate::files::panel::Panel;
use crate::files::plan::Plan;
use crate::files::{Document, Problem, Problems, catalog};
use crate::job::{Files, Job};
use crate::terminal::output::{say, warn};

/// Stands for the path of the plan, which is no file.
const PLAN: &str = "(panelbench correct)";

#[derive(Args)]
#[command(mut_arg("warm_up", |option| option.help(WarmUp::help("datasheet's"))))]
pub struct Arguments {
    /// A model from `panelbench panels list`, or the path of a panel file
    #[arg(long, value_name = "MODEL")]
    panel: String,
    /// A fixture's name or path; it lists both meters
    #[arg(long)]
    fixture: String,
    /// The serial number of a good unit of that model
    #[arg(long)]
    serial: String,
    /// The reference meter's name in the fixture
    #[arg(long, value_name = "INSTRUMENT")]
    reference: String,
    /// The site that holds the panel, and whose meter is corrected
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..))]
    site: u8,
    /// Who makes the correction
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    #[command(flatten)]
    warm_up: WarmUp,
    #[command(flatten)]
    conduct: Conduct,
}

pub fn main(arguments: &Arguments, global: &Global) -> Result<Exit, Failure> {
    let subject = subject(&arguments.serial, None, arguments.operator.as_ref())?;
    let reference = serde_json::Value::from(arguments.reference.trim());
    let plan = format!(
        "name: correction\nsteps:\n  - power_on\n  - warm_up: datasheet\n  \
         - correction: {{ reference: {reference} }}\n"
    );
    let files = Files {
        plan: Document::new(PLAN.to_owned(), &plan).load::<Plan>()?.into(),
        panel: catalog::load::<Panel>(&arguments.panel)?.into(),
        fixture: catalog::load::<Fixture>(&arguments.fixture)?.into(),
    };
    let (site, overrides) = (usize::from(arguments.site) - 1, arguments.warm_up.overrides());
    let job = Job::check(files.clone(), site, overrides).map_err(without_the_plan)?;

    let exit = conduct(vec![Unit::new(subject, job)], &arguments.conduct, global)?;
    match (exit, files.fixture.correction) {
        (Exit::Pass, Correcting::Never) => {
            warn("the fixture says `correction: never`, so the matrix is kept but not used")
        }
        (Exit::Pass, _) => {
            say("from now on, the matrix corrects this meter's readings of this model")
        }
        _ => warn("only a run that passes gives a matrix; any earlier one stays in use"),
    }
    Ok(exit)
}

/// The user wrote no plan, so its lines would only mislead.
fn without_the_plan(problems: Problems) -> Problems {
    let bare = |problem: Problem| match problem.file.as_deref() {
        Some(PLAN) => Problem::new(problem.message, problem.fix),
        _ => problem,
    };
    Problems(problems.0.into_iter().map(bare).collect())
}
