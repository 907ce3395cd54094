//! Ripple, fall times, HPD and the power sequence, and how their signals reach the scope.

use serde_json::json;

use crate::support::{Desk, Finished, PANEL, PANELS, Served, edited, plan, shipped};

const HPD: &str = "steps: [power_on, hpd]";

/// `steps` on the virtual bench, with the first `from` in its fixture made `to`.
fn rewired(steps: &str, from: &str, to: &str, options: &str) -> Finished {
    let desk = Desk::new();
    desk.write("plan.yaml", format!("name: test\n{steps}"));
    desk.write("bench.yaml", edited(&shipped("fixtures/virtual.yaml"), from, to));
    desk.run("plan.yaml", PANEL, "bench.yaml", options)
}

fn qualifies(panel: &str) -> Finished {
    let bench = Served::start(&format!("--panel {panel}"));
    let run = bench.desk.run("qualification", panel, "bench.yaml", "");
    run.is("pass");
    assert_eq!(run.json()["deviations"], json!([]));
    bench.assert_safe();
    run
}

#[test]
fn an_lvds_panel_qualifies_with_no_hpd_and_its_longer_delays() {
    let run = qualifies("N173FGE-LA3");
    assert!(run.measurements().iter().all(|m| !m["id"].as_str().unwrap().starts_with("hpd")));
    // Its sheet gives only a typical ripple.
    run.has("vccs.ripple", "info").has("sequence.pwm_to_enable", "pass");
    assert_eq!(run.measurement("sequence.pwm_to_enable")["min"], 0.01);
}

#[test]
#[ignore = "five long runs; .ci/outside makes them"]
fn every_panel_qualifies() {
    for panel in PANELS {
        qualifies(panel);
    }
}

#[test]
fn true_values_are_found_within_3_per_cent() {
    let ids =
        ["vccs.ripple", "vccs.fall_time", "led.fall_time", "hpd.high", "hpd.low", "hpd.delay"];
    for values in [[0.015, 0.6e-3, 9e-3, 2.3, 0.35, 0.002], [0.4, 9.5e-3, 0.2e-3, 3.5, 0.1, 0.19]] {
        let pairs = || ids.iter().zip(values);
        let options: String = pairs().map(|(id, value)| format!("--sim {id}={value} ")).collect();
        let run = plan("steps: [power_on, ripple, fall_time, hpd]", &options);
        run.is("pass");
        for (id, value) in pairs() {
            run.finds(id, value, value * 0.03);
        }
    }
}

#[test]
fn ripple_also_voids_what_was_measured_before_it() {
    let desk = Desk::new();
    desk.write("plan.yaml", "name: t\nsteps: [power_on, current, ripple]");
    for (ripple, verdict) in [(0.15, "error"), (0.05, "fail")] {
        let options = format!("--sim vccs.ripple={ripple} --sim vccs.current.mosaic=0.7");
        let run = desk.run("plan.yaml", "N156HHE-GA1", "virtual", &options);
        run.is(verdict).has("vccs.current.mosaic", verdict).has("led.current", "pass");
    }
}

#[test]
fn a_voltage_of_the_plans_own_neither_hides_nor_makes_a_fault() {
    let desk = Desk::new();
    desk.write("plan.yaml", "name: t\nsteps: [power_on: { led: 20 V }, current: { rail: led }]");
    // At 12 V, where the limits are 1.5 A and 633 mA. At 20 V these are 2 A and 480 mA.
    let options = "--sim led.inrush=1.2 --sim led.current=0.8";
    let run = desk.run("plan.yaml", "NV173FHM-N4F", "virtual", options);
    run.is("error").has("led.inrush", "error").has("led.current", "error");
    let options = "--sim led.inrush=1.7 --sim led.current=0.6";
    let run = desk.run("plan.yaml", "NV173FHM-N4F", "virtual", options);
    run.has("led.inrush", "fail").has("led.current", "pass");
}

#[test]
fn a_very_late_hpd_is_timed_and_its_level_is_not_blamed() {
    let run = plan(HPD, "--sim hpd.delay=0.9 --sim hpd.high=2.5");
    run.is("fail").finds("hpd.delay", 0.9, 0.027).finds("hpd.high", 2.5, 0.075);
    assert_eq!(run.ids_with("fail"), ["hpd.delay"]);
}

#[test]
fn ripple_and_fall_time_are_the_benchs_and_still_keep_the_off_time() {
    let bench =
        Served::start("--panel N156HHE-GA1 --sim vccs.ripple=0.11 --sim vccs.fall_time=0.04");
    bench
        .desk
        .write("plan.yaml", "name: t\nsteps: [power_on, ripple, current, fall_time, sequence]");
    let run = bench.desk.run("plan.yaml", "N156HHE-GA1", "bench.yaml", "");
    run.is("error").has("vccs.ripple", "error").has("vccs.current.mosaic", "error");
    run.has("vccs.fall_time", "error").finds("vccs.fall_time", 0.04, 0.0012);
    run.has("led.current", "pass").has("sequence.off_time", "pass");
    bench.assert_safe();
}

#[test]
fn a_bad_hpd_fails() {
    for (option, id) in [
        ("hpd.high=2.15", "hpd.high"),
        ("hpd.low=0.45", "hpd.low"),
        ("hpd.delay=0.21", "hpd.delay"),
        ("hpd.delay=1000", "hpd.delay"),
        ("hpd.high=0", "hpd.high"),
    ] {
        plan(HPD, &format!("--sim {option}")).is("fail").has(id, "fail");
    }
}

#[test]
fn a_loose_wire_or_a_stuck_relay_does_not_fail_hpd() {
    plan(HPD, "--fault loose-hpd-probe").is("error").says("with the panel off");
    // The scope stays on the current probe, whose 1 V/A shows the black screen's 580 mA.
    plan(HPD, "--fault stuck-relay").is("error").finds("hpd.high", 0.58, 0.02).says("its relay");
}

#[test]
fn a_delay_that_the_bench_cuts_short_is_seen() {
    let desk = Desk::new();
    let panel = shipped("testplans/panels/N173FGE-LA3.yaml");
    let panel = edited(&panel, "enable_off_to_vccs_off: 200 ms", "enable_off_to_vccs_off: 100 ms");
    desk.write("hasty.yaml", edited(&panel, "off_time: 500 ms", "off_time: 900 ms"));
    desk.write("plan.yaml", "name: test\nsteps: [power_on, sequence]");
    let run = desk.run("plan.yaml", "hasty.yaml", "virtual", "");
    assert_eq!(run.is("error").ids_with("error"), ["sequence.enable_off_to_vccs_off"]);
    // Each is the sum of the waits in it, and a little for the instruments.
    run.finds("sequence.enable_off_to_vccs_off", 0.135, 0.015).finds(
        "sequence.off_time",
        0.92,
        0.01,
    );
    run.finds("led_enable.high", 3.3, 0.03).finds("led_pwm.low", 0.0, 0.03);
}

#[test]
fn a_probe_is_moved_by_hand_and_back_before_its_usual_signal_is_needed() {
    let by_hand = |steps, options| rewired(steps, "relay: gpio.4", "by_hand: true", options);
    let (there, back) =
        ("Connect the probe of hpd to scope.2.", "Put the probe of vccs.current back on scope.2.");
    for steps in ["steps: [power_on, hpd, power]", HPD] {
        let run = by_hand(steps, "--sim hpd.high=2.6");
        let record = run.is("pass").finds("hpd.high", 2.6, 0.05).json();
        let prompts = record["prompts"].as_array().unwrap().iter();
        assert_eq!(prompts.map(|prompt| &prompt["text"]).collect::<Vec<_>>(), [there, back]);
    }
    by_hand(HPD, "--sim hpd.high=0").is("fail");
}

#[test]
fn signals_that_cannot_be_routed_are_refused() {
    let hpd = "hpd: { input: scope.2, attenuation: 1, relay: gpio.4 }";
    for (wiring, words) in [
        ("", "`signals.hpd`"),
        ("hpd: { input: scope.2, attenuation: 1 }", "scope.2 is wired twice"),
        ("hpd: { input: scope.1, attenuation: 1, relay: gpio.4 }", "in one shot"),
        ("hpd: { input: scope.2, attenuation: 1, relay: gpio.0 }", "gpio.0 is wired twice"),
        ("hpd: { input: scope.2, attenuation: 1, relay: gpio.4, by_hand: true }", "not both"),
        ("hdp: { input: scope.2, attenuation: 1, relay: gpio.4 }", "hpd"),
    ] {
        rewired(HPD, hpd, wiring, "").exits(2).says(words);
    }
    rewired(HPD, "level: 3.3 V", "level: 1.8 V", "").exits(2).says("takes 2.2 V to 5 V");
}
