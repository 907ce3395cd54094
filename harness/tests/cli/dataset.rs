//! `results export --partitioned`.

use results::Record;
use serde_json::json;

use crate::support::{Desk, Finished, measured, record};

const ODD: &str = "../a b=%/é";

/// Three runs of `P` in March and one in April, and one of a panel with an awkward name.
fn desk() -> Desk {
    let desk = Desk::new();
    let mut runs: Vec<_> = [0, 1, 743, 744].map(|hour| record("A", hour, "pass")).into();
    runs[0].measurements.push(measured("b", 1.5, "fail"));
    runs.push(Record { panel: ODD.to_owned(), ..record("B", 0, "pass") });
    desk.keep(runs);
    desk
}

fn added(desk: &Desk, options: &str) -> u64 {
    let exported = desk.panelbench(&format!("results export set --partitioned --json {options}"));
    exported.exits(0).json()["added"].as_u64().unwrap()
}

#[test]
fn an_export_adds_only_what_the_dataset_lacks() {
    let desk = desk();
    assert_eq!(added(&desk, "--since 2025-03-31"), 2);
    assert_eq!(added(&desk, ""), 3);
    assert_eq!(added(&desk, ""), 0);
    for folder in
        ["P/month=2025-03", "P/month=2025-04", "%2E%2E%2Fa%20b%3D%25%2F%C3%A9/month=2025-03"]
    {
        assert!(desk.path(&format!("set/panel={folder}")).is_dir(), "{folder}");
    }
    desk.write("set/panel=P/month=2025-04/cut.parquet", "PAR1");
    desk.panelbench("results export set --partitioned").exits(3).says("cut.parquet");
    desk.write("file", "");
    desk.panelbench("results export file --partitioned").exits(2).says("it is a file");
}

#[test]
#[ignore = "needs DuckDB, pandas and polars"]
fn others_read_each_run_once() {
    let desk = desk();
    for options in ["--since 2025-03-31", "", "", "--panel p"] {
        added(&desk, options);
    }
    let found = Finished::of(desk.python("read_dataset.py").arg("set")).exits(0).json();
    let partitions = json!([
        [ODD, "2025-03", 1, 1, 50.0],
        ["P", "2025-03", 3, 4, 151.5],
        ["P", "2025-04", 1, 1, 50.0]
    ]);
    assert_eq!(found["duckdb"], partitions);
    for reader in ["pandas", "polars"] {
        assert_eq!(found[reader], json!([ODD, "P", "P", "P", "P", "P"]), "{reader}");
    }
}
