//! What a run's JUnit test cases are, and what they say.

use std::collections::{HashMap, HashSet};

use crate::{Attempt, Measurement, Power, Record, Status, Verdict};

pub struct Case {
    pub name: String,
    pub status: Status,
    /// One line.
    pub message: String,
    /// The lines that follow the message in the body and the output.
    pub details: Vec<String>,
}

/// A case per measurement, and one for the run if it went wrong and no other case is an error.
pub fn of(record: &Record) -> Vec<Case> {
    let mut cases: Vec<Case> = record.measurements.iter().map(measurement_case).collect();
    add_attempts(record, &mut cases);
    let any = |status| record.measurements.iter().any(|m| m.status == status);
    let mut faults = faults(record);
    let looks_green = faults.is_empty() && !any(Status::Fail) && !any(Status::Error);
    if looks_green && record.verdict != Some(Verdict::Pass) {
        faults.push("the run did not make and judge every planned measurement".to_owned());
    }
    for case in cases.iter_mut().filter(|case| case.status == Status::Error) {
        case.details.extend(faults.iter().cloned());
    }
    if !faults.is_empty() && !any(Status::Error) {
        cases.push(Case {
            name: "run".to_owned(),
            status: Status::Error,
            message: faults.join("; "),
            details: Vec::new(),
        });
    }
    for case in &mut cases {
        case.details.extend(caveats(record));
    }
    number_repeats(&mut cases);
    cases
}

fn measurement_case(measurement: &Measurement) -> Case {
    let value = match measurement.value {
        Some(_) => measurement.value_text(),
        None => "no value".to_owned(),
    };
    let limits = match measurement.limits_text() {
        limits if limits.is_empty() => "no limit".to_owned(),
        limits => format!("limit {limits}"),
    };
    let mut message = format!("{}: {value}, {limits}", measurement.id);
    if measurement.marginal {
        message += "; marginal";
    }
    if let Some(note) = &measurement.note {
        message = format!("{message}; {note}");
    }
    let margin = measurement.margin().map(|_| format!("margin: {}", measurement.margin_text()));
    let uncertainty =
        measurement.uncertainty.map(|_| format!("uncertainty: {}", measurement.uncertainty_text()));
    let section = measurement.section.as_ref().map(|section| format!("source: {section}"));
    Case {
        name: measurement.id.clone(),
        status: measurement.status,
        message,
        details: margin.into_iter().chain(uncertainty).chain(section).collect(),
    }
}

/// Each earlier attempt goes with its measurement's case.
fn add_attempts(record: &Record, cases: &mut [Case]) {
    let mut lines: HashMap<&str, Vec<String>> = HashMap::new();
    for attempt in &record.attempts {
        for measurement in &attempt.measurements {
            lines.entry(&measurement.id).or_default().push(attempt.line_about(measurement));
        }
    }
    for case in cases {
        case.details.extend(lines.remove(case.name.as_str()).unwrap_or_default());
    }
}

/// What went wrong with the run as a whole, the most urgent first.
fn faults(record: &Record) -> Vec<String> {
    let mut faults = Vec::new();
    if record.power == Power::Unconfirmed {
        faults.push("THE PANEL MAY STILL BE LIVE: power was not confirmed off".to_owned());
    }
    if record.verdict.is_none() {
        faults.push("the run has not finished".to_owned());
    }
    faults.extend(record.aborted.iter().map(|why| format!("aborted: {why}")));
    faults.extend(record.errors.iter().cloned());
    faults
}

/// Every case repeats these, because most dashboards ignore a suite's properties.
fn caveats(record: &Record) -> impl Iterator<Item = String> {
    let simulated =
        record.simulated.then(|| "SIMULATED: not a result from a real panel".to_owned());
    let deviations = record.deviations.iter().map(|what| format!("deviation: {what}"));
    let warnings = record.warnings.iter().map(|what| format!("warning: {what}"));
    let unchecked = record.unchecked.iter().map(|what| format!("not checked: {what}"));
    let retried = record.attempts.iter().filter_map(Attempt::line_about_error);
    simulated
        .into_iter()
        .chain(deviations)
        .chain(retried)
        .chain(unchecked)
        .chain(warnings)
        .chain(record.metrology_lines())
}

/// Of two cases with one name, a dashboard may show the pass and hide the failure.
pub fn number_repeats(cases: &mut [Case]) {
    let mut seen = HashSet::new();
    for (number, case) in (1..).zip(cases) {
        while !seen.insert(case.name.clone()) {
            case.name = format!("{} #{number}", case.name);
        }
    }
}
