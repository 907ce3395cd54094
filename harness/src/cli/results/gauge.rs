//! `panelbench results gauge`: a gauge study whose parts are units, and whose trials are runs.

use std::collections::HashMap;

use clap::{Args, ValueEnum};
use results::spc::{self, Trial};
use results::{Measurement, Purpose, Record, Status, Store};

use super::filter::{FilterOptions, Kind};
use crate::cli::numbers::positive;
use crate::cli::{Failure, Global};
use crate::files::Problem;
use crate::terminal::gauge::{FIX, render};
use crate::terminal::output::{print, print_json, warn};

#[derive(Args)]
pub struct Arguments {
    /// The measurement to study, such as luminance.average
    measurement: String,
    /// Whose differences are the reproducibility
    #[arg(long, value_enum, value_name = "KEY", ignore_case = true, default_value = "operator")]
    by: Appraiser,
    /// The width of the specification; otherwise that of the latest limits, if they have two sides
    #[arg(long, value_name = "X", value_parser = positive)]
    tolerance: Option<f64>,
    /// Take only this many latest runs of each unit by each appraiser
    #[arg(long, value_name = "COUNT")]
    trials: Option<usize>,
    #[command(flatten)]
    kind: Kind,
    #[command(flatten)]
    filter: FilterOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Appraiser {
    Operator,
    Station,
}

#[derive(serde::Serialize)]
struct Study<'a> {
    measurement: &'a str,
    unit: &'a str,
    simulated: bool,
    #[serde(flatten)]
    gauge: spc::Gauge,
}

pub fn main(store: &Store, arguments: Arguments, global: &Global) -> Result<(), Failure> {
    let Arguments { measurement: id, by, tolerance, trials, kind, filter } = arguments;
    let runs = kind.among(store.list(&filter.into())?);
    if runs.iter().any(|run| !run.panel.eq_ignore_ascii_case(&runs[0].panel)) {
        return Err(
            Problem::new("these runs are of several models", "choose one with --panel").into()
        );
    }
    let (mut readings, mut latest, mut unusable) = (Vec::new(), None, 0);
    let mut taken: HashMap<(String, String), usize> = HashMap::new();
    for run in runs.iter().rev() {
        let record = store.record(&run.id)?;
        let Some((value, measurement)) = valid(&record, id.trim()) else {
            unusable += 1;
            continue;
        };
        latest.get_or_insert_with(|| measurement.clone());
        let operator = match by {
            Appraiser::Operator => record.operator.unwrap_or_else(|| "no operator".to_owned()),
            Appraiser::Station => record.station,
        };
        let count = taken.entry((record.serial.clone(), operator.clone())).or_default();
        *count += 1;
        if trials.is_none_or(|trials| *count <= trials) {
            readings.push(Trial { part: record.serial, operator, value });
        }
    }
    let Some(latest) = latest else {
        let fix = "see the runs with `results list`, and their measurements with `results show`";
        return Err(Problem::new(format!("no run that fits has a value of `{id}`"), fix).into());
    };
    if unusable > 0 {
        warn(format!("runs left out, as chamber runs or for having no valid {id}: {unusable}"));
    }
    let width = latest.max.zip(latest.min).map(|(max, min)| max - min).filter(|width| *width > 0.0);
    let gauge = spc::gauge(&readings, tolerance.or(width)).map_err(|error| {
        Problem::new(error.to_string(), format!("{FIX}; --trials leaves out older runs"))
    })?;
    let simulated = runs[0].simulated;
    if global.json {
        return Ok(print_json(&Study {
            measurement: &latest.id,
            unit: &latest.unit,
            simulated,
            gauge,
        })?);
    }
    let mark = if simulated { "\n\nSIMULATED" } else { "" };
    Ok(print(format_args!("{}{mark}", render(&gauge, &latest.unit)))?)
}

fn valid<'a>(record: &'a Record, id: &str) -> Option<(f64, &'a Measurement)> {
    let found = record.measurements.iter().find(|m| m.id.eq_ignore_ascii_case(id))?;
    let is_judged = matches!(found.status, Status::Pass | Status::Fail | Status::Info);
    let is_of_a_unit = record.purpose == Purpose::Test && record.chamber_run.is_none();
    let counts = (is_judged || found.is_inconclusive()) && found.bound.is_none() && is_of_a_unit;
    Some((found.value.filter(|_| counts)?, found))
}
