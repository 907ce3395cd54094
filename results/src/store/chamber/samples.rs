//! A chamber run's time series.

use chrono::{DateTime, Utc};
use rusqlite::{Connection, Row, params};
use serde::{Deserialize, Serialize};

use super::ChamberRun;
use crate::store::error::within;
use crate::store::read;
use crate::{Store, StoreError};

const TICKS_AT_A_TIME: i64 = 2048;

/// One panel at one tick. What could not be read is `None`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChamberSample {
    /// Counts from 0 without a hole.
    pub tick: i64,
    pub serial: String,
    pub time: DateTime<Utc>,
    /// Seconds that the run had been observed for.
    pub elapsed: f64,
    pub phase: String,
    /// The cycles completed.
    pub cycle: u32,
    pub setpoint: Option<f64>,
    pub humidity_setpoint: Option<f64>,
    pub temperature: Option<f64>,
    pub humidity: Option<f64>,
    pub in_tolerance: bool,
    pub powered: bool,
    pub vccs_current: Option<f64>,
    pub led_current: Option<f64>,
    /// Seconds of stress credited to this panel so far.
    pub dwell: f64,
}

impl Store {
    /// The run's samples in order, a part at a time, so that memory does not grow with the run.
    pub fn chamber_samples<'a>(
        &'a self,
        run: &'a ChamberRun,
    ) -> impl Iterator<Item = Result<Vec<ChamberSample>, StoreError>> + 'a {
        let part = |number: i64| {
            within(&self.folder, || {
                let mut select = self.connection.prepare_cached(
                    "SELECT tick, serial, time, elapsed, phase, cycle, setpoint, humidity_setpoint,
                         temperature, humidity, in_tolerance, powered, vccs_current, led_current,
                         dwell
                     FROM chamber_samples WHERE run = ?1 AND tick >= ?2 AND tick < ?2 + ?3
                     ORDER BY tick, serial",
                )?;
                let rows = select
                    .query_map([run.key, number * TICKS_AT_A_TIME, TICKS_AT_A_TIME], sample)?;
                Ok(rows.collect::<Result<Vec<_>, _>>()?)
            })
        };
        (0..).map(part).take_while(|part| !part.as_ref().is_ok_and(Vec::is_empty))
    }
}

pub(super) fn insert(db: &Connection, run: i64, sample: &ChamberSample) -> rusqlite::Result<()> {
    let mut insert = db.prepare_cached(
        "INSERT INTO chamber_samples
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16)",
    )?;
    insert.execute(params![
        run,
        sample.tick,
        sample.serial,
        sample.time.timestamp_micros(),
        sample.elapsed,
        sample.phase,
        sample.cycle,
        sample.setpoint,
        sample.humidity_setpoint,
        sample.temperature,
        sample.humidity,
        sample.in_tolerance,
        sample.powered,
        sample.vccs_current,
        sample.led_current,
        sample.dwell,
    ])?;
    Ok(())
}

fn sample(row: &Row) -> rusqlite::Result<ChamberSample> {
    Ok(ChamberSample {
        tick: row.get(0)?,
        serial: row.get(1)?,
        time: read::time(row, 2)?,
        elapsed: row.get(3)?,
        phase: row.get(4)?,
        cycle: row.get(5)?,
        setpoint: row.get(6)?,
        humidity_setpoint: row.get(7)?,
        temperature: row.get(8)?,
        humidity: row.get(9)?,
        in_tolerance: row.get(10)?,
        powered: row.get(11)?,
        vccs_current: row.get(12)?,
        led_current: row.get(13)?,
        dwell: row.get(14)?,
    })
}
