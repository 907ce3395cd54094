//! The life of a stored run: begun, saved, and closed by its own process or by a later one.

use std::path::{Path, PathBuf};

use rusqlite::{Connection, Transaction, TransactionBehavior};

use super::error::{Fault, StoreError, within};
use super::lock::RunLock;
use super::{RunKey, read, schema, search, write};
use crate::Record;

const DIED: &str = "the process ended without closing the run";

/// A run that is being stored as it goes. Dropped before its record is closed, it counts as dead.
#[derive(Debug)]
pub struct OpenRun {
    folder: PathBuf,
    connection: Connection,
    key: RunKey,
    /// What the store holds, to tell what the next save must write.
    saved: Record,
    /// Let go once the run is finished.
    lock: Option<RunLock>,
}

impl OpenRun {
    pub(super) fn begin(folder: &Path, record: &Record) -> Result<Self, Fault> {
        let connection = schema::open_or_create(folder)?;
        let transaction = start_writing(&connection)?;
        let key = write::insert(&transaction, record)?;
        let lock = RunLock::take(folder, key)?.ok_or_else(|| {
            Fault::Damaged("its database was replaced while a run was going on".to_owned())
        })?;
        transaction.commit()?;
        Ok(Self {
            folder: folder.to_owned(),
            connection,
            key,
            saved: record.clone(),
            lock: record.verdict.is_none().then_some(lock),
        })
    }

    /// Stores the record durably: all of it, or after an error none, and then it may be tried
    /// again. Saving a closed record ends the run.
    pub fn save(&mut self, record: &Record) -> Result<(), StoreError> {
        if self.lock.is_none() && *record == self.saved {
            return Ok(());
        }
        within(&self.folder, || {
            let transaction = start_writing(&self.connection)?;
            write::update(&transaction, self.key, &self.saved, record)?;
            Ok(transaction.commit()?)
        })?;
        self.saved = record.clone();
        if record.verdict.is_some() {
            self.lock = None;
        }
        Ok(())
    }
}

pub(super) fn close_dead(folder: &Path, db: &Connection) -> Result<Vec<Record>, Fault> {
    let mut closed = Vec::new();
    if search::open(db)?.is_empty() {
        return Ok(closed);
    }
    let transaction = start_writing(db)?;
    for run in search::open(&transaction)? {
        let Some(_lock) = RunLock::take(folder, run)? else {
            continue;
        };
        let left = read::record(&transaction, run)?;
        let mut record = left.clone();
        record.aborted = Some(match &left.aborted {
            Some(cause) => format!("{cause}; {DIED}"),
            None => DIED.to_owned(),
        });
        record.close(read::last_saved(&transaction, run)?);
        write::update(&transaction, run, &left, &record)?;
        closed.push(record);
    }
    transaction.commit()?;
    Ok(closed)
}

/// Waits for the write lock at the start: SQLite does not wait for it after a read.
pub(super) fn start_writing(db: &Connection) -> rusqlite::Result<Transaction<'_>> {
    Transaction::new_unchecked(db, TransactionBehavior::Immediate)
}
