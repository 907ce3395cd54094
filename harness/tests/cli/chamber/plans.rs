//! What plans do, and what a run leaves.

use super::*;
use crate::docs::Page;
use crate::support::PANELS;

#[test]
fn a_storage_run_reports_drift_at_each_readout_and_writes_every_output() {
    let desk = Desk::new();
    let body = "readout: readout
profile: [ramp: { to: 40 degC }, dwell: { for: 20 min }]
readouts_at: [10 min]
limits: { drift.luminance: { min: -20 % }, drift.uv: { max: 0.015 } }";
    let options =
        "--warm-up 0 --lot L1 --junit all.xml --junit-dir junit --report r.html --series s.parquet";
    let run = run_on(&desk, body, options);
    run.is("pass").says("recovery of 2 min instead of the datasheet's 2 h");
    assert_eq!(run.json()["dwell"], 1200.0);
    let [before, after] =
        ["baseline", "final"].map(|at| value(&run, 0, &format!("{at}.luminance.average")));
    assert!((value(&run, 0, "drift.luminance") - 100.0 * (after - before) / before).abs() < 1e-9);
    assert_eq!(measurement(&run, 0, "10min.drift.uv")["status"], "pass");
    assert_eq!(measurement(&run, 0, "baseline.luminance.average")["min"], 255.0);
    assert_eq!(measurement(&run, 0, "final.luminance.average")["status"], "info");
    assert_dwell_was_seen(&desk, false);

    assert_eq!(desk.verdicts(), ["pass"], "the readouts are not among the results");
    // The baseline, two readouts, the inspection and the whole.
    assert_eq!(std::fs::read_dir(desk.path("junit")).unwrap().count(), 5);
    assert!(roxmltree::Document::parse(&desk.read("all.xml")).is_ok());
    assert!(desk.read("r.html").contains("SIMULATED") && desk.read("r.html").contains("<svg"));
    assert!(std::fs::read(desk.path("s.parquet")).unwrap().ends_with(b"PAR1"));
    assert_eq!(status(&desk)["state"], "finished");
    desk.panelbench("chamber resume").exits(2).says("no unfinished chamber run");
}

#[test]
fn drift_beyond_its_limit_and_a_line_defect_fail() {
    let body = "readout: readout
profile: [ramp: { to: 60 degC }, dwell: { for: 2 h }]
limits: { drift.luminance: { min: -0.8 % } }";
    let run = run(body, "--warm-up 0 --sim ageing=100 --sim visual.line=1");
    run.is("fail");
    assert_eq!(measurement(&run, 0, "drift.luminance")["status"], "fail");
    assert_eq!(measurement(&run, 0, "inspection.visual.grey")["status"], "fail");
}

#[test]
fn a_panel_that_dies_is_timed_and_one_that_fails_its_baseline_is_left_out() {
    let desk = Desk::new();
    let options =
        "--serial A B --serial C --sim site2.dies_at_hour=0.25 --sim site3.vccs.inrush=1.7";
    let run = run_on(&desk, OPERATION, options);
    run.is("fail").says("failed its baseline");
    assert_eq!(desk.verdicts(), ["pass", "fail", "fail"]);
    assert_eq!(run.json()["dwell"], 1200.0);
    // It dies 15 min after the chamber's start, of which the ramp takes 3 to 7.
    assert!((480.0..720.0).contains(&value(&run, 1, "time_to_failure")));
    assert_eq!(value(&run, 2, "dwell"), 0.0);
    let samples = samples(&desk);
    let last = |serial| samples.iter().rposition(|s| s.serial == serial && s.powered);
    assert!(last("C").is_none() && last("B") < last("A"));
}

#[test]
fn cycles_in_one_chamber_are_a_deviation_with_their_transfer_time() {
    let body = "test: thermal_shock
profile:
  - cycle:
      times: 2
      profile: [ramp: { to: cold }, dwell: { for: 5 min }, ramp: { to: hot }, dwell: { for: 5 min }]";
    let run = run(body, "--serial A B");
    run.is("pass").says("temperature cycling").says("2 cycles instead of the datasheet's 100");
    assert_eq!((&run.json()["cycles"], &run.json()["dwell"]), (&2.into(), &1200.0.into()));
    // 80 K take 27 min at the virtual chamber's 3 K/min up, and 40 min at its 2 K/min down.
    assert!((26.0 * 60.0..40.0 * 60.0).contains(&value(&run, 1, "transfer_time")));
}

#[test]
fn a_ramp_keeps_its_rate_and_power_cycles_count() {
    let desk = Desk::new();
    let body = "profile:
  - ramp: { to: 35 degC, rate: 0.5 K/min }
  - power_cycle: { times: 3, on: 2 min, off: 1 min }";
    let run = run_on(&desk, body, "");
    assert_eq!(run.is("pass").json()["cycles"], 3);
    let samples = samples(&desk);
    assert_eq!(samples.windows(2).filter(|pair| !pair[0].powered && pair[1].powered).count(), 3);
    let at = |wanted| samples.iter().find(|s| s.setpoint >= Some(wanted)).unwrap().elapsed;
    assert!((at(34.0) - at(28.0) - 720.0).abs() <= 61.0);
}

#[test]
fn guided_plans_give_the_datasheets_conditions_and_count_a_shock_chambers_cycles() {
    run("test: esd\nprofile: [guided]", "").is("pass").says("150 pF through 330 ohm");
    let two_zone = "test: thermal_shock\nprofile: [guided]";
    let whole = run(two_zone, "");
    assert_eq!(
        (&whole.is("pass").json()["cycles"], &whole.json()["dwell"]),
        (&100.into(), &360_000.0.into())
    );
    assert_eq!(run(two_zone, "--sim answer.cycles=97").is("error").json()["cycles"], 97);
}

#[test]
fn every_shipped_plan_suits_every_panel_and_is_not_for_run() {
    let desk = Desk::new();
    let guided = "thermal-shock-two-zone esd shock vibration";
    desk.panelbench(&format!("check {} {guided} {}", SHIPPED.join(" "), PANELS.join(" "))).exits(0);
    desk.run("thermal-shock", PANEL, "virtual", "").exits(2).says("panelbench chamber run");
    Finished::of(&mut command(&desk, "incoming", "virtual", "")).exits(2).says("panelbench run");
}

#[test]
fn the_plan_in_the_manual_is_taken() {
    let desk = Desk::new();
    desk.write("plan.yaml", Page::read("docs/chamber.md").block("Plans", "yaml"));
    desk.panelbench("check plan.yaml").exits(0);
}

const SHIPPED: [&str; 6] = [
    "high-temperature-storage",
    "low-temperature-storage",
    "thermal-shock",
    "high-temperature-operation",
    "low-temperature-operation",
    "humidity-operation",
];

#[test]
#[ignore = "thirty runs"]
fn the_conditions_of_every_datasheet_are_reached_without_harming_its_panel() {
    for panel in PANELS {
        for plan in SHIPPED {
            let served = crate::support::Served::start(&format!("--panel {panel}"));
            let text = crate::support::shipped(&format!("testplans/chamber/{plan}.yaml"));
            let brief = text.replace("for: datasheet", "for: 30 min");
            served.desk.write("plan.yaml", brief.replace("times: datasheet", "times: 2"));
            let line = format!("chamber run plan.yaml --panel {panel} --fixture bench.yaml");
            served.desk.panelbench(&format!("{line} --serial A --json")).is("pass");
            served.assert_safe();
        }
    }
}

#[test]
#[ignore = "six runs of up to ten days"]
fn the_shipped_plans_run_in_full() {
    for (plan, panel) in SHIPPED.into_iter().zip(PANELS.into_iter().cycle()) {
        let line =
            format!("chamber run {plan} --panel {panel} --fixture virtual --serial A --json");
        let hours = if plan == "thermal-shock" { 100.0 } else { 240.0 };
        let dwell = Desk::new().panelbench(&line).is("pass").json()["dwell"].clone();
        assert_eq!(dwell, hours * 3600.0, "{plan} {panel}");
    }
}
