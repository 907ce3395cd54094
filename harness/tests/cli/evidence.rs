//! `results verify`, `results backup`, and a store from a newer version.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};

use results::Store;
use rusqlite::config::DbConfig;

use crate::support::{Desk, PANEL, measured, record};

/// A lot with a real run that failed and was waived, between two plain records.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.keep([record("FIRST", 0, "pass")]);
    let open = format!("lot open L --supplier S --panel {PANEL} --size 8 --aql 6.5 --simulated");
    desk.panelbench(&open).exits(0);
    desk.write("plan.yaml", "name: test\nsteps: [power_on]");
    desk.run("plan.yaml", PANEL, "virtual", "--lot L --sim vccs.inrush=1.8").is("fail");
    desk.panelbench("lot waive L --serial UNIT-1 --by Q --reason agreed").says("UNIT-1");
    desk.keep([record("LAST", 1, "pass")]);
    desk
}

fn removal(run: u32) -> String {
    format!(
        "DELETE FROM seals WHERE name = (SELECT id FROM runs WHERE key = {run});
         DELETE FROM measurements WHERE run = {run}; DELETE FROM runs WHERE key = {run};"
    )
}

#[test]
fn every_kind_of_edit_is_found() {
    let desk = desk();
    let whole = desk.panelbench("results verify --json").exits(0).json();
    assert_eq!(["runs", "lots", "rulings"].map(|key| whole[key].as_u64().unwrap()), [3, 1, 1]);
    for (sql, words) in [
        ("UPDATE runs SET verdict = 'pass' WHERE key = 2", "sealed: record"),
        ("UPDATE runs SET head = replace(head, 'UNIT-1', 'UNIT-2')", "sealed: record"),
        ("UPDATE runs SET verdict = NULL WHERE key = 2", "reopened"),
        ("UPDATE runs SET id = 'other' WHERE key = 2", "run other"),
        ("UPDATE measurements SET value = value + 1e-12 WHERE run = 1", "measurements"),
        ("DELETE FROM measurements WHERE status = 'fail'", "measurements"),
        ("UPDATE sources SET text = text || ' ' WHERE text LIKE 'name: test%'", "source files"),
        ("UPDATE entries SET json = replace(json, 'SIM', 'DP8')", "record's lists"),
        ("UPDATE samples SET codes = (SELECT codes FROM samples WHERE position = 0)", "waveforms"),
        ("DELETE FROM samples WHERE position = 1", "waveforms"),
        ("DROP TABLE samples", "no such table"),
        ("UPDATE compact_runs SET bytes = zeroblob(length(bytes))", "copy for statistics"),
        ("UPDATE layouts SET json = replace(json, '55', '65')", "copy for statistics"),
        ("DELETE FROM transcripts", "wire transcript"),
        ("UPDATE transcripts SET text = x'00' WHERE part = 0", "wire transcript"),
        ("UPDATE lots SET supplier = 'T'", "lot L"),
        ("UPDATE rulings SET json = replace(json, 'agreed', 'no')", "ruling 1"),
        ("DELETE FROM rulings", "deleted"),
        ("INSERT INTO rulings (lot, json) SELECT lot, json FROM rulings", "no seal"),
        ("DELETE FROM runs WHERE key = 1", "deleted"),
        (&removal(1), "before lot L was removed"),
        (&removal(3), "sealed last was removed"),
        ("UPDATE seals SET link = 'x' WHERE position = 2", "its seal"),
        ("DROP TABLE seals", "no such table"),
    ] {
        desk.assert_edit_is_found("", sql, words);
    }
}

#[test]
fn an_edited_run_is_not_shown_or_reported_as_if_it_were_whole() {
    let desk = Desk::new();
    desk.keep([record("A", 0, "fail")]);
    assert!(!desk.panelbench("results show latest").stdout.contains("EDITED"));
    let db = rusqlite::Connection::open(desk.path("store/results.sqlite")).unwrap();
    db.execute("UPDATE measurements SET value = 900", []).unwrap();
    desk.panelbench("results show latest").says("EDITED RECORD");
    desk.panelbench("results report run.html --run latest").exits(0);
    assert!(desk.read("run.html").contains("EDITED RECORD"));
}

#[test]
fn an_emptied_database_is_no_fresh_start() {
    let desk = desk();
    desk.write("store/results.sqlite", "");
    desk.panelbench("results verify").exits(1).says("has been emptied");
    desk.run("plan.yaml", PANEL, "virtual", "").exits(2).says("has been emptied");
}

#[test]
fn damaged_bytes_are_found() {
    let desk = desk();
    let whole = fs::read(desk.path("store/results.sqlite")).unwrap();
    let middle = whole.len() / 8192 * 4096;
    let mut zeroed = whole.clone();
    zeroed[middle..middle + 4096].fill(0);
    for bytes in [&zeroed[..], &whole[..middle]] {
        desk.write("store/results.sqlite", bytes);
        desk.panelbench("results verify").exits(1).says("DAMAGED");
    }
}

#[test]
fn an_anchor_shows_a_store_that_was_put_back() {
    let desk = Desk::new();
    desk.keep([record("A", 0, "pass")]);
    desk.panelbench("results backup earlier").exits(0);
    desk.keep([record("B", 1, "fail")]);
    let anchor = desk.panelbench("results verify --json").json()["anchor"].clone();
    let verify = format!("results verify --anchor {}", anchor.as_str().unwrap());
    desk.keep([record("C", 2, "pass")]);
    desk.panelbench(&verify).exits(0);
    desk.panelbench(&format!("{verify} --store earlier")).exits(1).says("lacks the anchor");
}

#[test]
fn seals_outlast_new_columns_and_tables_and_then_cover_them() {
    let desk = Desk::new();
    desk.keep([record("OLD", 0, "pass")]);
    desk.edit(
        "store",
        "ALTER TABLE measurements ADD COLUMN later TEXT DEFAULT 'x';
         CREATE TABLE photographs (run INTEGER REFERENCES runs, png BLOB)",
    );
    desk.keep([record("NEW", 1, "pass")]);
    desk.assert_edit_is_found("", "UPDATE measurements SET later = 'y'", "measurements");
    desk.assert_edit_is_found("", "INSERT INTO photographs VALUES (2, x'00')", "photographs");
}

#[test]
fn a_dead_run_is_sealed_when_it_is_closed() {
    let desk = Desk::new();
    drop(Store::open(&desk.path("store")).unwrap().begin(&record("A", 0, "pass")).unwrap());
    assert_eq!(desk.panelbench("results verify --json").exits(0).json()["unfinished"], 1);
    assert_eq!(desk.verdicts(), ["aborted"]);
    assert_eq!(desk.panelbench("results verify --json").exits(0).json()["runs"], 1);
}

#[test]
fn backups_of_a_busy_store_are_whole() {
    let desk = Desk::new();
    desk.keep([record("A", 0, "pass")]);
    let done = AtomicBool::new(false);
    let backups = std::thread::scope(|scope| {
        scope.spawn(|| {
            let store = Store::open(&desk.path("store")).unwrap();
            for _ in (0..500).take_while(|_| !done.load(Ordering::Relaxed)) {
                let mut record = record("B", 1, "pass");
                let mut open = store.begin(&record).unwrap();
                record.measurements.push(measured("b", 1.0, "fail"));
                record.close(record.started);
                open.save(&record).unwrap();
            }
        });
        let backups = [0, 1, 2, 3].map(|n| desk.panelbench(&format!("results backup b{n} --json")));
        done.store(true, Ordering::Relaxed);
        backups
    });
    for (number, backup) in backups.iter().enumerate() {
        let copied = backup.exits(0).json();
        let listed = desk.panelbench(&format!("results list --json --store b{number}")).json();
        let runs = copied["runs"].as_u64().unwrap() + copied["unfinished"].as_u64().unwrap();
        assert_eq!(listed.as_array().unwrap().len() as u64, runs);
    }
}

#[test]
fn a_backup_overwrites_nothing() {
    let desk = Desk::new();
    desk.panelbench("results backup copy").exits(2).says("no store");
    desk.panelbench("results verify").exits(2).says("no store");
    desk.keep([record("A", 0, "pass")]);
    desk.write("used/notes.txt", "mine");
    fs::create_dir(desk.path("empty")).unwrap();
    desk.panelbench("results backup empty").exits(0);
    for taken in ["used", "used/notes.txt", "empty"] {
        desk.panelbench(&format!("results backup {taken}")).exits(2).says("overwrites nothing");
    }
    desk.panelbench("results backup store/copy").exits(2).says("inside the store");
    assert_eq!(desk.read("used/notes.txt"), "mine");
    assert_eq!(fs::read_dir(desk.path("used")).unwrap().count(), 1);
}

#[test]
fn every_command_leaves_a_newer_store_untouched() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgres://u@{}/d", server.local_addr().unwrap());
    let bench = format!("--panel {PANEL} --fixture virtual");
    let commands = [
        format!("run incoming {bench} --serial A"),
        format!("chamber run plan.yaml {bench} --serial A"),
        format!("station {bench} --lot L --operator O"),
        format!("lot open L --supplier S --panel {PANEL} --size 8 --aql 6.5"),
        format!("results sync {url}"),
        format!("results sync {url} --follow"),
    ];
    let plain = "replay latest,results report a.html,results gauge contrast,results list,results stats,results show latest,results export a.csv,results verify,\
                 results export set --partitioned,results backup copy,lot status L,\
                 chamber status,chamber resume,chamber continue";
    // A newer program that died leaves its last writes in the log.
    for has_died in [false, true] {
        let desk = Desk::new();
        desk.write("plan.yaml", "name: t\nprofile: [ramp: { to: 35 degC }, dwell: { for: 1 h }]");
        desk.keep([record("A", 0, "pass")]);
        let db = rusqlite::Connection::open(desk.path("store/results.sqlite")).unwrap();
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_died).unwrap();
        db.execute_batch("PRAGMA user_version = 999").unwrap();
        drop(db);
        let contents = || {
            let paths =
                fs::read_dir(desk.path("store")).unwrap().map(|entry| entry.unwrap().path());
            // SQLite rebuilds the log's index, which holds no data.
            let kept = paths.filter(|path| !path.ends_with("results.sqlite-shm"));
            kept.map(|path| (fs::read(&path).ok(), path)).collect::<std::collections::BTreeSet<_>>()
        };
        let before = contents();
        for line in commands.iter().map(String::as_str).chain(plain.split(',')) {
            desk.panelbench(line).says("newer panelbench").exits(2);
            assert!(contents() == before, "`{line}` changed the store");
        }
    }
}
