//! JUnit XML that Jenkins' schema accepts: a flat suite per run.

use std::collections::HashMap;
use std::io::{self, Write};
use std::iter;
use std::path::Path;

use chrono::SecondsFormat;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use quick_xml::writer::ElementWriter;

use super::cases::{self, Case};
use super::plain_name;
use crate::{Record, Status, Verdict, atomic, printable};

/// The path of the file that goes with a test case, by the ids of its run and its measurement.
/// A path must hold no `[`, `]` or `|`.
pub type Attachments = HashMap<(String, String), String>;

/// Writes a report that appears at `path` whole or not at all.
pub fn write_junit(records: &[Record], path: &Path) -> io::Result<()> {
    write_junit_with(records, &Attachments::new(), path)
}

/// As [`write_junit`], naming files for a dashboard to attach.
pub fn write_junit_with(records: &[Record], files: &Attachments, path: &Path) -> io::Result<()> {
    atomic::write(path, |out| write(records, files, out))
}

pub(super) fn write(records: &[Record], files: &Attachments, out: impl Write) -> io::Result<()> {
    let mut total = Counts::default();
    for record in records {
        total.add(&cases::of(record));
    }
    let mut xml = Writer::new_with_indent(out, b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let attributes = [
        ("name", "panelbench"),
        ("tests", &total.tests.to_string()),
        ("failures", &total.failures.to_string()),
        ("errors", &total.errors.to_string()),
        ("time", &seconds(records.iter().map(|r| r.duration).sum())),
    ];
    element(&mut xml, "testsuites", &attributes).write_inner_content(|xml| {
        records.iter().try_for_each(|record| suite(xml, record, files))
    })?;
    writeln!(xml.into_inner())
}

#[derive(Default)]
pub(super) struct Counts {
    pub tests: usize,
    pub failures: usize,
    pub errors: usize,
    pub skipped: usize,
}

impl Counts {
    pub fn add(&mut self, cases: &[Case]) {
        let count = |status| cases.iter().filter(|case| case.status == status).count();
        self.tests += cases.len();
        self.failures += count(Status::Fail);
        self.errors += count(Status::Error);
        self.skipped += count(Status::Skipped);
    }
}

fn suite<W: Write>(xml: &mut Writer<W>, record: &Record, files: &Attachments) -> io::Result<()> {
    let cases = cases::of(record);
    let mut counts = Counts::default();
    counts.add(&cases);
    // The run's id keeps units and retests apart. Jenkins splits a class name at its last dot,
    // so the only dot comes after the panel.
    let [panel, serial, run] = [&record.panel, &record.serial, &record.id].map(|t| plain_name(t));
    let mark = if record.simulated { "SIMULATED_" } else { "" };
    let class = format!("{mark}{panel}.{serial}_{run}");
    let started = record.started.to_rfc3339_opts(SecondsFormat::Secs, true);
    let attributes = [
        ("name", class.as_str()),
        ("id", &record.id),
        ("tests", &counts.tests.to_string()),
        ("failures", &counts.failures.to_string()),
        ("errors", &counts.errors.to_string()),
        ("skipped", &counts.skipped.to_string()),
        ("time", &seconds(record.duration)),
        ("timestamp", &started),
        ("hostname", &record.station),
    ];
    element(xml, "testsuite", &attributes).write_inner_content(|xml| {
        element(xml, "properties", &[]).write_inner_content(|xml| properties(xml, record))?;
        cases.iter().try_for_each(|case| {
            let file = files.get(&(record.id.clone(), case.name.clone()));
            attached_case(xml, &class, case, file)
        })
    })?;
    Ok(())
}

fn properties<W: Write>(xml: &mut Writer<W>, record: &Record) -> io::Result<()> {
    let properties = [
        ("run", record.id.as_str()),
        ("plan", &record.plan),
        ("panel", &record.panel),
        ("serial", &record.serial),
        ("lot", record.lot.as_deref().unwrap_or_default()),
        ("station", &record.station),
        ("operator", record.operator.as_deref().unwrap_or_default()),
        ("fixture", &record.fixture),
        ("verdict", record.verdict.map_or("", Verdict::as_str)),
        ("simulated", &record.simulated.to_string()),
        ("deviations", &record.deviations.join("; ")),
        ("purpose", record.purpose.as_str()),
        ("decision_rule", record.decision_rule.as_str()),
        ("version", &record.version),
    ];
    for (name, value) in properties {
        element(xml, "property", &[("name", name), ("value", value)]).write_empty()?;
    }
    Ok(())
}

pub(super) fn test_case<W: Write>(xml: &mut Writer<W>, class: &str, case: &Case) -> io::Result<()> {
    attached_case(xml, class, case, None)
}

fn attached_case<W: Write>(
    xml: &mut Writer<W>,
    class: &str,
    case: &Case,
    file: Option<&String>,
) -> io::Result<()> {
    let outcome = match case.status {
        Status::Fail => Some("failure"),
        Status::Error => Some("error"),
        Status::Skipped => Some("skipped"),
        Status::Pass | Status::Info => None,
    };
    let lines = iter::once(&case.message).chain(&case.details);
    let body = lines.map(|line| inert(line)).collect::<Vec<_>>().join("\n");
    // Jenkins wants the marker on a line of its own, and keeps only the ends of a long output.
    let marker = file.map(|file| format!("[[ATTACHMENT|{}]]\n", printable(file)));
    let output = marker.unwrap_or_default() + &body;
    let attributes = [("classname", class), ("name", &case.name)];
    element(xml, "testcase", &attributes).write_inner_content(|xml| {
        if let Some(outcome) = outcome {
            let attributes = [("type", case.status.as_str()), ("message", &case.message)];
            element(xml, outcome, &attributes).write_text_content(BytesText::new(&body))?;
        }
        element(xml, "system-out", &[]).write_text_content(BytesText::new(&output))?;
        Ok(())
    })?;
    Ok(())
}

pub(super) fn element<'a, W: Write>(
    xml: &'a mut Writer<W>,
    name: &'a str,
    attributes: &[(&str, &str)],
) -> ElementWriter<'a, W> {
    let mut element = xml.create_element(name);
    for &(key, value) in attributes {
        element = element.with_attribute((key, printable(value).as_str()));
    }
    element
}

/// A line of output that cannot make a dashboard attach a file.
fn inert(line: &str) -> String {
    printable(line).replace("[[ATTACHMENT|", "[[ATTACHMENT\\x7c")
}

/// The schema allows three decimals, and no sign or exponent.
fn seconds(duration: f64) -> String {
    let known = duration.is_finite() && duration > 0.0;
    format!("{:.3}", if known { duration } else { 0.0 })
}
