use std::process::{Child, Command};

use super::*;
use crate::support::wait_for;

fn chamber(desk: &Desk, options: &str) -> Command {
    desk.write("look.yaml", "name: look\nsteps: [power_on]");
    let plan = "name: short\nreadout: quick.yaml\ninspection: look.yaml\nrecovery: 2 min\n\
                profile: [ramp: { to: 30 degC }, dwell: { for: 5 min }]";
    desk.write("plan.yaml", plan);
    desk.command(&format!(
        "chamber run plan.yaml --panel {PANEL} --fixture bench.yaml --serial A --json {options}"
    ))
}

fn waits_for(desk: &Desk, text: &str) {
    wait_for(text, || {
        let status = desk.panelbench("chamber status --json");
        status.code == Some(0)
            && status.json()["waiting"].as_str().is_some_and(|it| it.contains(text))
    });
}

fn scan(desk: &Desk) {
    desk.panelbench("chamber continue --answer A").exits(0);
}

fn up_to_the_final_readout(desk: &Desk, command: &mut Command) -> Child {
    let child = command.stderr(std::process::Stdio::null()).spawn().unwrap();
    for task in ["for its baseline", "in the chamber"] {
        waits_for(desk, task);
        scan(desk);
    }
    waits_for(desk, "final readout");
    child
}

#[test]
fn an_overdue_chamber_refuses_the_start() {
    let desk = desk_with("");
    set_due(&desk, "chamber", "2020-01-01");
    Finished::of(&mut chamber(&desk, "")).exits(2).says("`chamber` was due on 2020-01-01");
    let run = Finished::of(&mut chamber(&desk, "--allow-overdue --report report.html"));
    run.is("pass").says("calibration overdue: `chamber`");
    assert!(desk.read("report.html").contains("Decision rule"));
}

/// The two time zones are 26 hours apart, so the second is always on a later day.
#[cfg(unix)]
#[test]
fn a_date_that_passes_midway_is_a_deviation() {
    let desk = desk_with("");
    let day = (chrono::Utc::now() - chrono::TimeDelta::hours(11)).date_naive();
    set_due(&desk, "supply", &day.to_string());
    let mut child =
        up_to_the_final_readout(&desk, chamber(&desk, "--attended").env("TZ", "WEST+12"));
    crate::support::signal(&child, rustix::process::Signal::TERM);
    child.wait().unwrap();

    let child = desk.command("chamber resume --json").env("TZ", "EAST-14").spawn().unwrap();
    for task in ["final readout", "Inspect"] {
        waits_for(&desk, task);
        wait_for("the answer", || desk.panelbench("chamber continue --answer A").code == Some(0));
    }
    let run = Finished::from(child.wait_with_output().unwrap());
    run.is("pass").says("calibration overdue: `supply`");
}

#[test]
fn a_readout_waits_while_the_bench_has_drifted() {
    let desk = desk_with(GOLDEN);
    Finished::of(&mut chamber(&desk, "")).exits(2).says("no reference values");
    golden(&desk, "record --sim led.current=0.45").is("pass");
    let child = up_to_the_final_readout(&desk, &mut chamber(&desk, "--attended"));
    golden(&desk, "check --sim led.current=0.465").is("error");
    scan(&desk);
    waits_for(&desk, "has drifted");
    golden(&desk, "check --sim led.current=0.45").is("pass");
    for task in ["final readout", "Inspect"] {
        waits_for(&desk, task);
        scan(&desk);
    }
    Finished::from(child.wait_with_output().unwrap()).is("pass");
}
