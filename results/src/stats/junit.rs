//! Statistics as JUnit: a suite for each group, model and plan, and a case for each process.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use super::words::percent;
use super::{Group, Health, Process, Statistics};
use crate::export::{Suite, number_repeats, plain_name, write_suites};
use crate::{Case, Status};

impl Statistics {
    /// Writes a report that appears at `path` whole or not at all.
    pub fn write_junit(&self, path: &Path) -> io::Result<()> {
        let mut suites = Vec::new();
        for group in &self.groups {
            suites.extend(group.by_product().filter_map(|processes| self.suite(group, processes)));
        }
        // Dashboards take a report with no case for a broken one.
        if suites.is_empty() {
            let message = "too little data: no unit has a measurement to judge".to_owned();
            let (name, details) = ("units".to_owned(), self.notes.clone());
            let cases = vec![Case { name, status: Status::Skipped, message, details }];
            suites.push(Suite { name: self.class("none"), properties: Vec::new(), cases });
        }
        // Two lots may differ only in punctuation, and a dashboard would merge their cases.
        let mut seen = HashSet::new();
        for suite in &mut suites {
            while !seen.insert(suite.name.clone()) {
                suite.name.push('_');
            }
        }
        write_suites(&suites, path)
    }

    /// The same from one report to the next, so that a dashboard keeps a case's history.
    fn class(&self, name: &str) -> String {
        format!("{}statistics.{name}", if self.simulated { "SIMULATED_" } else { "" })
    }

    fn suite(&self, group: &Group, processes: &[Process]) -> Option<Suite> {
        let first = processes.iter().find(|process| process.health != Health::NotJudged)?;
        let title = group.title(first);
        let tally = &group.tally;
        let properties = vec![
            ("group", group.name.clone()),
            ("panel", first.panel.clone()),
            ("plan", first.plan.clone()),
            ("simulated", self.simulated.to_string()),
            ("units", tally.units.judged.to_string()),
            ("first_pass_yield", percent(tally.first_pass_yield)),
            ("final_yield", percent(tally.final_yield)),
            ("bench_error_rate", percent(tally.bench_error_rate)),
        ];
        let name = self.class(&plain_name(&title.replace(", ", " ")));
        let mut cases: Vec<Case> = processes.iter().filter_map(|it| self.case(it)).collect();
        number_repeats(&mut cases);
        Some(Suite { name, properties, cases })
    }

    fn case(&self, process: &Process) -> Option<Case> {
        let status = match process.health {
            Health::Capable => Status::Pass,
            Health::Incapable | Health::Drifting => Status::Fail,
            Health::TooFew | Health::NoSpread => Status::Skipped,
            Health::NotJudged => return None,
        };
        let mut details = vec![format!(
            "n {}, mean {}, deviation {}, limits {}",
            process.n,
            process.value_text(process.mean),
            process.difference_text(process.deviation),
            process.limits_text(),
        )];
        details.extend(process.caveats());
        details.extend(self.simulated.then(|| "SIMULATED: not of real panels".to_owned()));
        details.extend(self.notes.iter().map(|note| format!("note: {note}")));
        let message = format!("{}: {}", process.id, process.finding(self.min_cpk));
        Some(Case { name: process.id.clone(), status, message, details })
    }
}
