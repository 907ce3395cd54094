//! Many writers, and writers that die.

use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Barrier;
use std::{env, thread};

use chrono::Utc;
use panelbench_results::*;
use tempfile::TempDir;

use crate::samples::*;

const CHILD_STORE: &str = "CHILD_STORE";

/// Not a test: what a process from `start_child` does. It stops mid-run until its input closes.
#[test]
#[ignore = "run by other tests, as a second process"]
fn child() {
    let Some(folder) = env::var_os(CHILD_STORE) else {
        return;
    };
    let store = Store::open(Path::new(&folder)).unwrap();
    assert_eq!(store.close_dead_runs().unwrap(), []);
    let mut record = open_record("child", &[Status::Skipped; 2]);
    let mut run = store.begin(&record).unwrap();
    record.measurements[0] = measurement("m0", Status::Pass);
    record.waveforms.push(waveform(vec![7, 8, 9]));
    record.power = Power::Unconfirmed;
    run.save(&record).unwrap();
    eprintln!("halfway");
    io::read_to_string(io::stdin()).unwrap();
    record.measurements[1] = measurement("m1", Status::Pass);
    record.power = Power::Off;
    run.save(&closed(record)).unwrap();
}

fn start_child(folder: &Path) -> Child {
    Command::new(env::current_exe().unwrap())
        .args(["--exact", "concurrency::child", "--ignored", "--nocapture"])
        .env(CHILD_STORE, folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn wait_until_halfway(child: &mut Child) {
    let lines = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    let mut said = Vec::new();
    for line in lines.map(Result::unwrap) {
        if line == "halfway" {
            return;
        }
        said.push(line);
    }
    panic!("the child ended early: {said:?}");
}

/// Runs `work` on `count` threads that start together.
fn at_once<T: Send>(count: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    let barrier = Barrier::new(count);
    thread::scope(|scope| {
        let start = || {
            barrier.wait();
            work()
        };
        let threads: Vec<_> = (0..count).map(|_| scope.spawn(start)).collect();
        threads.into_iter().map(|t| t.join().unwrap()).collect()
    })
}

fn verdicts(folder: &Path) -> Vec<Option<Verdict>> {
    let runs = Store::open(folder).unwrap().list(&Filter::default());
    runs.unwrap().iter().map(|run| run.verdict).collect()
}

#[test]
fn several_processes_create_and_use_one_store() {
    let parent = TempDir::new().unwrap();
    let folder = parent.path().join("new/store");
    let mut children: Vec<_> = (0..8).map(|_| start_child(&folder)).collect();
    children.iter_mut().for_each(wait_until_halfway);
    assert_eq!(verdicts(&folder), [None; 8]);
    for child in &mut children {
        drop(child.stdin.take());
    }
    for mut child in children {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(verdicts(&folder), [Some(Verdict::Pass); 8]);
    assert!(names_in(&folder.join("running")).is_empty());
}

#[test]
fn writers_that_look_for_dead_runs_never_close_each_other() {
    for _ in 0..5 {
        let folder = TempDir::new().unwrap();
        at_once(6, || {
            Store::open_existing(folder.path()).unwrap();
            let store = Store::open(folder.path()).unwrap();
            for _ in 0..3 {
                let record = open_record("S", &[Status::Pass]);
                let mut run = store.begin(&record).unwrap();
                assert_eq!(store.close_dead_runs().unwrap(), []);
                run.save(&closed(record)).unwrap();
            }
        });
        assert_eq!(verdicts(folder.path()), [Some(Verdict::Pass); 18]);
    }
}

#[test]
fn a_killed_process_leaves_an_aborted_run_with_what_it_had_saved() {
    let (folder, store) = new_store();
    let mut child = start_child(folder.path());
    wait_until_halfway(&mut child);
    assert_eq!(store.close_dead_runs().unwrap(), []);
    child.kill().unwrap();
    child.wait().unwrap();
    let killed = Utc::now();

    let dead = store.close_dead_runs().unwrap();
    let mut record = store.record("latest").unwrap();
    assert_eq!(dead, [record.clone()]);
    assert_eq!(record.verdict, Some(Verdict::Aborted));
    let cause = record.aborted.as_deref();
    assert_eq!(cause, Some("the process ended without closing the run"));
    assert!((record.started..killed).contains(&record.finished.unwrap()));
    assert_eq!(record.power, Power::Unconfirmed);
    assert_eq!(record.measurements[0].status, Status::Pass);
    store.load_waveforms(&mut record).unwrap();
    assert_eq!(record.waveforms[0].codes, [7, 8, 9]);
}

#[test]
fn a_dead_run_is_closed_once_and_keeps_its_failure() {
    let (folder, store) = new_store();
    let _alive = store.begin(&open_record("alive", &[])).unwrap();
    drop(store.begin(&open_record("dead", &[Status::Fail])).unwrap());

    let closed_by_each = at_once(6, || {
        let store = Store::open(folder.path()).unwrap();
        store.close_dead_runs().unwrap()
    });
    assert_eq!(closed_by_each.concat().len(), 1);
    assert_eq!(verdicts(folder.path()), [None, Some(Verdict::Fail)]);
}

#[test]
fn a_store_and_a_run_move_to_another_thread() {
    let (_folder, store) = new_store();
    let record = open_record("S", &[Status::Pass]);
    let mut run = store.begin(&record).unwrap();
    let finish = thread::spawn(move || {
        run.save(&closed(record)).unwrap();
        store.record("latest").unwrap().verdict
    });
    assert_eq!(finish.join().unwrap(), Some(Verdict::Pass));
}
