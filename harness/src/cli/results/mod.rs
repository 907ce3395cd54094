//! `panelbench results`: what the store holds.

mod evidence;
mod filter;
mod gauge;
mod report;
mod stats;
mod stats_chart;
mod stats_tables;
mod sync;
mod waveforms;

use std::path::{Path, PathBuf};

use clap::Subcommand;
use filter::FilterOptions;
use results::stats::count;
use results::{DatasetExport, Store, Summary, printable};

use super::{Exit, Failure, Global, junit, store};
use crate::terminal::Table;
use crate::terminal::output::{print, print_json, say, warn};
use crate::terminal::report::render;

#[derive(Subcommand)]
pub enum Command {
    /// List runs, oldest first
    List(FilterOptions),
    /// Show one run
    Show {
        /// A run's id, its start or end, or `latest`
        run: String,
        /// Also write each of its waveforms as a CSV file here
        #[arg(long, value_name = "FOLDER")]
        waveforms: Option<PathBuf>,
    },
    /// Write runs as Parquet, CSV or JUnit
    Export {
        /// Its extension picks the format: .parquet, .csv or .xml
        file: PathBuf,
        /// Write each run's plots beside a JUnit file, and attach them to its test cases
        #[arg(long)]
        plots: bool,
        /// Make FILE a folder of Parquet files by panel and month, and add the runs that it lacks
        #[arg(long, conflicts_with = "plots")]
        partitioned: bool,
        #[command(flatten)]
        filter: FilterOptions,
    },
    /// Yield, what fails most, capability and control charts
    Stats(stats::Arguments),
    /// Send finished runs and lots to a central PostgreSQL server
    Sync(sync::Arguments),
    /// Find evidence that was damaged, edited or deleted
    Verify {
        /// Also require all that was there when an earlier check printed this anchor
        #[arg(long, value_parser = evidence::anchor)]
        anchor: Option<String>,
    },
    /// Copy the store, even while tests run, and verify the copy
    Backup {
        /// A new or empty folder
        #[arg(value_name = "FOLDER")]
        destination: PathBuf,
    },
    /// Write an HTML report of a run, a unit's history or a period
    Report(report::Arguments),
    /// Gauge R&R from repeated runs of the same units
    Gauge(gauge::Arguments),
}

pub fn main(command: Command, global: &Global) -> Result<Exit, Failure> {
    match command {
        Command::List(filter) => reading(global, |store| list(store, filter, global)),
        Command::Show { run, waveforms } => {
            let store = store::existing(global)?;
            store::close_dead_runs(&store, |_| false);
            show(&store, &run, waveforms.as_deref(), global).map(|()| Exit::Pass)
        }
        Command::Export { file, partitioned: true, filter, .. } => {
            reading(global, |store| export_dataset(store, &file, filter, global))
        }
        Command::Export { file, plots, filter, .. } => {
            reading(global, |store| export(store, &file, plots, filter, global))
        }
        Command::Stats(arguments) => {
            with_store(global, |store| stats::main(store, arguments, global))
        }
        Command::Report(arguments) => {
            reading(global, |store| report::main(store, arguments, global))
        }
        Command::Gauge(arguments) => reading(global, |store| gauge::main(store, arguments, global)),
        Command::Sync(arguments) => sync::main(&arguments, global),
        Command::Verify { anchor } => evidence::verify(anchor.as_deref(), global),
        Command::Backup { destination } => evidence::back_up(&destination, global),
    }
}

fn reading(
    global: &Global,
    work: impl FnOnce(&Store) -> Result<(), Failure>,
) -> Result<Exit, Failure> {
    with_store(global, |store| work(store).map(|()| Exit::Pass))
}

fn with_store(
    global: &Global,
    work: impl FnOnce(&Store) -> Result<Exit, Failure>,
) -> Result<Exit, Failure> {
    let folder = store::folder(global)?;
    // A store that does not exist reads as an empty one, and a mistyped path creates nothing.
    let (store, _scratch) = match Store::open_existing(&folder)? {
        Some(store) => (store, None),
        None => {
            warn(format!("there is no store in {} yet", folder.display()));
            let scratch = tempfile::tempdir()?;
            (Store::open(scratch.path())?, Some(scratch))
        }
    };
    store::close_dead_runs(&store, |_| false);
    let outcome = work(&store);
    // Windows cannot remove the scratch folder while its database is open.
    drop(store);
    outcome
}

fn list(store: &Store, filter: FilterOptions, global: &Global) -> Result<(), Failure> {
    let runs = store.list(&filter.into())?;
    if global.json {
        return Ok(print_json(&runs)?);
    }
    let mut table = Table::new(&["Run", "Plan", "Panel", "Serial", "Lot", "Verdict", "Notes"]);
    for run in &runs {
        let verdict = run.verdict.map_or("running", |verdict| verdict.as_str());
        let lot = run.lot.as_deref().unwrap_or_default();
        table.add(
            [&run.id, &run.plan, &run.panel, &run.serial, lot, verdict, &notes(run)].map(printable),
        );
    }
    Ok(print(table)?)
}

fn notes(run: &Summary) -> String {
    let purpose = (run.purpose != results::Purpose::Test, run.purpose.as_str());
    let notes = [purpose, (run.simulated, "simulated"), (run.deviations > 0, "deviations")];
    notes.iter().filter(|note| note.0).map(|note| note.1).collect::<Vec<_>>().join(", ")
}

fn show(store: &Store, run: &str, folder: Option<&Path>, global: &Global) -> Result<(), Failure> {
    let mut record = store.checked_record(run)?;
    if let Some(folder) = folder {
        store.load_waveforms(&mut record)?;
        waveforms::write(&record, folder).map_err(|error| {
            Failure::bad_input(format!("cannot write waveforms in {}: {error}", folder.display()))
        })?;
        say(format_args!("wrote {} waveforms in {}", record.waveforms.len(), folder.display()));
    }
    Ok(if global.json { print_json(&record) } else { print(render(&record)) }?)
}

fn export(
    store: &Store,
    file: &Path,
    plots: bool,
    filter: FilterOptions,
    global: &Global,
) -> Result<(), Failure> {
    let runs = match plots {
        true => junit::export_with_plots(store, &filter.into(), file)?,
        false => store.export(&filter.into(), file)?,
    };
    match runs {
        0 => warn(format!("no finished run matches, so {} holds none", file.display())),
        _ => say(format_args!("wrote {} to {}", count(runs, "run"), file.display())),
    }
    if global.json {
        print_json(&serde_json::json!({ "file": file.to_string_lossy(), "runs": runs }))?;
    }
    Ok(())
}

fn export_dataset(
    store: &Store,
    folder: &Path,
    filter: FilterOptions,
    global: &Global,
) -> Result<(), Failure> {
    let DatasetExport { runs, added } = store.export_dataset(&filter.into(), folder)?;
    let (new, old) = (count(added, "run"), runs - added);
    say(format_args!("added {new} to {}; {old} there already", folder.display()));
    if global.json {
        let file = folder.to_string_lossy();
        print_json(&serde_json::json!({ "file": file, "runs": runs, "added": added }))?;
    }
    Ok(())
}
