//! Starts at a time, and on a calendar.

use chrono::{TimeDelta, Utc};

use super::*;

fn schedule(desk: &Desk, options: &str) -> Finished {
    write_plan(desk, OPERATION);
    let run = format!("plan.yaml --panel {PANEL} --fixture virtual --serial A");
    Finished::of(
        desk.command(&format!("chamber schedule {run} --name daily --units units {options}"))
            .env("TZ", "UTC"),
    )
}

fn trigger(desk: &Desk) -> (Option<i32>, Vec<String>) {
    let done = Finished::of(desk.command("chamber trigger daily --json").env("TZ", "UTC"));
    let starts = done.json()["starts"].as_array().unwrap().clone();
    (done.code, starts.iter().map(|start| start["outcome"].as_str().unwrap().to_owned()).collect())
}

/// A calendar whose time was an hour ago, counted from `days` before now.
fn overdue(days: i64) -> String {
    let (on, from) = (Utc::now() - TimeDelta::hours(1), Utc::now() - TimeDelta::days(days));
    format!("--on {} --from {}", on.format("%H:%M"), from.to_rfc3339())
}

#[test]
fn missed_and_overlapping_starts_are_reported() {
    let desk = Desk::new();
    schedule(&desk, &overdue(3)).exits(0).says("MISSED");
    assert_eq!(trigger(&desk), (Some(3), ["missed", "missed", "late"].map(String::from).to_vec()));
    assert_eq!(trigger(&desk), (Some(0), Vec::new()));
    schedule(&desk, &overdue(1)).exits(0);
    assert_eq!(trigger(&desk), (Some(3), vec!["overlap".to_owned()]));
    desk.panelbench("chamber status").says("overlaps the unfinished run");
    schedule(&desk, &format!("{} --queue", overdue(1))).exits(0);
    assert_eq!(trigger(&desk), (Some(0), vec!["queued".to_owned()]));

    let mut service = desk.command("chamber resume --follow").spawn().unwrap();
    wait_for("both runs", || desk.verdicts() == ["pass", "pass"]);
    service.kill().unwrap();
    service.wait().unwrap();
}

#[test]
fn the_stress_waits_for_its_time_with_the_panels_loaded() {
    let desk = Desk::new();
    run_on(&desk, OPERATION, "--start-at 2020-01-01T00:00").exits(2).says("has passed");
    let start = Utc::now() + TimeDelta::days(2);
    let options = format!("--start-at {}", start.to_rfc3339());
    let mut child = command(&desk, "plan.yaml", "virtual", &options).spawn().unwrap();
    wait_for("the wait", || status(&desk)["phase"] == "scheduled");
    let end: chrono::DateTime<Utc> =
        status(&desk)["expected_end"].as_str().unwrap().parse().unwrap();
    assert!((20..120).contains(&(end - start).num_minutes()));
    child.kill().unwrap();
    child.wait().unwrap();
    desk.panelbench("chamber abort").exits(0);
    assert_eq!(desk.verdicts(), ["aborted"]);
}

#[test]
#[ignore = "needs systemd-analyze"]
fn systemd_takes_the_units() {
    for options in ["--on 18:00", "--on 2100-01-08T18:00 --user root --store a%b$c\"d"] {
        let desk = Desk::new();
        schedule(&desk, options).exits(0);
        let units =
            std::fs::read_dir(desk.path("units")).unwrap().map(|entry| entry.unwrap().path());
        let verified = Finished::of(Command::new("systemd-analyze").arg("verify").args(units));
        assert!(!verified.exits(0).stderr.contains("panelbench"), "{}", verified.stderr);
    }
}
