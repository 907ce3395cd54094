//! Puts a record together again from its rows.

use chrono::{DateTime, Utc};
use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::de::DeserializeOwned;

use super::RunKey;
use super::encoding::{Name, from_json, unpack};
use super::error::Fault;
use crate::{Measurement, Record, Waveform};

/// The whole record but for the waveforms' codes.
pub fn record(db: &Connection, run: RunKey) -> Result<Record, Fault> {
    let mut record = findings(db, run)?;
    record.instruments = entries(db, run, "instruments")?;
    record.programs = entries(db, run, "programs")?;
    record.light = entries(db, run, "light")?;
    record.waveforms = entries(db, run, "waveforms")?;
    let mut texts = db.prepare_cached(
        "SELECT (SELECT text FROM sources WHERE key = plan_source),
                (SELECT text FROM sources WHERE key = panel_source),
                (SELECT text FROM sources WHERE key = fixture_source)
         FROM runs WHERE key = ?1",
    )?;
    let sources = &mut record.sources;
    (sources.plan.text, sources.panel.text, sources.fixture.text) =
        texts.query_row([run], |row| row.try_into())?;
    Ok(record)
}

/// The record without its evidence: no instruments, source texts, light readings or waveforms.
pub fn findings(db: &Connection, run: RunKey) -> Result<Record, Fault> {
    let mut record = head(db, run)?;
    record.deviations = entries(db, run, "deviations")?;
    record.errors = entries(db, run, "errors")?;
    record.measurements = db
        .prepare_cached(
            "SELECT id, value, unit, min, max, status, bound, owner, section, step, note, class,
                 marginal, uncertainty
             FROM measurements WHERE run = ?1 ORDER BY position",
        )?
        .query_map([run], measurement)?
        .collect::<Result<_, _>>()?;
    Ok(record)
}

/// The record less what other tables hold.
pub fn head(db: &Connection, run: RunKey) -> Result<Record, Fault> {
    let head: String = db
        .prepare_cached("SELECT head FROM runs WHERE key = ?1")?
        .query_row([run], |row| row.get(0))?;
    from_json(&head)
}

pub fn last_saved(db: &Connection, run: RunKey) -> rusqlite::Result<DateTime<Utc>> {
    let saved = "SELECT saved FROM runs WHERE key = ?1";
    db.query_row(saved, [run], |row| time(row, 0))
}

pub fn codes(db: &Connection, run: RunKey, waveforms: &mut [Waveform]) -> Result<(), Fault> {
    let mut select =
        db.prepare_cached("SELECT codes FROM samples WHERE run = ?1 AND position = ?2")?;
    for (position, waveform) in (0..).zip(waveforms) {
        let packed: Option<Vec<u8>> =
            select.query_row([run, position], |row| row.get(0)).optional()?;
        let Some(Ok(codes)) = packed.as_deref().map(unpack) else {
            return Err(Fault::Damaged(format!(
                "the samples of {} in {} are missing or altered",
                waveform.signal, waveform.capture
            )));
        };
        waveform.codes = codes;
    }
    Ok(())
}

pub fn time(row: &Row, column: usize) -> rusqlite::Result<DateTime<Utc>> {
    let micros = row.get(column)?;
    DateTime::from_timestamp_micros(micros)
        .ok_or(rusqlite::Error::IntegralValueOutOfRange(column, micros))
}

fn measurement(row: &Row) -> rusqlite::Result<Measurement> {
    Ok(Measurement {
        id: row.get(0)?,
        value: row.get(1)?,
        unit: row.get(2)?,
        min: row.get(3)?,
        max: row.get(4)?,
        status: row.get::<_, Name<_>>(5)?.0,
        bound: row.get::<_, Option<Name<_>>>(6)?.map(|name| name.0),
        owner: row.get::<_, Name<_>>(7)?.0,
        section: row.get(8)?,
        step: row.get(9)?,
        note: row.get(10)?,
        class: row.get::<_, Name<_>>(11)?.0,
        marginal: row.get(12)?,
        uncertainty: row.get(13)?,
    })
}

fn entries<T: DeserializeOwned>(db: &Connection, run: RunKey, list: &str) -> Result<Vec<T>, Fault> {
    db.prepare_cached("SELECT json FROM entries WHERE run = ?1 AND list = ?2 ORDER BY position")?
        .query_map(params![run, list], |row| row.get::<_, String>(0))?
        .map(|json| from_json(&json?))
        .collect()
}
