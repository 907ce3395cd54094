//! The JUnit file of `run` and `results export`, and the plots beside it.

use std::collections::HashSet;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::{env, fs, io};

use results::{Attachments, Filter, Record, Store};

use super::Failure;
use crate::files::Problem;
use crate::html::plot_file;

pub struct JunitFile {
    path: PathBuf,
    /// Where plots go, as the report names it; `None` if none are wanted.
    plot_folder: Option<String>,
    attachments: Attachments,
}

impl JunitFile {
    /// Finds out whether the report and its plots could be written, and changes nothing.
    pub fn check(path: &Path, plots: bool) -> Result<Self, Failure> {
        results::check_writable(path)
            .map_err(|error| Failure::bad_input(unwritable(path, &error)))?;
        let plot_folder = plots.then(|| plot_folder(path)).transpose()?;
        Ok(Self { path: path.to_owned(), plot_folder, attachments: Attachments::new() })
    }

    /// Writes the plots of `record`, if they are wanted. Its waveforms must be loaded.
    pub fn attach_plots(&mut self, record: &Record) -> Result<(), String> {
        let Some(folder) = &self.plot_folder else { return Ok(()) };
        let folder = format!("{folder}/{}", file_name(&record.id));
        let mut written = HashSet::new();
        for measurement in &record.measurements {
            let Some((name, svg)) = plot_file(record, measurement) else { continue };
            let path = format!("{folder}/{}.svg", file_name(name));
            if written.insert(name) {
                fs::create_dir_all(&folder)
                    .and_then(|()| results::write_text(Path::new(&path), &svg))
                    .map_err(|error| format!("cannot write the plot {path}: {error}"))?;
            }
            self.attachments.insert((record.id.clone(), measurement.id.clone()), path);
        }
        Ok(())
    }

    pub fn write(&self, records: &[Record]) -> Result<(), String> {
        results::write_junit_with(records, &self.attachments, &self.path)
            .map_err(|error| unwritable(&self.path, &error))
    }
}

/// Writes the finished runs that fit with their plots, and returns how many they are.
pub fn export_with_plots(store: &Store, filter: &Filter, path: &Path) -> Result<usize, Failure> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml")) {
        let message = format!("plots are attached to JUnit only, and {} is not", path.display());
        return Err(Problem::new(message, "end its name in .xml, or leave --plots out").into());
    }
    let mut junit = JunitFile::check(path, true)?;
    let mut records = Vec::new();
    for run in store.list(filter)?.iter().filter(|run| run.verdict.is_some()) {
        let mut record = store.record(&run.id)?;
        store.load_waveforms(&mut record)?;
        junit.attach_plots(&record).map_err(Failure::Error)?;
        // The samples of all the runs might not fit in memory.
        record.waveforms = Vec::new();
        records.push(record);
    }
    junit.write(&records).map_err(Failure::Error)?;
    Ok(records.len())
}

/// `NAME-plots` for `NAME.xml`. GitLab finds a file only by its path from the job's folder.
fn plot_folder(report: &Path) -> Result<String, Problem> {
    let here = env::current_dir().unwrap_or_default();
    let report = report.strip_prefix(here).or(report.strip_prefix(".")).unwrap_or(report);
    let stem = report.with_extension("");
    let is_special = |character: char| "[]|".contains(character) || character.is_control();
    let Some(stem) = stem.to_str().filter(|stem| !stem.contains(is_special)) else {
        let message = format!("a dashboard could not attach plots beside {}", report.display());
        return Err(Problem::new(message, "choose a path of plain text, without [, ] or |"));
    };
    let folder = format!("{}-plots", stem.replace(MAIN_SEPARATOR, "/"));
    if fs::metadata(&folder).is_ok_and(|found| !found.is_dir()) {
        let message = format!("cannot write plots in {folder}: it is not a folder");
        return Err(Problem::new(message, "move it away, or give the JUnit file another name"));
    }
    Ok(folder)
}

fn file_name(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_")
}

fn unwritable(path: &Path, error: &io::Error) -> String {
    format!("cannot write the JUnit file {}: {error}", path.display())
}
