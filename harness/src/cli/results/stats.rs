//! `panelbench results stats`

use std::path::PathBuf;

use clap::{Args, value_parser};
use results::stats::{By, Query, Statistics, StatsError};
use results::{Filter, Store, spc};

use super::filter::{FilterOptions, Kind};
use super::stats_tables;
use crate::cli::numbers::finite;
use crate::cli::{Exit, Failure, Global};
use crate::files::Problem;
use crate::terminal::output::{print, print_json};

#[derive(Args)]
#[command(mut_arg("verdict", |verdict| verdict.hide(true)))]
pub struct Arguments {
    #[command(flatten)]
    filter: FilterOptions,
    #[command(flatten)]
    options: StatsOptions,
    /// Write a test case for each measurement, and exit with 1 if one is drifting or incapable
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// How to count the runs that a filter gives.
#[derive(Args)]
pub struct StatsOptions {
    /// Group by panel (the default), plan, lot, supplier, station, operator, day, week, month,
    /// quarter or year, or by several: supplier,month
    #[arg(long, value_name = "KEY", value_delimiter = ',')]
    by: Vec<By>,
    /// Only these measurements, each with its control chart: contrast,luminance
    #[arg(long = "measurement", value_name = "ID", value_delimiter = ',')]
    pub measurements: Vec<String>,
    #[command(flatten)]
    pub kind: Kind,
    /// Chart the means of this many units in a row
    #[arg(long, value_name = "SIZE", default_value_t = 1,
          value_parser = value_parser!(u8).range(1..=spc::MOST_IN_A_SUBGROUP as i64))]
    subgroup: u8,
    /// The least Cpk and Ppk of a capable process
    #[arg(long, value_name = "INDEX", default_value_t = Query::USUAL_CPK, value_parser = finite)]
    min_cpk: f64,
}

impl StatsOptions {
    pub fn statistics(&self, store: &Store, filter: Filter) -> Result<Statistics, Failure> {
        if filter.verdict.is_some() {
            let problem = "statistics of only one verdict would give a false yield";
            return Err(Problem::new(problem, "leave out --verdict").into());
        }
        let query = Query {
            filter,
            by: self.by.clone(),
            population: self.kind.population(),
            measurements: self.measurements.iter().map(|name| name.trim().to_owned()).collect(),
            subgroup: usize::from(self.subgroup),
            min_cpk: self.min_cpk,
        };
        let statistics = store.statistics(&query).map_err(|error| match error {
            StatsError::Store(error) => error.into(),
            other => Failure::Error(other.to_string()),
        })?;
        // A mistyped name would leave a dashboard green.
        let is_known = |name: &&String| {
            let mut all = statistics.groups.iter().flat_map(|group| &group.measurements);
            all.any(|process| Query::names(name, &process.id))
        };
        match query.measurements.iter().find(|name| !is_known(name)) {
            Some(name) if statistics.total.units.judged > 0 => Err(Problem::new(
                format!("none of these units has a measurement `{name}`"),
                "leave out --measurement to see those that they have",
            )
            .into()),
            _ => Ok(statistics),
        }
    }
}

pub fn main(store: &Store, arguments: Arguments, global: &Global) -> Result<Exit, Failure> {
    let Arguments { filter, options, junit } = arguments;
    let unwritable = |path: &PathBuf, error| format!("cannot write {}: {error}", path.display());
    if let Some(path) = &junit {
        results::check_writable(path)
            .map_err(|error| Failure::bad_input(unwritable(path, error)))?;
    }
    let statistics = options.statistics(store, filter.into())?;
    if global.json {
        print_json(&statistics)?;
    } else {
        print(stats_tables::render(&statistics, !options.measurements.is_empty()))?;
    }
    let Some(path) = &junit else { return Ok(Exit::Pass) };
    statistics.write_junit(path).map_err(|error| Failure::Error(unwritable(path, error)))?;
    Ok(if statistics.alarms().next().is_some() { Exit::Fail } else { Exit::Pass })
}
