//! Records as a dataframe with a row per measurement.

use std::io::Write;

use polars::prelude::*;

use super::Fault;
use super::formula::disarmed;
use crate::{Bound, Measurement, Owner, Record, StoreError, Verdict};

type Part = Result<Vec<Record>, StoreError>;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Parquet,
    Csv,
}

pub fn write_parquet(
    parts: impl Iterator<Item = Part>,
    left_out: &[&str],
    out: impl Write,
) -> Result<(), Fault> {
    let table = |records: &[Record]| {
        frame(records, Format::Parquet).map(|all| all.drop_many(left_out.iter().copied()))
    };
    let empty = table(&[])?;
    let mut writer = ParquetWriter::new(out).batched(empty.schema())?;
    for records in parts {
        writer.write_batch(table(&records?)?.align_chunks())?;
    }
    writer.finish()?;
    Ok(())
}

pub fn write_csv(parts: impl Iterator<Item = Part>, out: impl Write) -> Result<(), Fault> {
    let empty = frame(&[], Format::Csv)?;
    let mut writer = CsvWriter::new(out)
        .with_datetime_format(Some("%Y-%m-%dT%H:%M:%S%.6fZ".into()))
        .batched(empty.schema())?;
    for records in parts {
        writer.write_batch(frame(&records?, Format::Csv)?.align_chunks())?;
    }
    Ok(writer.finish()?)
}

fn frame(records: &[Record], format: Format) -> PolarsResult<DataFrame> {
    let rows = Rows::of(records, format);
    let deviations = |run: &Record| (!run.deviations.is_empty()).then(|| run.deviations.join("; "));
    let columns = vec![
        rows.text("run", |run, _| Some(&run.id)),
        rows.started(),
        rows.text("plan", |run, _| Some(&run.plan)),
        rows.text("panel", |run, _| Some(&run.panel)),
        rows.text("serial", |run, _| Some(&run.serial)),
        rows.text("lot", |run, _| run.lot.as_ref()),
        rows.text("verdict", |run, _| run.verdict.map(Verdict::as_str)),
        rows.flag("simulated", |run, _| run.simulated),
        rows.text("id", |_, m| Some(&m.id)),
        rows.number("value", |m| m.value),
        rows.text("unit", |_, m| Some(&m.unit)),
        rows.number("min", |m| m.min),
        rows.number("max", |m| m.max),
        rows.text("status", |_, m| Some(m.status.as_str())),
        rows.text("bound", |_, m| m.bound.map(bound_name)),
        rows.text("owner", |_, m| Some(owner_name(m.owner))),
        rows.text("section", |_, m| m.section.as_ref()),
        rows.text("note", |_, m| m.note.as_ref()),
        rows.text("station", |run, _| Some(&run.station)),
        rows.text("operator", |run, _| run.operator.as_ref()),
        rows.text("fixture", |run, _| Some(&run.fixture)),
        rows.text("deviations", |run, _| deviations(run)),
        rows.flag("marginal", |_, m| m.marginal),
        rows.number("uncertainty", |m| m.uncertainty),
        rows.text("class", |_, m| Some(m.class.to_string())),
        rows.text("purpose", |run, _| Some(run.purpose.as_str())),
        rows.text("decision_rule", |run, _| Some(run.decision_rule.as_str())),
    ];
    DataFrame::new(rows.rows.len(), columns)
}

/// Makes columns whose types do not depend on what is in them.
struct Rows<'a> {
    rows: Vec<(&'a Record, &'a Measurement)>,
    format: Format,
}

impl<'a> Rows<'a> {
    fn of(records: &'a [Record], format: Format) -> Self {
        let rows =
            records.iter().flat_map(|run| run.measurements.iter().map(move |m| (run, m))).collect();
        Self { rows, format }
    }

    fn text<T: AsRef<str>>(
        &self,
        name: &str,
        cell: impl Fn(&'a Record, &'a Measurement) -> Option<T>,
    ) -> Column {
        let mut column = StringChunkedBuilder::new(name.into(), self.rows.len());
        for (run, measurement) in &self.rows {
            match cell(run, measurement).as_ref().map(T::as_ref) {
                Some(text) if self.format == Format::Csv => column.append_value(disarmed(text)),
                text => column.append_option(text),
            }
        }
        column.finish().into_column()
    }

    fn number(&self, name: &str, cell: impl Fn(&Measurement) -> Option<f64>) -> Column {
        let cells = self.rows.iter().map(|(_, measurement)| cell(measurement));
        Float64Chunked::from_iter_options(name.into(), cells).into_column()
    }

    fn flag(&self, name: &str, cell: impl Fn(&Record, &Measurement) -> bool) -> Column {
        let cells = self.rows.iter().map(|(run, measurement)| cell(run, measurement));
        BooleanChunked::from_iter_values(name.into(), cells).into_column()
    }

    fn started(&self) -> Column {
        let cells = self.rows.iter().map(|(run, _)| run.started.timestamp_micros());
        // Without its database of time zones polars cannot print one, so CSV adds its own `Z`.
        let zone = (self.format == Format::Parquet).then_some(TimeZone::UTC);
        Int64Chunked::from_iter_values("started".into(), cells)
            .into_datetime(TimeUnit::Microseconds, zone)
            .into_column()
    }
}

fn bound_name(bound: Bound) -> &'static str {
    match bound {
        Bound::AtLeast => "at_least",
        Bound::AtMost => "at_most",
    }
}

fn owner_name(owner: Owner) -> &'static str {
    match owner {
        Owner::Panel => "panel",
        Owner::Bench => "bench",
    }
}
