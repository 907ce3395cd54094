//! Lots and rulings, which are only ever added. A lot's name matches in any letter case.

use rusqlite::{Connection, Params, params};
use serde::de::DeserializeOwned;

use super::encoding::{from_json, to_json};
use super::error::{Fault, within};
use super::run::start_writing;
use super::seals::{self, Sealed};
use super::{RunKey, Store, StoreError, read};
use crate::{LotRecord, Record, Ruling};

impl Store {
    /// Stores `lot` unless its name is taken, and returns the lot that has the name now.
    pub fn add_lot(&self, lot: &LotRecord) -> Result<LotRecord, StoreError> {
        within(&self.folder, || {
            let transaction = start_writing(&self.connection)?;
            let added = transaction.execute(
                "INSERT INTO lots (name, supplier, panel, simulated, json)
                 VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (name) DO NOTHING",
                params![lot.name, lot.supplier, lot.panel, lot.simulated, to_json(lot)?],
            )?;
            if added > 0 {
                seals::seal(&transaction, Sealed::Lot, &lot.name)?;
            }
            transaction.commit()?;
            named(&self.connection, &lot.name)?
                .ok_or_else(|| Fault::Damaged(format!("lot {} was not kept", lot.name)))
        })
    }

    pub fn lot(&self, name: &str) -> Result<Option<LotRecord>, StoreError> {
        within(&self.folder, || named(&self.connection, name))
    }

    /// Every lot, in the order of opening.
    pub fn lots(&self) -> Result<Vec<LotRecord>, StoreError> {
        within(&self.folder, || select(&self.connection, "SELECT json FROM lots ORDER BY key", []))
    }

    /// The opened lot that `run` counts towards, which names its supplier.
    pub fn lot_of(&self, run: &Record) -> Result<Option<LotRecord>, StoreError> {
        let Some(name) = &run.lot else { return Ok(None) };
        Ok(self.lot(name)?.filter(|lot| lot.covers(run)))
    }

    pub fn add_ruling(&self, lot: &str, ruling: &Ruling) -> Result<(), StoreError> {
        within(&self.folder, || {
            let insert = "INSERT INTO rulings (lot, json) VALUES ((SELECT key FROM lots WHERE name = ?1), ?2)";
            let transaction = start_writing(&self.connection)?;
            let key = transaction.prepare(insert)?.insert(params![lot, to_json(ruling)?])?;
            seals::seal(&transaction, Sealed::Ruling, &key.to_string())?;
            Ok(transaction.commit()?)
        })
    }

    /// The finished tests that name `lot`, without their evidence, and its rulings, both as of one
    /// moment and oldest first.
    pub fn lot_contents(&self, lot: &str) -> Result<(Vec<Record>, Vec<Ruling>), StoreError> {
        within(&self.folder, || {
            let snapshot = self.connection.unchecked_transaction()?;
            let keys: Vec<RunKey> = snapshot
                .prepare_cached(
                    "SELECT key FROM runs WHERE lot = ?1 COLLATE NOCASE AND verdict IS NOT NULL
                     AND purpose = 'test'
                     ORDER BY started, key",
                )?
                .query_map([lot], |row| row.get(0))?
                .collect::<Result<_, _>>()?;
            let runs = keys.into_iter().map(|run| read::findings(&snapshot, run));
            let rulings = "SELECT json FROM rulings
                           WHERE lot = (SELECT key FROM lots WHERE name = ?1) ORDER BY key";
            Ok((runs.collect::<Result<_, _>>()?, select(&snapshot, rulings, [lot])?))
        })
    }
}

fn named(db: &Connection, name: &str) -> Result<Option<LotRecord>, Fault> {
    Ok(select(db, "SELECT json FROM lots WHERE name = ?1", [name])?.pop())
}

fn select<T: DeserializeOwned>(
    db: &Connection,
    sql: &str,
    values: impl Params,
) -> Result<Vec<T>, Fault> {
    db.prepare_cached(sql)?
        .query_map(values, |row| row.get::<_, String>(0))?
        .map(|json| from_json(&json?))
        .collect()
}
