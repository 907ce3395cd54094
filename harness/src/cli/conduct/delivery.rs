//! Finished runs as JUnit, as text or JSON, and as an exit code.

use results::{Power, Record, Verdict};

use super::Unit;
use crate::cli::junit::JunitFile;
use crate::cli::{Exit, Failure, Global};
use crate::terminal::output::{print, print_json, say};
use crate::terminal::report;

/// Hands the records to every output, whichever of them fail.
pub fn deliver(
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
