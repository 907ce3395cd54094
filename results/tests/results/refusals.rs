//! Folders and files that are not a store this version may use.

use std::fs;
use std::path::Path;

use panelbench_results::*;
use rusqlite::Connection;
use tempfile::TempDir;

use crate::samples::*;

fn folder_with_a_run() -> TempDir {
    let (folder, store) = new_store();
    let mut record = open_record("S", &[Status::Pass]);
    record.waveforms.push(waveform((0..=255).collect()));
    store.begin(&closed(record)).unwrap();
    folder
}

fn edit(folder: &Path, sql: &str) {
    let db = Connection::open(database(folder)).unwrap();
    db.execute_batch(sql).unwrap();
}

fn assert_refused_untouched(folder: &Path, reason: &str) {
    let contents = || (names_in(folder), fs::read(database(folder)).unwrap());
    let before = contents();
    for error in [Store::open(folder).unwrap_err(), Store::open_existing(folder).unwrap_err()] {
        let message = error.to_string();
        assert!(error.is_bad_input(), "{message}");
        for part in [reason, folder.to_str().unwrap(), "--store"] {
            assert!(message.contains(part), "{message}");
        }
    }
    assert!(contents() == before, "the folder changed");
}

#[test]
fn a_newer_store() {
    let folder = folder_with_a_run();
    edit(folder.path(), "PRAGMA user_version = 999");
    assert_refused_untouched(folder.path(), "newer panelbench");
}

#[test]
fn another_programs_database() {
    let folder = TempDir::new().unwrap();
    edit(folder.path(), "CREATE TABLE recipes (name)");
    assert_refused_untouched(folder.path(), "not a panelbench store");
}

#[test]
fn a_file_that_is_no_database() {
    for text in ["\n", "serial,verdict\n"] {
        let folder = TempDir::new().unwrap();
        fs::write(database(folder.path()), text).unwrap();
        assert_refused_untouched(folder.path(), "not a panelbench store");
    }
}

#[test]
fn a_store_cut_short() {
    let folder = folder_with_a_run();
    let bytes = fs::read(database(folder.path())).unwrap();
    fs::write(database(folder.path()), &bytes[..bytes.len() / 2]).unwrap();
    assert_refused_untouched(folder.path(), "damaged");
}

#[test]
fn a_file_in_place_of_the_folder() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = Store::open(file.path()).unwrap_err();
    assert!(error.is_bad_input());
    assert!(error.to_string().contains("not a folder"), "{error}");
    assert!(Store::open_existing(file.path()).is_err());
}

#[test]
fn edited_rows_are_reported_as_damage() {
    for sql in [
        "UPDATE runs SET head = '{'",
        "UPDATE measurements SET status = 'fine'",
        "UPDATE measurements SET value = 'high'",
        "UPDATE samples SET codes = unhex(replace(hex(codes), '07', '08'))",
        "DELETE FROM samples",
        "DROP TABLE entries",
    ] {
        let folder = folder_with_a_run();
        edit(folder.path(), sql);
        let store = Store::open(folder.path()).unwrap();
        let read = store.record("latest");
        let read = read.and_then(|mut record| store.load_waveforms(&mut record));
        assert!(matches!(read, Err(StoreError::Damaged { .. })), "{sql}: {read:?}");
    }
}

#[test]
fn a_reader_creates_nothing() {
    let folder = TempDir::new().unwrap();
    for path in [folder.path(), &folder.path().join("missing")] {
        assert!(Store::open_existing(path).unwrap().is_none());
    }
    assert!(names_in(folder.path()).is_empty());
}

#[cfg(unix)]
#[test]
fn a_read_only_store_still_reads() {
    use std::os::unix::fs::PermissionsExt;

    let parent = TempDir::new().unwrap();
    let folder = parent.path().join("archive #1 100%?");
    fs::create_dir(&folder).unwrap();
    fs::copy(database(folder_with_a_run().path()), database(&folder)).unwrap();
    let set_mode = |path: &Path, mode| {
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    };
    set_mode(&database(&folder), 0o444);
    set_mode(&folder, 0o555);

    let store = Store::open_existing(&folder).unwrap().unwrap();
    assert_eq!(store.record("latest").unwrap().serial, "S");
    // Permissions do not bind root.
    if check_writable(&folder.join("probe")).is_err() {
        let error = store.begin(&open_record("S", &[])).unwrap_err();
        assert!(matches!(error, StoreError::Unusable { .. }), "{error}");
    }
    set_mode(&folder, 0o755);
}
