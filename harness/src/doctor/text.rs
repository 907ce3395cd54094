//! The doctor's report as a person reads it. The conclusion comes last.

use std::fmt;

use console::style;
use results::printable;

use super::exercise::{Exercised, Outcome};
use super::report::{Examined, Report, Status};
use crate::terminal::Table;

const NONE: &str = "-";

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sections = [
            style(format!("Fixture {}", printable(&self.fixture))).bold().to_string(),
            instruments(&self.instruments),
            candidates(self),
            findings(&self.instruments),
            self.exercise.as_ref().map(exercise).unwrap_or_default(),
            conclusion(self),
        ];
        let sections: Vec<String> = sections.into_iter().filter(|it| !it.is_empty()).collect();
        f.write_str(&sections.join("\n\n"))
    }
}

fn word(status: Status) -> String {
    match status {
        Status::Ok => style("ok").green(),
        Status::Warning => style("warning").yellow(),
        Status::Error => style("ERROR").red().bold(),
    }
    .to_string()
}

fn instruments(instruments: &[Examined]) -> String {
    let mut table = Table::new(&[
        "Instrument",
        "Status",
        "Model",
        "Serial",
        "Firmware",
        ">Round trip",
        ">Errors",
        "Calibration",
    ]);
    for instrument in instruments {
        let [model, serial, firmware] = match (&instrument.identity, instrument.reachable) {
            (Some(it), _) => [&*it.model, &it.serial, &it.firmware],
            (None, Some(true)) => ["(not understood)", "", ""],
            (None, Some(false)) => ["(unreachable)", "", ""],
            (None, None) => ["(in use)", "", ""],
        };
        let round_trip = instrument.round_trip.map(|time| format!("{:.1} ms", time * 1e3));
        let errors = instrument.error_queue.as_ref().map(|queue| queue.len().to_string());
        let due = instrument.calibration_due.map(|due| format!("due {due}"));
        let texts = [model, serial, firmware].map(printable);
        let figures = [round_trip, errors, due].map(Option::unwrap_or_default);
        let or_dash = |text: String| if text.is_empty() { NONE.to_owned() } else { text };
        let start = [printable(&instrument.name), word(instrument.status)];
        table.add(start.into_iter().chain(texts).chain(figures).map(or_dash));
    }
    table.to_string()
}

fn candidates(report: &Report) -> String {
    if report.candidates.is_empty() {
        return "This machine has no serial port or USB instrument.".to_owned();
    }
    let mut table = Table::new(&["Port on this machine", "Address for a fixture", "Used by"]);
    for it in &report.candidates {
        table.add([&*it.device, &it.address, it.used_by.as_deref().unwrap_or(NONE)].map(printable));
    }
    table.to_string()
}

fn findings(instruments: &[Examined]) -> String {
    let mut paragraphs = Vec::new();
    for instrument in instruments {
        let title = printable(&format!("{} at {}", instrument.name, instrument.address));
        for finding in &instrument.findings {
            let (status, message) = (word(finding.status), printable(&finding.message));
            let mut text = format!("{status}: {title}\n  {message}");
            if !finding.fix.is_empty() {
                text += &format!("\n  fix: {}", printable(&finding.fix));
            }
            paragraphs.push(text);
        }
    }
    paragraphs.join("\n\n")
}

/// Each trial was shown as it ended, so only what went wrong is repeated.
fn exercise(exercised: &Exercised) -> String {
    let with = |outcome| exercised.trials.iter().filter(move |trial| trial.status == outcome);
    let [ok, failed, skipped] =
        [Outcome::Ok, Outcome::Failed, Outcome::Skipped].map(|outcome| with(outcome).count());
    let mut lines = vec![format!("Exercise: {ok} ok, {failed} failed, {skipped} skipped.")];
    lines.extend(with(Outcome::Failed).map(ToString::to_string));
    lines.extend(exercised.errors.iter().chain(&exercised.aborted).map(|it| printable(it)));
    if exercised.confirmed_off == Some(true) {
        lines.push("Every output and line that a site uses was read back as off.".to_owned());
    }
    lines.push(format!("Transcript: {}", printable(&exercised.transcript)));
    lines.join("\n")
}

fn conclusion(report: &Report) -> String {
    let count = |status| report.instruments.iter().filter(|it| it.status == status).count();
    let total = report.instruments.len();
    let mut counts = format!("{} of {total} instruments are ready", total - count(Status::Error));
    if count(Status::Warning) > 0 {
        counts += &format!(", {} with a warning", count(Status::Warning));
    }
    let is_aborted = report.exercise.as_ref().is_some_and(|it| it.aborted.is_some());
    if !is_aborted && report.exercise.as_ref().is_some_and(|it| !it.is_ok()) {
        let answering = total - count(Status::Error);
        counts = format!("the exercise failed; {answering} of {total} instruments connected");
    }
    let verdict = match report.ok {
        true => style("OK").green(),
        false if is_aborted => style("ABORTED").yellow(),
        false => style("ERROR").red(),
    };
    let simulated = if report.simulated { "  (SIMULATED)" } else { "" };
    format!("{}  {counts}{simulated}", verdict.bold())
}
