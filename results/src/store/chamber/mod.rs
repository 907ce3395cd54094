//! Chamber runs in the store. What a request and a state hold is the harness's business.

mod journal;
mod prompts;
mod samples;

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use chrono::{DateTime, Utc};
pub use journal::Journal;
pub use prompts::PendingPrompt;
use rusqlite::params;
pub use samples::ChamberSample;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::encoding::{from_json, to_json};
use super::error::{Fault, within};
use super::run::start_writing;
use super::{Store, StoreError, read};

/// The folder in the store that has a folder for each run.
pub(super) const CHAMBER: &str = "chamber";

/// A chamber run's place in this store.
#[derive(Debug, Clone, PartialEq)]
pub struct ChamberRun {
    key: i64,
    pub id: String,
    pub finished: bool,
    /// When its state was last stored.
    pub saved: DateTime<Utc>,
    /// For its readouts and reports.
    pub folder: PathBuf,
}

/// Something that happened in a chamber run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChamberEvent {
    pub time: DateTime<Utc>,
    /// Seconds that the run had been observed for.
    pub elapsed: f64,
    pub kind: String,
    pub message: String,
    /// Seconds, for something that ended with this event.
    pub duration: Option<f64>,
}

impl ChamberRun {
    /// The folder of the store that holds its baselines and readouts.
    pub fn readouts(&self) -> PathBuf {
        readouts_in(&self.folder)
    }

    /// Whether a process is carrying it out.
    pub fn is_alive(&self) -> bool {
        File::open(self.folder.join("lock"))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}

impl Store {
    /// Stores a new chamber run, which belongs to the caller while the journal is kept.
    pub fn begin_chamber_run<R, S>(
        &self,
        id: &str,
        request: &R,
        state: &S,
    ) -> Result<Journal, StoreError>
    where
        R: Serialize + DeserializeOwned,
        S: Serialize + DeserializeOwned,
    {
        within(&self.folder, || {
            let folder = folder_of(&self.folder, id);
            let taken = || Fault::Rejected(format!("it already has a chamber run {id}"));
            let lock = lock(&folder)?.ok_or_else(taken)?;
            let saved = Utc::now();
            let transaction = start_writing(&self.connection)?;
            let key = transaction
                .prepare("INSERT INTO chamber_runs (id, request) VALUES (?1, ?2)")?
                .insert([id, &to_json(request)?])?;
            transaction.execute(
                "INSERT INTO chamber_states (run, saved, state) VALUES (?1, ?2, ?3)",
                params![key, saved.timestamp_micros(), to_json(state)?],
            )?;
            transaction.commit()?;
            let run = ChamberRun { key, id: id.to_owned(), finished: false, saved, folder };
            Journal::open(&self.folder, run, lock)
        })
    }

    /// Takes over a run. `None` if another process has it, or has finished it.
    pub fn adopt_chamber_run(&self, run: &ChamberRun) -> Result<Option<Journal>, StoreError> {
        let Some(lock) = within(&self.folder, || Ok(lock(&run.folder)?))? else {
            return Ok(None);
        };
        let mut runs = self.chamber_runs()?.into_iter();
        let Some(run) = runs.find(|now| now.key == run.key && !now.finished) else {
            return Ok(None);
        };
        within(&self.folder, || Journal::open(&self.folder, run, lock).map(Some))
    }

    /// Oldest first.
    pub fn chamber_runs(&self) -> Result<Vec<ChamberRun>, StoreError> {
        within(&self.folder, || {
            let mut select = self.connection.prepare_cached(
                "SELECT key, id, finished, saved
                 FROM chamber_runs JOIN chamber_states ON run = key ORDER BY key",
            )?;
            let runs = select.query_map([], |row| {
                let id: String = row.get(1)?;
                let (folder, saved) = (folder_of(&self.folder, &id), read::time(row, 3)?);
                Ok(ChamberRun { key: row.get(0)?, id, finished: row.get(2)?, saved, folder })
            })?;
            Ok(runs.collect::<Result<_, _>>()?)
        })
    }

    pub fn chamber_request<R: DeserializeOwned>(&self, run: &ChamberRun) -> Result<R, StoreError> {
        self.json_of(run, "SELECT request FROM chamber_runs WHERE key = ?1")
    }

    pub fn chamber_state<S: DeserializeOwned>(&self, run: &ChamberRun) -> Result<S, StoreError> {
        self.json_of(run, "SELECT state FROM chamber_states WHERE run = ?1")
    }

    /// The last `most` events, oldest first.
    pub fn chamber_events(
        &self,
        run: &ChamberRun,
        most: u32,
    ) -> Result<Vec<ChamberEvent>, StoreError> {
        let select = "SELECT json FROM chamber_events WHERE run = ?1 ORDER BY key DESC LIMIT ?2";
        let mut events: Vec<_> = self.json_rows(select, params![run.key, most])?;
        events.reverse();
        Ok(events)
    }

    pub fn chamber_schedules<S: DeserializeOwned>(&self) -> Result<Vec<S>, StoreError> {
        self.json_rows("SELECT json FROM chamber_schedules ORDER BY name", params![])
    }

    pub fn save_chamber_schedule<S>(&self, name: &str, schedule: &S) -> Result<(), StoreError>
    where
        S: Serialize + DeserializeOwned,
    {
        within(&self.folder, || {
            let replace = "REPLACE INTO chamber_schedules (name, json) VALUES (?1, ?2)";
            self.connection.execute(replace, [name, &to_json(schedule)?])?;
            Ok(())
        })
    }

    pub fn remove_chamber_schedule(&self, name: &str) -> Result<(), StoreError> {
        let delete = "DELETE FROM chamber_schedules WHERE name = ?1";
        within(&self.folder, || Ok(self.connection.execute(delete, [name]).map(drop)?))
    }

    fn json_of<T: DeserializeOwned>(&self, run: &ChamberRun, sql: &str) -> Result<T, StoreError> {
        within(&self.folder, || {
            from_json(&self.connection.query_row(sql, [run.key], |row| row.get::<_, String>(0))?)
        })
    }

    fn json_rows<T: DeserializeOwned>(
        &self,
        sql: &str,
        values: impl rusqlite::Params,
    ) -> Result<Vec<T>, StoreError> {
        within(&self.folder, || {
            let mut select = self.connection.prepare(sql)?;
            let rows = select.query_map(values, |row| row.get::<_, String>(0))?;
            rows.map(|json| from_json(&json?)).collect()
        })
    }
}

pub(super) fn folder_of(store: &Path, id: &str) -> PathBuf {
    store.join(CHAMBER).join(id)
}

pub(super) fn readouts_in(run: &Path) -> PathBuf {
    run.join("readouts")
}

/// The folders that are there, whatever the database says.
pub(super) fn run_folders(store: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = match fs::read_dir(store.join(CHAMBER)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.is_dir());
    Ok(paths)
}

/// The right to carry a run out, which the system takes back however the process ends.
fn lock(folder: &Path) -> io::Result<Option<File>> {
    fs::create_dir_all(folder)?;
    let path = folder.join("lock");
    let file = File::open(&path).or_else(|_| File::create(&path))?;
    // Whoever asks whether the run is alive holds the lock for a moment.
    for _ in 0..25 {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
    Ok(None)
}
