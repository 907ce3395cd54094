//! Records put straight into a store, for tests of what reads them.

use chrono::{DateTime, TimeDelta, Utc};
use results::{Measurement, Record, Store};
use serde_json::json;

use super::Desk;

/// A measurement in volts with limits of 45 and 55.
pub fn measured(id: &str, value: f64, status: &str) -> Measurement {
    let fields = json!({
        "id": id, "value": value, "unit": "V", "min": 45.0, "max": 55.0, "status": status,
        "owner": "panel", "step": "step",
    });
    serde_json::from_value(fields).unwrap()
}

/// An open record of panel `P`, started `hour` hours into March 2025, with one measurement `a`.
pub fn record(serial: &str, hour: i64, status: &str) -> Record {
    let march: DateTime<Utc> = "2025-03-01T00:00:00Z".parse().unwrap();
    let mut record = Record::new("incoming", "P", serial);
    record.started = march + TimeDelta::hours(hour);
    record.station = "bench-1".to_owned();
    record.measurements = vec![measured("a", if status == "fail" { 60.0 } else { 50.0 }, status)];
    record
}

impl Desk {
    /// Closes and stores each record.
    pub fn keep(&self, records: impl IntoIterator<Item = Record>) {
        let store = Store::open(&self.path("store")).unwrap();
        for mut record in records {
            record.close(record.started);
            store.begin(&record).unwrap();
        }
    }

    /// Changes a store as another program would.
    pub fn edit(&self, store: &str, sql: &str) {
        let db = rusqlite::Connection::open(self.path(store).join("results.sqlite")).unwrap();
        db.execute_batch(&format!("PRAGMA foreign_keys = OFF; {sql}")).unwrap();
    }

    /// Backs the store up to a new folder, edits that with `sql`, and expects `verify` to say `words`.
    #[track_caller]
    pub fn assert_edit_is_found(&self, inner_store: &str, sql: &str, words: &str) {
        let copy = format!("copy-{}", fastrand::u64(..));
        self.panelbench(&format!("results backup {copy}")).exits(0);
        self.edit(&format!("{copy}/{inner_store}"), sql);
        let verified = self.panelbench(&format!("results verify --store {copy} --json"));
        assert_eq!(verified.json()["ok"], false, "{sql}");
        verified.exits(1).says(words);
    }
}
