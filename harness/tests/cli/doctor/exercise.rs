//! `doctor --exercise`.

use std::collections::BTreeSet;

use serde_json::Value;

use super::doctor;
use crate::support::{Desk, Finished, Served, edited, shipped};

const EXERCISE: &str = "--exercise --no-panel-attached --transcript wire.txt";

fn trials(report: &Finished, status: &str) -> Vec<Value> {
    let all = report.json()["exercise"]["trials"].as_array().unwrap().clone();
    all.into_iter().filter(|trial| trial["status"] == status).collect()
}

#[test]
fn it_has_to_be_confirmed() {
    let bench = Served::start("");
    doctor(&bench, "--exercise").exits(2).says("--no-panel-attached");
    doctor(&bench, "--exercise --no-panel-attached --transcript no/folder.txt").exits(2);
    assert!(bench.ask("clock", "COUNTS?").starts_with("supply=0,"));
}

#[test]
fn every_instrument_is_exercised_and_left_off() {
    let bench = Served::start("--fault unplugged-cable");
    let report = doctor(&bench, EXERCISE);
    assert_eq!(report.exits(0).json()["exercise"]["confirmed_off"], true);
    bench.assert_unpowered();
    assert!(bench.ask("clock", "CHAMBER?").contains("running=off"));

    let names =
        |all: &[Value], key| all.iter().map(|it| it[key].to_string()).collect::<BTreeSet<_>>();
    let instruments = report.json()["instruments"].as_array().unwrap().clone();
    assert_eq!(names(&trials(&report, "ok"), "instrument"), names(&instruments, "name"));
    assert_eq!(trials(&report, "skipped"), [] as [Value; 0]);

    let transcript = bench.desk.read("wire.txt");
    for line in ["supply > *IDN?", "supply > :OUTP CH2,ON", "scope > :WAV:DATA?", "meter > MES,2"] {
        assert!(transcript.contains(line), "{line}");
    }
    // The least VCCS of the shipped panels is 3.0 V.
    let set = transcript
        .lines()
        .filter(|line| line.contains("supply > :SOUR") && line.contains(":VOLT "));
    assert_eq!(set.map(|it| it.rsplit(' ').next().unwrap()).collect::<Vec<_>>(), ["3\\n"; 2]);
}

#[test]
fn the_other_drivers_are_exercised_too() {
    let desk = Desk::new();
    let usual = ["rigol-dp832", "rigol-ds1000z", "konica-minolta-ca410", "espec"];
    for (models, ammeter) in [
        (["keysight-e36300", "rigol-dho", "klein-k10a", "watlow-f4t"], "keysight-34461a"),
        (
            ["siglent-spd3303x", "siglent-sds", "colorimetry-research-cr100", "weiss-simserv"],
            "rigol-dm3058",
        ),
        (["rohde-schwarz-hmp4040", "tektronix", "klein-k10a", "espec"], "rigol-dm3058"),
        (["rigol-dp832", "keysight-infiniivision", "klein-k10a", "espec"], "rigol-dm3058"),
    ] {
        let swap = |text: String, (from, to): (&&str, &str)| edited(&text, from, to);
        let fixture = usual.iter().zip(models).fold(shipped("fixtures/virtual.yaml"), swap);
        let dmm = format!("instruments:\n  dmm: {{ driver: {ammeter}, address: virtual }}");
        let fixture = edited(&fixture, "instruments:", &dmm);
        desk.write(
            "own.yaml",
            edited(&fixture, "gate: gpio.0", "gate: gpio.0\n        ammeter: dmm"),
        );
        let report = desk.panelbench(&format!("doctor --fixture own.yaml --json {EXERCISE}"));
        assert_eq!(trials(report.exits(0), "skipped"), [] as [Value; 0]);
    }
}

#[test]
fn a_panel_that_was_left_in_stops_it_unharmed() {
    for options in ["", "--fault left-on", "--model supply=rohde-schwarz-hmp4040"] {
        let bench = Served::start(options);
        doctor(&bench, EXERCISE).exits(3).says("current flows from supply.1");
        assert!(!bench.ask("clock", "STATE?").contains("=on"));
        assert_eq!(bench.ask("clock", "VIOLATIONS?"), "none");
        assert!(!bench.desk.read("wire.txt").contains("gpio set 3"));
    }
}

#[test]
fn nothing_is_raised_unless_the_rails_were_seen_empty() {
    let bench = Served::start("--fault supply.offline");
    let report = doctor(&bench, EXERCISE);
    report.exits(3).says("MAY STILL BE ON");
    assert!(trials(&report, "ok").iter().any(|trial| trial["instrument"] == "scope"));
    assert!(!bench.desk.read("wire.txt").contains("gpio set"));
    assert_eq!(bench.ask("clock", "VIOLATIONS?"), "none");
}

#[test]
fn an_output_that_sticks_is_said_loudly() {
    let bench = Served::start("--fault unplugged-cable --fault stuck-output");
    let report = doctor(&bench, EXERCISE);
    assert_eq!(report.exits(3).says("MAY STILL BE ON").json()["exercise"]["confirmed_off"], false);
}

#[test]
fn a_panic_switches_off() {
    let bench = Served::start("--fault unplugged-cable");
    let mut command = bench.desk.command(&format!("doctor --fixture bench.yaml {EXERCISE}"));
    command.env("PANELBENCH_PANIC_AT", "channel 1 read through its gate");
    Finished::of(&mut command).exits(3).says("panicked").says("ERROR  the exercise failed");
    assert_eq!(bench.power_ons(), 1);
    bench.assert_unpowered();
}

#[cfg(unix)]
#[test]
fn a_signal_switches_off_and_leaves_the_transcript() {
    use crate::support::{PANEL, signal, wait_for};

    // The reading never comes, so the output stays on until the signal.
    let bench = Served::start("--fault unplugged-cable --fault supply.missing@MEAS");
    bench.desk.amend("bench.yaml", "  supply:\n", "  supply:\n    timeout: 5 min\n");
    let line = format!("doctor --fixture bench.yaml --panel {PANEL} {EXERCISE}");
    let child = bench.desk.command(&line).spawn().unwrap();
    wait_for("the output", || bench.ask("clock", "STATE?").contains("outputs=on"));
    signal(&child, rustix::process::Signal::INT);
    Finished::from(child.wait_with_output().unwrap()).exits(4).says("stopped by SIGINT");
    bench.assert_unpowered();
    assert!(bench.desk.read("wire.txt").contains("switching everything off"));
}
