use std::io::Write;
use std::process::Stdio;

use super::*;
use crate::support::wait_for;

const TRUE: &str = "--sim led.current=0.45";
const DRIFTED: &str = "--sim led.current=0.465";

#[test]
fn a_bench_that_has_drifted_refuses_to_judge_until_a_check_passes() {
    let desk = desk_with(GOLDEN);
    quick(&desk, "").exits(2).says("no reference values").says("golden record");
    golden(&desk, "check").exits(2).says("no reference values");
    let reference = golden(&desk, &format!("record {TRUE}")).is("pass").json();
    assert_eq!(quick(&desk, "").is("pass").json()["golden"]["check"], reference["id"]);
    quick(&desk, "--serial gold-1").exits(2).says("is the golden panel");

    let drifted = golden(&desk, &format!("check {DRIFTED}"));
    let row = drifted.is("error").has("led.current", "pass").measurement("golden.led.current");
    assert!((row["max"].as_f64().unwrap() - 0.459).abs() < 0.002, "{row}");
    assert_eq!(
        desk.panelbench("replay latest --json").is("error").measurements(),
        drifted.measurements()
    );
    golden(&desk, "record").exits(2).says("--replace");
    // A check that could not be made clears nothing.
    golden(&desk, "check --fault unplugged-cable").is("error");
    quick(&desk, "--allow-overdue").exits(2).says("has drifted").says("golden check");
    assert_eq!(golden(&desk, "status").exits(3).json()[0]["state"], "drifted");

    let check = golden(&desk, &format!("check {TRUE}")).is("pass").json();
    let cited = &quick(&desk, "").is("pass").json()["golden"];
    assert_eq!([&cited["reference"], &cited["check"]], [&reference["id"], &check["id"]]);
    let runs = desk.panelbench("results list --json").json();
    let purposes = [0, 1, 2].map(|index| runs[index]["purpose"].as_str().unwrap());
    assert_eq!(purposes, ["golden_reference", "test", "golden_check"]);

    // The simulator numbers its instruments in order, so these are others.
    desk.amend(
        "bench.yaml",
        "  supply: {",
        "  spare: { driver: mt-sics, address: virtual }\n  supply: {",
    );
    quick(&desk, "").exits(2).says("with its present instruments");
}

#[test]
fn a_check_holds_only_for_its_interval() {
    let desk = desk_with(&GOLDEN.replace("24 h", "1 s"));
    golden(&desk, "record").is("pass");
    wait_for("the interval", || golden(&desk, "status").json()[0]["state"] == "overdue");
    quick(&desk, "").exits(2).says("held until");
}

#[test]
fn a_station_asks_the_gate_at_each_scan_and_takes_the_golden_panel_as_a_check() {
    let desk = desk_with(GOLDEN);
    golden(&desk, &format!("record {TRUE}")).is("pass");
    let options = format!("{TRUE} --json --lot L --supplier Acme --size 100 --aql 1.0");
    let mut child = station_command(&desk, &options).stdin(Stdio::piped()).spawn().unwrap();
    let mut scanner = child.stdin.take().unwrap();
    writeln!(scanner, "A").unwrap();
    wait_for("the first unit", || desk.verdicts() == ["pass"; 2]);
    golden(&desk, &format!("check {DRIFTED}")).is("error");
    writeln!(scanner, "B\nGOLD-1\nC").unwrap();
    drop(scanner);

    let shift = Finished::from(child.wait_with_output().unwrap());
    let summary = shift.exits(3).says("line 2 was not tested").says("has drifted").json();
    let units = summary["units"].as_array().unwrap().iter();
    assert!(units.map(|unit| unit["serial"].as_str().unwrap()).eq(["A", "GOLD-1", "C"]));
    assert_eq!(summary["lot"]["counted"], 2);
}

#[test]
fn a_tolerance_that_would_never_be_applied_is_refused() {
    for (tolerances, cause) in [
        ("contrast: 2 %", "does not measure contrast"),
        ("led.curent: 2 %", "did you mean `led.current`"),
        ("led.current: 2 V", "is a voltage, not a current"),
        ("", "no drift could be found"),
    ] {
        let desk = desk_with(&GOLDEN.replace("led.current: 2 %", tolerances));
        desk.panelbench("check bench.yaml").exits(2).says(cause);
    }
}

#[test]
fn a_golden_panel_that_misses_a_limit_is_drift_even_without_a_tolerance() {
    let desk = desk_with(GOLDEN);
    golden(&desk, "record").is("pass");
    golden(&desk, "check --sim vccs.inrush=1.7").is("error");
    quick(&desk, "").exits(2).says("has drifted").says("vccs.inrush");
}

#[test]
fn a_matrix_that_no_check_has_seen_needs_another() {
    let desk = desk_with(GOLDEN);
    golden(&desk, "record").is("pass");
    let correct = "--fixture bench.yaml --serial C1 --reference spot_meter";
    desk.panelbench(&format!("correct --panel {PANEL} {correct}")).exits(0);
    quick(&desk, "").exits(2).says("no golden check with its present instruments and correction");
    golden(&desk, "check").is("pass");
    quick(&desk, "").is("pass");
}

#[test]
fn drift_at_one_site_stops_the_others_until_it_is_cleared() {
    let desk = desk_with("");
    desk.write("bench.yaml", shipped("fixtures/virtual-rack.yaml") + GOLDEN);
    golden(&desk, &format!("record {TRUE} --site 2")).is("pass");
    golden(&desk, &format!("check {DRIFTED}")).is("error");
    quick(&desk, "--site 2").exits(2).says("site 1 has drifted");
    golden(&desk, &format!("check {TRUE}")).is("pass");
    quick(&desk, "--site 2").is("pass");
}
