//! A fault of the bench is an error, with its cause, and never the panel's.

use crate::support::{Desk, Finished, PANEL, Served, edited, incoming, shipped, wait_for};

#[track_caller]
fn is_the_benchs(options: &str, cause: &str) {
    let bench = Served::start(options);
    bench.incoming("").is("error").says(cause);
    bench.assert_safe();
}

#[test]
fn a_scope_that_never_triggers() {
    is_the_benchs("--fault no-trigger", "did not trigger");
}

#[test]
fn a_scope_that_holds_the_last_panels_trace() {
    let run = incoming("--fault stale-trace --sim vccs.inrush=1.9");
    run.is("error").has("vccs.inrush", "error");
    assert!(run.measurement("vccs.inrush")["value"].is_null());
}

#[test]
fn a_current_probe_that_reads_nothing() {
    is_the_benchs("--fault dead-current-probe --sim vccs.inrush=1.9", "current probe");
}

#[test]
fn a_probe_that_is_scaled_wrongly() {
    for (from, to) in [("gain: 1 V/A", "gain: 2 V/A"), ("attenuation: '10'", "attenuation: 1")] {
        let bench = Served::start("--sim vccs.inrush=1.9");
        bench.desk.amend("bench.yaml", from, to);
        bench.incoming("").is("error").says("probe");
    }
}

#[test]
fn a_shunt_is_scaled_from_the_fixture() {
    let desk = Desk::new();
    desk.write(
        "shunt.yaml",
        edited(&shipped("fixtures/virtual.yaml"), "gain: 1 V/A", "shunt: 50 mohm"),
    );
    let run = desk.run("incoming", PANEL, "shunt.yaml", "--sim vccs.inrush=1.1");
    run.is("pass").finds("vccs.inrush", 1.1, 0.022);
}

#[test]
fn a_frozen_pattern() {
    is_the_benchs("--fault frozen-pattern", "frozen");
    for reply in [22, 30, 40, 46, 52, 58] {
        let run = incoming(&format!("--fault frozen-pattern@meter:{reply}"));
        run.is("error").says("frozen");
    }
}

#[test]
fn limited_range_video() {
    is_the_benchs("--fault limited-range", "limited range");
    // The same contrast from a panel that leaks is the panel's.
    incoming("--sim contrast=260").is("fail").has("contrast", "fail");
}

#[test]
fn a_capped_probe() {
    is_the_benchs("--fault capped-probe", "uncapped");
}

#[test]
fn a_bright_room() {
    let run = incoming("--sim stray_light=1.9");
    run.is("error").has("stray_light", "error").has("contrast", "error").has("led.current", "pass");
}

#[test]
fn a_light_switched_on_during_the_warm_up_does_not_pass_a_dim_panel() {
    let bench = Served::start("--sim luminance.average=250");
    bench.desk.write("plan.yaml", "name: dim\nsteps: [power_on, warm_up: 12 h, luminance]");
    let child = bench.desk.run_command("plan.yaml", PANEL, "bench.yaml", "").spawn().unwrap();
    wait_for("power", || bench.power_ons() == 1);
    assert_eq!(bench.ask("clock", "SET stray_light=10"), "ok");
    let run = Finished::from(child.wait_with_output().unwrap());
    run.is("error").has("stray_light", "error").has("luminance.average", "error");
}

#[test]
fn lawful_stray_light_does_not_fail_a_marginal_contrast() {
    incoming("--sim stray_light=0.012 --sim contrast=812").is("pass");
}

#[test]
fn a_spot_that_overhangs_the_picture() {
    let bench = Served::start("--fault wide-probe");
    bench.incoming("").is("error").says("27 mm spot overhangs");
    assert_eq!(bench.power_ons(), 0);
    incoming("--fault shifted-stage").is("error");
}

#[test]
fn a_stalled_stage_does_not_make_a_panel_look_even() {
    let run = incoming("--sim uniformity.5=60 --fault stalled-stage@meter:22");
    run.is("error").has("uniformity.5", "error").says("stalled");
}

#[test]
fn a_stage_that_resets() {
    is_the_benchs("--fault stage-reset@meter:30", "stage at");
}

#[test]
fn a_supply_that_trips_by_itself() {
    is_the_benchs("--fault tripped-supply", "trip");
    incoming("--fault tripped-supply@meter:35").is("error").says("trip");
}

#[test]
fn a_meter_that_drifts_is_zeroed_again() {
    incoming("--fault meter-drift@meter:30").is("pass");
}
