//! `panelbench run`: one plan on one panel, or on several at once.

use clap::Args;
use results::printable;

use super::conduct::{Conduct, Unit, conduct};
use super::options::{PanelOnFixture, WarmUp};
use super::subject::subject;
use super::{Exit, Failure, Global};
use crate::files::Problem;
use crate::job::{Files, Job};

#[derive(Args)]
pub struct Arguments {
    /// A plan's name, such as `incoming`, or its path
    plan: String,
    #[command(flatten)]
    on: PanelOnFixture,
    /// The unit's serial number; repeat it to test several at once, on sites 1, 2 and so on
    #[arg(long, required = true)]
    serial: Vec<String>,
    /// The lot that the unit belongs to; if it was opened, the run counts towards it
    #[arg(long)]
    lot: Option<String>,
    /// Who runs the test
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    #[command(flatten)]
    warm_up: WarmUp,
    /// Which of the fixture's sites holds the panel; give one for each serial, or none
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    site: Vec<u8>,
    #[command(flatten)]
    conduct: Conduct,
}

pub fn main(arguments: Arguments, global: &Global) -> Result<Exit, Failure> {
    conduct(units(&arguments)?, &arguments.conduct, global)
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
    let files = Files::load(&arguments.plan, &arguments.on.panel, &arguments.on.fixture)?;
    let overrides = arguments.warm_up.overrides();
    let twice = |what: String, fix| Problem::new(format!("{what} is given twice"), fix).into();
    let mut units: Vec<Unit> = Vec::new();
    for (subject, site) in subjects.into_iter().zip(sites) {
        let Unit { subject, job } = Unit::new(subject, Job::check(files.clone(), site, overrides)?);
        if units.iter().any(|unit| unit.job.site == site) {
            return Err(twice(format!("site {}", site + 1), "a site holds one panel at a time"));
        }
        if units
            .iter()
            .any(|unit| results::folded(&unit.subject.serial) == results::folded(&subject.serial))
        {
            let serial = format!("the serial {}", printable(&subject.serial));
            return Err(twice(serial, "check the label of each unit"));
        }
        units.push(Unit { subject, job });
    }
    Ok(units)
}
