//! Exports, read back.

use std::fs::{self, File};
use std::path::Path;

use panelbench_results::*;
use polars::prelude::{
    AnyValue, DataFrame, DataType, ParquetReader, SerReader, TimeUnit, TimeZone,
};

use crate::samples::*;

const HEADER: &str = "run,started,plan,panel,serial,lot,verdict,simulated,id,value,unit,min,max,\
                      status,bound,owner,section,note,station,operator,fixture,deviations,\
                      marginal,uncertainty,class,purpose,decision_rule";

fn example() -> Record {
    let mut record = open_record("00123", &[Status::Pass, Status::Fail]);
    record.id = "r1".to_owned();
    record.started = time("2025-03-01T08:30:00.25Z");
    record.simulated = true;
    record.deviations = vec!["short warm-up".to_owned(), "50 Hz".to_owned()];
    record.measurements[1].bound = Some(Bound::AtLeast);
    record.measurements[1].note = Some("clipped, \"twice\"".to_owned());
    (record.measurements[1].marginal, record.measurements[1].uncertainty) = (true, Some(0.3));
    closed(record)
}

fn read_parquet(path: &Path) -> DataFrame {
    let file = File::open(path).unwrap();
    ParquetReader::new(file).finish().unwrap()
}

#[test]
fn parquet_has_the_same_columns_with_rows_and_without() {
    let (folder, store) = new_store();
    let path = folder.path().join("out.PARQUET");
    assert_eq!(store.export(&Filter::default(), &path).unwrap(), 0);
    let empty = read_parquet(&path);
    store.begin(&example()).unwrap();
    assert_eq!(store.export(&Filter::default(), &path).unwrap(), 1);
    let table = read_parquet(&path);

    assert_eq!((empty.shape(), table.shape()), ((0, 27), (2, 27)));
    assert_eq!(empty.schema(), table.schema());
    for (column, name) in table.columns().iter().zip(HEADER.split(',')) {
        let expected = match name {
            "started" => DataType::Datetime(TimeUnit::Microseconds, Some(TimeZone::UTC)),
            "simulated" | "marginal" => DataType::Boolean,
            "value" | "min" | "max" | "uncertainty" => DataType::Float64,
            _ => DataType::String,
        };
        assert_eq!((column.name().as_str(), column.dtype()), (name, &expected));
    }
    let first = |name| table.column(name).unwrap().get(0).unwrap();
    assert_eq!(first("serial"), AnyValue::String("00123"));
    assert_eq!(first("value"), AnyValue::Float64(0.93125001));
    assert_eq!(first("lot"), AnyValue::Null);
    assert_eq!(first("started").extract(), Some(1_740_817_800_250_000_i64));
}

#[test]
fn csv_has_a_row_per_measurement() {
    let (folder, store) = new_store();
    let path = folder.path().join("out.csv");
    store.export(&Filter::default(), &path).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), format!("{HEADER}\n"));

    store.begin(&example()).unwrap();
    store.export(&Filter::default(), &path).unwrap();
    let run = "r1,2025-03-01T08:30:00.250000Z,incoming,P-1,00123,,fail,true";
    let rest = "bench-1,,virtual,short warm-up; 50 Hz";
    let last = "major,test,simple";
    let expected = format!(
        "{HEADER}\n\
         {run},m0,0.93125001,A,,1.5,pass,,panel,4.3.1,,{rest},false,,{last}\n\
         {run},m1,1.75,A,,1.5,fail,at_least,panel,4.3.1,\"clipped, \"\"twice\"\"\",{rest},\
         true,0.3,{last}\n"
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), expected);
}

#[test]
fn formulas_are_disarmed_in_csv_and_only_there() {
    let (folder, store) = new_store();
    let serials = ["=1+1", "+1", "-1", "@A1", "\t1", "\r1"];
    for serial in serials {
        let mut record = open_record(serial, &[Status::Pass]);
        record.measurements[0].value = Some(-0.25);
        store.begin(&closed(record)).unwrap();
    }
    let [csv, parquet] = ["out.csv", "out.parquet"].map(|name| folder.path().join(name));
    store.export(&Filter::default(), &csv).unwrap();
    store.export(&Filter::default(), &parquet).unwrap();
    let (csv, parquet) = (fs::read_to_string(csv).unwrap(), read_parquet(&parquet));
    for (row, (line, serial)) in csv.lines().skip(1).zip(serials).enumerate() {
        let cells: Vec<_> = line.split(',').collect();
        assert_eq!(cells[4].trim_matches('"'), format!("'{serial}"));
        assert_eq!(cells[9], "-0.25");
        let cell = parquet.column("serial").unwrap().get(row).unwrap();
        assert_eq!(cell, AnyValue::String(serial));
    }
    assert_eq!(csv.lines().count(), 7);
}

#[test]
fn an_export_takes_the_finished_runs_that_fit() {
    let (folder, store) = new_store();
    let statuses = [Status::Pass];
    store.begin(&closed(open_record("A", &statuses))).unwrap();
    store.begin(&closed(open_record("B", &statuses))).unwrap();
    let _open = store.begin(&open_record("A", &statuses)).unwrap();
    let filter = Filter { serial: Some("A".to_owned()), ..Filter::default() };
    let path = folder.path().join("out.Xml");
    assert_eq!(store.export(&filter, &path).unwrap(), 1);
    let xml = fs::read_to_string(path).unwrap();
    assert_eq!(xml.matches("<testcase classname=\"P-1.A_").count(), 1);
    assert_eq!(xml.matches("<testcase ").count(), 1);
}

#[test]
fn a_table_of_many_runs_has_each_once_and_in_order() {
    let (folder, store) = new_store();
    store.begin(&example()).unwrap();
    // Copied in SQL, because this many durable transactions would be slow.
    let db = rusqlite::Connection::open(database(folder.path())).unwrap();
    db.execute_batch(
        "WITH RECURSIVE copies(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM copies WHERE n < 2500)
         INSERT INTO runs SELECT n, n, started + n, saved, plan, panel, serial, lot, operator,
             station, verdict, simulated, 0, plan_source, panel_source, fixture_source, head,
             purpose, folded_serial, folded_lot
         FROM copies, runs;
         DELETE FROM measurements;
         INSERT INTO measurements (run, position, id, value, unit, status, owner, step)
         SELECT key, 0, 'm0', key, 'A', 'info', 'panel', 'current' FROM runs;",
    )
    .unwrap();
    let [csv, parquet] = ["out.csv", "out.parquet"].map(|name| folder.path().join(name));
    assert_eq!(store.export(&Filter::default(), &csv).unwrap(), 2500);
    assert_eq!(fs::read_to_string(csv).unwrap().lines().count(), 2501);
    store.export(&Filter::default(), &parquet).unwrap();
    let table = read_parquet(&parquet);
    let values = table.column("value").unwrap().f64().unwrap();
    assert!(values.iter().eq((1..=2500).map(|n| Some(f64::from(n)))));
}

#[test]
fn a_wrong_path_is_bad_input() {
    let (folder, store) = new_store();
    for (name, fix) in [
        ("out.xlsx", ".parquet, .csv or .xml"),
        ("out", ".parquet, .csv or .xml"),
        ("missing/out.csv", "create it first"),
    ] {
        let path = folder.path().join(name);
        let error = store.export(&Filter::default(), &path).unwrap_err();
        assert!(error.is_bad_input() && !path.exists());
        assert!(error.to_string().contains(fix), "{error}");
    }
}

#[test]
fn an_export_that_fails_midway_leaves_the_earlier_file() {
    let (folder, store) = new_store();
    store.begin(&example()).unwrap();
    let db = rusqlite::Connection::open(database(folder.path())).unwrap();
    db.execute_batch("UPDATE runs SET head = '{'").unwrap();
    let reports = tempfile::TempDir::new().unwrap();
    let path = reports.path().join("out.csv");
    fs::write(&path, "earlier").unwrap();

    assert!(store.export(&Filter::default(), &path).is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
    assert_eq!(names_in(reports.path()), ["out.csv"]);
}
