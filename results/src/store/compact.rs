//! The compact copy of a finished run that statistics read.
//!
//! It is written in the transaction that closes the run. Triggers delete it when the record's rows
//! change, and a checksum tells when it has changed itself; either way it is made again.

use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::error::Fault;
use super::{RunKey, read};
use crate::{Measurement, Owner, Purpose, Record, Status};

/// Part of every checksum. Raise it when the bytes' meaning changes, and old copies are made again.
/// Delete them in a migration as well, or `verify` reports them until then.
const FORM: u64 = 1;

/// The duration, the kind, and the marks of the run.
const HEAD: usize = 10;
/// A value, or NaN for none, and its flags.
const READING: usize = 9;

const FAILED_EARLIER: u8 = 1;
const INCONCLUSIVE: u8 = 2;

const FAILED: u8 = 1;
const INVALID: u8 = 2;
const BOUND: u8 = 4;
const MARGINAL: u8 = 8;

/// What a measurement is, as opposed to how it came out. A run's layout is a list of these.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Slot {
    pub id: String,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub owner: Owner,
}

/// Why a run was made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Production = 0,
    Chamber = 1,
    /// Of a golden panel, or for a colour correction.
    Reference = 2,
}

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    value: f64,
    flags: u8,
}

impl Reading {
    fn of(measurement: &Measurement) -> Self {
        let is_unjudged = matches!(measurement.status, Status::Error | Status::Skipped);
        let flags = [
            (measurement.status == Status::Fail, FAILED),
            (is_unjudged && !measurement.is_inconclusive(), INVALID),
            (measurement.bound.is_some(), BOUND),
            (measurement.marginal, MARGINAL),
        ];
        Self {
            value: measurement.value.unwrap_or(f64::NAN),
            flags: flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum(),
        }
    }

    /// `None` unless it was validly measured.
    pub fn value(self) -> Option<f64> {
        (self.flags & INVALID == 0 && self.value.is_finite()).then_some(self.value)
    }

    pub fn failed(self) -> bool {
        self.flags & FAILED != 0
    }

    pub fn is_bound(self) -> bool {
        self.flags & BOUND != 0
    }

    pub fn is_marginal(self) -> bool {
        self.flags & MARGINAL != 0
    }
}

#[derive(Debug, Clone)]
pub struct Compact {
    pub duration: f64,
    pub kind: Kind,
    /// In an attempt at a step that was then retried.
    pub failed_earlier: bool,
    pub inconclusive: bool,
    readings: Vec<[u8; READING]>,
}

impl Compact {
    pub(super) fn of(record: &Record) -> Self {
        let encode = |measurement| {
            let reading = Reading::of(measurement);
            let mut bytes = [reading.flags; READING];
            bytes[..8].copy_from_slice(&reading.value.to_le_bytes());
            bytes
        };
        Self {
            duration: record.duration,
            kind: kind_of(record),
            failed_earlier: record.has_retried_failure(),
            inconclusive: record.is_inconclusive(),
            readings: record.measurements.iter().map(encode).collect(),
        }
    }

    /// In the order of the run's layout.
    pub fn readings(&self) -> impl Iterator<Item = Reading> {
        let decode = |&[value @ .., flags]: &[u8; READING]| Reading {
            value: f64::from_le_bytes(value),
            flags,
        };
        self.readings.iter().map(decode)
    }

    fn to_bytes(&self) -> Vec<u8> {
        let marks = u8::from(self.failed_earlier) * FAILED_EARLIER
            + u8::from(self.inconclusive) * INCONCLUSIVE;
        [&self.duration.to_le_bytes()[..], &[self.kind as u8, marks], self.readings.as_flattened()]
            .concat()
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&[duration @ .., kind, marks], readings) = bytes.split_first_chunk::<HEAD>()?;
        let kinds = [Kind::Production, Kind::Chamber, Kind::Reference];
        Some(Self {
            duration: f64::from_le_bytes(duration),
            kind: *kinds.get(usize::from(kind))?,
            failed_earlier: marks & FAILED_EARLIER != 0,
            inconclusive: marks & INCONCLUSIVE != 0,
            readings: readings.as_chunks().0.to_vec(),
        })
    }
}

fn kind_of(record: &Record) -> Kind {
    match record.purpose {
        Purpose::Test if record.chamber_run.is_some() => Kind::Chamber,
        Purpose::Test => Kind::Production,
        _ => Kind::Reference,
    }
}

pub(super) fn layout_of(record: &Record) -> Vec<Slot> {
    let slot = |m: &Measurement| Slot {
        id: m.id.clone(),
        unit: m.unit.clone(),
        min: m.min,
        max: m.max,
        owner: m.owner,
    };
    record.measurements.iter().map(slot).collect()
}

/// Must follow every other write to the run, since those delete the copy.
pub(super) fn write(db: &Connection, run: RunKey, record: &Record) -> Result<(), Fault> {
    let layout = serde_json::to_string(&layout_of(record))
        .map_err(|error| Fault::Rejected(error.to_string()))?;
    let mut find = db.prepare_cached("SELECT key FROM layouts WHERE json = ?1")?;
    let key: i64 = match find.query_row([&layout], |row| row.get(0)).optional()? {
        Some(key) => key,
        None => db.prepare_cached("INSERT INTO layouts (json) VALUES (?1)")?.insert([&layout])?,
    };
    let bytes = Compact::of(record).to_bytes();
    let checksum = checksum(run, layout_checksum(&layout), &bytes);
    db.prepare_cached("REPLACE INTO compact_runs VALUES (?1, ?2, ?3, ?4)")?
        .execute(params![run, key, bytes, checksum])?;
    Ok(())
}

/// Whether the run's copy, if it has one, says what its record does.
pub(super) fn agrees(db: &Connection, run: RunKey) -> Result<bool, Fault> {
    let mut select = db.prepare_cached(
        "SELECT json, bytes FROM compact_runs JOIN layouts ON layout = key WHERE run = ?1",
    )?;
    let copy: Option<(String, Vec<u8>)> =
        select.query_row([run], |row| row.try_into()).optional()?;
    let Some((layout, bytes)) = copy else { return Ok(true) };
    let record = read::findings(db, run)?;
    let slots = serde_json::from_str::<Vec<Slot>>(&layout).ok();
    Ok(slots == Some(layout_of(&record)) && bytes == Compact::of(&record).to_bytes())
}

pub(super) fn layout_checksum(json: &str) -> u64 {
    mix_in(FORM, json.as_bytes())
}

pub(super) fn checksum(run: RunKey, layout_checksum: u64, bytes: &[u8]) -> i64 {
    mix_in(mix(layout_checksum, run.cast_unsigned()), bytes).cast_signed()
}

fn mix_in(sum: u64, bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().copied().map(u64::from_le_bytes);
    words.chain(rest.iter().copied().map(u64::from)).fold(mix(sum, bytes.len() as u64), mix)
}

/// One to one in each argument, so a change to any one word changes the sum.
fn mix(sum: u64, word: u64) -> u64 {
    (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}
