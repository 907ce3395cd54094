//! Where reports can and cannot be written.

use std::fs;

use panelbench_results::*;
use tempfile::TempDir;

use crate::samples::*;

#[test]
fn checking_a_path_leaves_no_trace() {
    let folder = TempDir::new().unwrap();
    let earlier = folder.path().join("earlier.xml");
    fs::write(&earlier, "earlier").unwrap();
    check_writable(&earlier).unwrap();
    check_writable(&folder.path().join("new.xml")).unwrap();
    assert_eq!(names_in(folder.path()), ["earlier.xml"]);
    assert_eq!(fs::read_to_string(earlier).unwrap(), "earlier");
}

#[test]
fn the_check_refuses_what_a_write_would() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("file"), "").unwrap();
    fs::create_dir(folder.path().join("folder")).unwrap();
    let too_long = "x".repeat(300);
    for name in ["folder", "new/", "missing/a.xml", "file/a.xml", &too_long] {
        let path = folder.path().join(name);
        assert!(check_writable(&path).is_err(), "{name}");
        assert!(write_junit(&[], &path).is_err(), "{name}");
    }
    assert!(check_writable("".as_ref()).is_err());
    assert_eq!(names_in(folder.path()), ["file", "folder"]);
}

#[cfg(unix)]
#[test]
fn a_special_file_is_never_replaced() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("socket.xml");
    let _socket = std::os::unix::net::UnixListener::bind(&path).unwrap();
    assert!(check_writable(&path).is_err());
    assert!(write_junit(&[], &path).is_err());
    assert!(!path.is_file());
}

#[cfg(unix)]
#[test]
fn a_report_goes_through_a_link_and_has_ordinary_permissions() {
    let folder = TempDir::new().unwrap();
    let [target, link] = ["target.xml", "link.xml"].map(|name| folder.path().join(name));
    fs::write(&target, "").unwrap();
    let ordinary = fs::metadata(&target).unwrap().permissions();
    std::os::unix::fs::symlink(&target, &link).unwrap();

    write_junit(&[], &link).unwrap();
    assert!(link.is_symlink());
    assert!(fs::read_to_string(&target).unwrap().contains("<testsuites"));
    assert_eq!(fs::metadata(&target).unwrap().permissions(), ordinary);
}

#[test]
fn a_rescued_record_reads_back_from_inside_the_folder() {
    let parent = TempDir::new().unwrap();
    let folder = parent.path().join("rescued");
    let mut record = closed(open_record("S", &[Status::Fail]));
    record.id = "../odd id".to_owned();
    let path = rescue(&record, &folder).unwrap();
    assert_eq!(path.parent(), Some(folder.as_path()));
    let read: Record = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    assert_eq!(read, record);
}
