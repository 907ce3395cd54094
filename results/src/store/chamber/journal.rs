//! The writing end of a chamber run.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use chrono::Utc;
use rusqlite::{Connection, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{ChamberEvent, ChamberRun, ChamberSample, samples, start_writing};
use crate::store::encoding::to_json;
use crate::store::error::{Fault, within};
use crate::store::seals::{self, Sealed};
use crate::store::{StoreError, schema};

/// Ticks that follow each other faster than this share one flush to the disk. Each is still safe
/// from the death of the process at once, and no real chamber is logged that fast.
const FLUSH_EVERY: Duration = Duration::from_millis(500);

const WITHDRAW_PROMPTS: &str = "DELETE FROM chamber_prompts WHERE run = ?1 AND answer IS NULL";

#[derive(Debug)]
pub struct Journal {
    pub run: ChamberRun,
    store: PathBuf,
    connection: Connection,
    flushed: Option<Instant>,
    _lock: File,
}

impl Journal {
    pub(super) fn open(store: &Path, run: ChamberRun, lock: File) -> Result<Self, Fault> {
        let connection = schema::open_or_create(store)?;
        // Whoever asked is gone, and the run will ask again.
        connection.execute(WITHDRAW_PROMPTS, [run.key])?;
        Ok(Self { run, store: store.to_owned(), connection, flushed: None, _lock: lock })
    }

    /// Stores the state together with what led to it: all of it, or after an error none.
    pub fn commit<S: Serialize + DeserializeOwned>(
        &mut self,
        state: &S,
        samples: &[ChamberSample],
        events: &[ChamberEvent],
    ) -> Result<(), StoreError> {
        let is_plain_tick = !samples.is_empty() && events.is_empty();
        let flush = !is_plain_tick || self.flushed.is_none_or(|at| at.elapsed() >= FLUSH_EVERY);
        within(&self.store, || {
            self.set_flushing(flush)?;
            let transaction = start_writing(&self.connection)?;
            transaction
                .prepare_cached("UPDATE chamber_states SET saved = ?2, state = ?3 WHERE run = ?1")?
                .execute(params![self.run.key, Utc::now().timestamp_micros(), to_json(state)?])?;
            for sample in samples {
                samples::insert(&transaction, self.run.key, sample)?;
            }
            for event in events {
                transaction
                    .prepare_cached("INSERT INTO chamber_events (run, json) VALUES (?1, ?2)")?
                    .execute(params![self.run.key, to_json(event)?])?;
            }
            Ok(transaction.commit()?)
        })?;
        if flush {
            self.flushed = Some(Instant::now());
        }
        Ok(())
    }

    /// Marks the run as one that is never resumed, and seals it.
    pub fn finish(self) -> Result<(), StoreError> {
        within(&self.store, || {
            self.set_flushing(true)?;
            let readouts = schema::open_existing(&self.run.readouts())?;
            let last_readout = readouts.map(|db| seals::last_link(&db)).transpose()?.flatten();
            let transaction = start_writing(&self.connection)?;
            // A late answer would break the seal.
            transaction.execute(WITHDRAW_PROMPTS, [self.run.key])?;
            let update = "UPDATE chamber_runs SET finished = 1 WHERE key = ?1";
            transaction.execute(update, [self.run.key])?;
            seals::seal(&transaction, Sealed::ChamberRun, &self.run.id)?;
            if let Some(link) = last_readout {
                seals::seal_readouts(&transaction, &self.run.id, link)?;
            }
            Ok(transaction.commit()?)
        })
    }

    fn set_flushing(&self, flush: bool) -> rusqlite::Result<()> {
        crate::store::run::set_flushing(&self.connection, flush)
    }
}
