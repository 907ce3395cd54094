//! `panelbench golden`: records the golden panel's values, and checks the bench against them.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use clap::{Args, Subcommand};
use results::{Purpose, printable};
use serde::Serialize;

use super::conduct::{Conduct, Unit, conduct};
use super::subject::subject;
use super::{Exit, Failure, Global, store};
use crate::files::fixture::Fixture;
use crate::files::{Problem, catalog};
use crate::job::Job;
use crate::metrology::golden::{self, Standing, State};
use crate::metrology::{Gate, Leniency};
use crate::terminal::output::{print, print_json, say};

#[derive(Subcommand)]
pub enum Command {
    /// Measure the golden panel on a bench that is known to be right, and keep the values
    Record {
        #[command(flatten)]
        run: Run,
        /// Put the new values in place of those that were recorded before
        #[arg(long)]
        replace: bool,
    },
    /// Measure the golden panel, and compare with its reference values
    Check(Run),
    /// Say whether each site may judge, without connecting to anything
    Status {
        /// A fixture's name or path
        #[arg(long)]
        fixture: String,
    },
}

#[derive(Args)]
pub struct Run {
    /// The name or path of a fixture that has a `golden` panel
    #[arg(long)]
    fixture: String,
    /// The site that holds the golden panel
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..))]
    site: u8,
    /// Who runs it
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    #[command(flatten)]
    conduct: Conduct,
}

#[derive(Serialize)]
struct Line {
    site: usize,
    state: State,
    explanation: String,
    reference: Option<String>,
    check: Option<String>,
    holds_until: Option<DateTime<Utc>>,
}

pub fn main(command: &Command, global: &Global) -> Result<Exit, Failure> {
    match command {
        Command::Record { run, replace } => {
            let job = run.job(Purpose::GoldenReference)?;
            if let Some(old) = line(&job, global)?.reference.filter(|_| !replace) {
                let message = format!("the golden panel has reference values, from run {old}");
                let fix = "use `golden check`; new values hide any drift, and need --replace";
                return Err(Problem::new(message, fix).into());
            }
            run.carry_out(job, global)
        }
        Command::Check(run) => run.carry_out(run.job(Purpose::GoldenCheck)?, global),
        Command::Status { fixture } => status(fixture, global),
    }
}

impl Run {
    fn job(&self, purpose: Purpose) -> Result<Job, Failure> {
        let fixture = Arc::new(catalog::load::<Fixture>(&self.fixture)?);
        Ok(golden::job(&fixture, usize::from(self.site) - 1, purpose)?)
    }

    fn carry_out(&self, job: Job, global: &Global) -> Result<Exit, Failure> {
        let serial = &golden::required_by(&job.files.fixture)?.serial;
        let subject = subject(serial, None, self.operator.as_ref())?;
        let exit = conduct(vec![Unit::new(subject, job.clone())], &self.conduct, global)?;
        if let Ok(line) = line(&job, global) {
            say(printable(&line.explanation));
        }
        Ok(exit)
    }
}

fn status(fixture: &str, global: &Global) -> Result<Exit, Failure> {
    let fixture = Arc::new(catalog::load::<Fixture>(fixture)?);
    let mut lines = Vec::new();
    for site in 0..fixture.sites.len() {
        lines.push(line(&golden::job(&fixture, site, Purpose::GoldenCheck)?, global)?);
    }
    if global.json {
        print_json(&lines)?;
    } else {
        lines.iter().try_for_each(|line| print(printable(&line.explanation)))?;
    }
    let may_judge = lines.iter().all(|line| line.state == State::Current);
    Ok(if may_judge { Exit::Pass } else { Exit::Error })
}

fn line(job: &Job, global: &Global) -> Result<Line, Failure> {
    let store = store::open(global)?;
    let gate = Gate::unconnected(&store, Leniency::None);
    let standing = Standing::of(&gate, job, golden::required_by(&job.files.fixture)?)?;
    Ok(Line {
        site: job.site + 1,
        state: standing.state,
        explanation: standing.explanation(job),
        reference: standing.reference.map(|run| run.id),
        check: standing.check.map(|run| run.id),
        holds_until: standing.holds_until,
    })
}
