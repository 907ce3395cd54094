//! A chamber run's time series as Parquet, with a row per tick and panel.

use std::path::Path;

use polars::prelude::*;

use super::{ExportError, Fault};
use crate::{ChamberRun, ChamberSample, Store, atomic};

impl Store {
    pub fn export_series(
        &self,
        run: &ChamberRun,
        simulated: bool,
        path: &Path,
    ) -> Result<(), ExportError> {
        let written = atomic::write(path, |out| -> Result<(), Fault> {
            let empty = frame(&[], &run.id, simulated)?;
            let mut writer = ParquetWriter::new(out).set_parallel(false).batched(empty.schema())?;
            for samples in self.chamber_samples(run) {
                writer.write_batch(frame(&samples?, &run.id, simulated)?.align_chunks())?;
            }
            writer.finish()?;
            Ok(())
        });
        written.map_err(|fault| match fault {
            Fault::Store(error) => error.into(),
            other => ExportError::Failed { path: path.to_owned(), reason: other.to_string() },
        })
    }
}

fn frame(samples: &[ChamberSample], run: &str, simulated: bool) -> PolarsResult<DataFrame> {
    let text = |name: &str, cells: Vec<&str>| Column::new(name.into(), cells);
    let whole = |name: &str, cell: fn(&ChamberSample) -> i64| {
        Int64Chunked::from_iter_values(name.into(), samples.iter().map(cell))
    };
    let number = |name: &str, cell: fn(&ChamberSample) -> Option<f64>| {
        Float64Chunked::from_iter_options(name.into(), samples.iter().map(cell)).into_column()
    };
    let flag = |name: &str, cell: &dyn Fn(&ChamberSample) -> bool| {
        BooleanChunked::from_iter_values(name.into(), samples.iter().map(cell)).into_column()
    };
    let time = whole("time", |sample| sample.time.timestamp_micros());
    let columns = vec![
        text("run", vec![run; samples.len()]),
        whole("tick", |sample| sample.tick).into_column(),
        time.into_datetime(TimeUnit::Microseconds, Some(TimeZone::UTC)).into_column(),
        number("elapsed", |sample| Some(sample.elapsed)),
        text("phase", samples.iter().map(|sample| sample.phase.as_str()).collect()),
        whole("cycle", |sample| sample.cycle.into()).into_column(),
        number("setpoint", |sample| sample.setpoint),
        number("humidity_setpoint", |sample| sample.humidity_setpoint),
        number("temperature", |sample| sample.temperature),
        number("humidity", |sample| sample.humidity),
        flag("in_tolerance", &|sample| sample.in_tolerance),
        text("serial", samples.iter().map(|sample| sample.serial.as_str()).collect()),
        flag("powered", &|sample| sample.powered),
        number("vccs_current", |sample| sample.vccs_current),
        number("led_current", |sample| sample.led_current),
        number("dwell", |sample| Some(sample.dwell)),
        flag("simulated", &|_| simulated),
    ];
    DataFrame::new(samples.len(), columns)
}
