//! Turns a record into rows, writing only those that differ from the last save.

use chrono::Utc;
use rusqlite::{Connection, OptionalExtension, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::encoding::{Name, pack, to_json};
use super::error::Fault;
use super::{RunKey, compact};
use crate::{Measurement, Record, Waveform, folded};

pub fn insert(db: &Connection, record: &Record) -> Result<RunKey, Fault> {
    let taken = "SELECT 1 FROM runs WHERE id = ?1";
    if db.prepare_cached(taken)?.exists([&record.id])? {
        let reason = format!("it already has a run {}", record.id);
        return Err(Fault::Rejected(reason));
    }
    let next = "SELECT coalesce(max(key), 0) + 1 FROM runs";
    let run = db.query_row(next, [], |row| row.get(0))?;
    changes(db, run, &head_of(record), record)?;
    Ok(run)
}

/// Makes the rows of an open run, which hold `old`, hold `new`.
pub fn update(db: &Connection, run: RunKey, old: &Record, new: &Record) -> Result<(), Fault> {
    if new.id != old.id {
        let reason = format!("run {} cannot be saved over run {}", new.id, old.id);
        return Err(Fault::Rejected(reason));
    }
    let open = "SELECT 1 FROM runs WHERE key = ?1 AND verdict IS NULL";
    if !db.prepare_cached(open)?.exists([run])? {
        let reason = format!("run {} is finished and never changes again", old.id);
        return Err(Fault::Rejected(reason));
    }
    changes(db, run, old, new)
}

fn changes(db: &Connection, run: RunKey, old: &Record, new: &Record) -> Result<(), Fault> {
    head(db, run, new)?;
    measurements(db, run, &old.measurements, &new.measurements)?;
    entries(db, run, "deviations", &old.deviations, &new.deviations)?;
    entries(db, run, "errors", &old.errors, &new.errors)?;
    entries(db, run, "instruments", &old.instruments, &new.instruments)?;
    entries(db, run, "programs", &old.programs, &new.programs)?;
    entries(db, run, "light", &old.light, &new.light)?;
    entries(db, run, "waveforms", &old.waveforms, &new.waveforms)?;
    samples(db, run, &old.waveforms, &new.waveforms)?;
    if new.verdict.is_some() {
        compact::write(db, run, new)?;
    }
    Ok(())
}

/// The record less what other tables hold. A new field of the record lands here by itself.
fn head_of(record: &Record) -> Record {
    let mut head = record.clone();
    head.measurements.clear();
    head.deviations.clear();
    head.errors.clear();
    head.instruments.clear();
    head.programs.clear();
    head.light.clear();
    head.waveforms.clear();
    head.sources.plan.text.clear();
    head.sources.panel.text.clear();
    head.sources.fixture.text.clear();
    head
}

fn head(db: &Connection, run: RunKey, record: &Record) -> Result<(), Fault> {
    let mut upsert = db.prepare_cached(
        "INSERT INTO runs (key, id, started, saved, plan, panel, serial, lot, operator, station,
             verdict, simulated, deviations, plan_source, panel_source, fixture_source, head,
             purpose, folded_serial, folded_lot)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17,
             ?18, ?19, ?20)
         ON CONFLICT (key) DO UPDATE SET
             started = ?3, saved = ?4, plan = ?5, panel = ?6, serial = ?7, lot = ?8,
             operator = ?9, station = ?10, verdict = ?11, simulated = ?12, deviations = ?13,
             plan_source = ?14, panel_source = ?15, fixture_source = ?16, head = ?17,
             purpose = ?18, folded_serial = ?19, folded_lot = ?20",
    )?;
    upsert.execute(params![
        run,
        record.id,
        record.started.timestamp_micros(),
        Utc::now().timestamp_micros(),
        record.plan,
        record.panel,
        record.serial,
        record.lot,
        record.operator,
        record.station,
        record.verdict.map(Name),
        record.simulated,
        record.deviations.len() as i64,
        source_key(db, &record.sources.plan.text)?,
        source_key(db, &record.sources.panel.text)?,
        source_key(db, &record.sources.fixture.text)?,
        to_json(&head_of(record))?,
        Name(record.purpose),
        folded(&record.serial),
        record.lot.as_deref().map(folded),
    ])?;
    Ok(())
}

fn source_key(db: &Connection, text: &str) -> rusqlite::Result<i64> {
    let mut find = db.prepare_cached("SELECT key FROM sources WHERE text = ?1")?;
    match find.query_row([text], |row| row.get(0)).optional()? {
        Some(key) => Ok(key),
        None => db.prepare_cached("INSERT INTO sources (text) VALUES (?1)")?.insert([text]),
    }
}

fn measurements(
    db: &Connection,
    run: RunKey,
    old: &[Measurement],
    new: &[Measurement],
) -> Result<(), Fault> {
    replace_measurements(db, run, changed(old, new, PartialEq::ne))?;
    db.prepare_cached("DELETE FROM measurements WHERE run = ?1 AND position >= ?2")?
        .execute([run, new.len() as i64])?;
    Ok(())
}

pub fn replace_measurements<'a>(
    db: &Connection,
    run: RunKey,
    rows: impl Iterator<Item = (i64, &'a Measurement)>,
) -> Result<(), Fault> {
    let mut replace = db.prepare_cached(
        "REPLACE INTO measurements
             (run, position, id, value, unit, min, max, status, bound, owner, section, step, note,
              class, marginal, uncertainty)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16)",
    )?;
    for (position, measurement) in rows {
        // Named one by one, so that a new field does not compile until it is stored.
        let Measurement {
            id,
            value,
            unit,
            min,
            max,
            status,
            bound,
            owner,
            section,
            step,
            note,
            class,
            marginal,
            uncertainty,
        } = measurement;
        let (status, bound, owner) = (Name(status), bound.map(Name), Name(owner));
        replace.execute(params![
            run,
            position,
            id,
            value,
            unit,
            min,
            max,
            status,
            bound,
            owner,
            section,
            step,
            note,
            Name(class),
            marginal,
            uncertainty
        ])?;
    }
    Ok(())
}

fn entries<T: PartialEq + Serialize + DeserializeOwned>(
    db: &Connection,
    run: RunKey,
    list: &str,
    old: &[T],
    new: &[T],
) -> Result<(), Fault> {
    let mut replace = db.prepare_cached(
        "REPLACE INTO entries (run, list, position, json) VALUES (?1, ?2, ?3, ?4)",
    )?;
    for (position, entry) in changed(old, new, PartialEq::ne) {
        replace.execute(params![run, list, position, to_json(entry)?])?;
    }
    db.prepare_cached("DELETE FROM entries WHERE run = ?1 AND list = ?2 AND position >= ?3")?
        .execute(params![run, list, new.len() as i64])?;
    Ok(())
}

fn samples(db: &Connection, run: RunKey, old: &[Waveform], new: &[Waveform]) -> Result<(), Fault> {
    let mut replace =
        db.prepare_cached("REPLACE INTO samples (run, position, codes) VALUES (?1, ?2, ?3)")?;
    for (position, waveform) in changed(old, new, |old, new| old.codes != new.codes) {
        let only_unloaded = waveform.codes.is_empty() && waveform.samples > 0;
        if !only_unloaded {
            replace.execute(params![run, position, pack(&waveform.codes)?])?;
        }
    }
    db.prepare_cached("DELETE FROM samples WHERE run = ?1 AND position >= ?2")?
        .execute([run, new.len() as i64])?;
    Ok(())
}

/// The items of `new` that `old` lacks or has otherwise, with their positions.
fn changed<'a, T>(
    old: &'a [T],
    new: &'a [T],
    differ: fn(&T, &T) -> bool,
) -> impl Iterator<Item = (i64, &'a T)> {
    new.iter()
        .enumerate()
        .filter(move |(position, item)| old.get(*position).is_none_or(|old| differ(old, item)))
        .map(|(position, item)| (position as i64, item))
}
