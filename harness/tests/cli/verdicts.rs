//! What decides between pass, fail and error.

use serde_json::json;

use crate::support::{Desk, PANEL, edited, incoming, plan, power_on, shipped};

#[test]
fn a_good_panel_passes_and_the_record_says_how_it_was_tested() {
    let run = incoming("--serial 00123 --lot L-7 --operator night-shift");
    let record = run.is("pass").json();
    for (key, value) in [
        ("format", json!(1)),
        ("plan", json!("incoming")),
        ("panel", json!(PANEL)),
        ("serial", json!("00123")),
        ("lot", json!("L-7")),
        ("operator", json!("night-shift")),
        ("simulated", json!(true)),
        ("power", json!("off")),
    ] {
        assert_eq!(record[key], value, "{key}");
    }
    assert_eq!(record["sources"]["plan"]["text"], shipped("testplans/incoming.yaml"));
    let instruments = record["instruments"].as_array().unwrap();
    assert!(instruments.len() >= 6);
    assert!(instruments.iter().all(|one| one["serial"].as_str().unwrap().starts_with("SIM")));
    run.has("luminance.p13", "info").has("led.surge", "info");
}

#[test]
fn the_table_shows_value_limit_margin_and_verdict() {
    let line =
        format!("run incoming --panel {PANEL} --fixture virtual --serial A --sim contrast=700");
    let run = Desk::new().panelbench(&line);
    let row = run.exits(1).stdout.lines().find(|line| line.starts_with("contrast")).unwrap();
    let cells: Vec<&str> = row.split_whitespace().collect();
    let (value, margin): (f64, f64) = (cells[1].parse().unwrap(), cells[4].parse().unwrap());
    assert_eq!([cells[2], cells[3], cells[5]], [">=", "800", "FAIL"]);
    assert!((value - 700.0).abs() < 14.0 && (margin - (value - 800.0)).abs() < 0.11, "{row}");
    assert_eq!(run.stdout.lines().last(), Some("FAIL  (SIMULATED)"));
}

#[test]
fn limits_are_inclusive_and_printed_digits_agree_with_the_verdict() {
    let inrush = power_on("").value("led.rise_time");
    let with_max = |max: f64| {
        let desk = Desk::new();
        let limit = format!("limits: {{ led.rise_time: {{ max: {max} s, owner: panel }} }}");
        desk.write("plan.yaml", format!("name: edge\nsteps: [power_on]\n{limit}"));
        desk.panelbench(&format!("run plan.yaml --panel {PANEL} --fixture virtual --serial A"))
    };
    with_max(inrush).exits(0);
    let just_over = with_max(inrush * (1.0 - 1e-7));
    let row =
        just_over.exits(1).stdout.lines().find(|line| line.starts_with("led.rise_time")).unwrap();
    let numbers: Vec<f64> = row.split_whitespace().filter_map(|cell| cell.parse().ok()).collect();
    assert!(numbers[0] > numbers[2], "{row}");
}

#[test]
fn a_failure_outranks_a_bench_error() {
    incoming("--sim vccs.inrush=1.8 --fault capped-probe").is("fail").has("contrast", "error");
}

#[test]
fn a_supply_out_of_limits_is_the_benchs_and_so_is_all_that_depends_on_it() {
    let run = incoming("--sim vccs.voltage=3.05 --sim vccs.inrush=1.8 --sim contrast=500");
    run.is("error").finds("vccs.voltage", 3.05, 0.06);
    for id in ["vccs.voltage", "vccs.inrush", "vccs.current.mosaic", "power.total", "contrast"] {
        run.has(id, "error");
    }
}

#[test]
fn a_voltage_far_from_the_test_condition_is_a_deviation_and_fails_no_current() {
    let run = incoming("--sim led.voltage=11 --sim led.current=0.51");
    run.is("error").has("led.voltage", "pass").has("led.current", "error");
    assert!(run.json()["deviations"][0].as_str().unwrap().contains("instead of 12 V"));
}

#[test]
fn a_plan_can_hand_a_condition_to_the_panel() {
    let body = "steps: [power_on]\nlimits:\n  vccs.rise_time: { owner: panel }";
    plan(body, "--sim vccs.rise_time=0.012").is("fail").has("vccs.rise_time", "fail");
    power_on("--sim vccs.rise_time=0.012").is("error").has("vccs.rise_time", "error");
}

#[test]
fn the_ramp_decides_what_inrush_can_prove() {
    // The peak scales with 0.52 ms over the ramp; the limit is 1.5 A.
    for (inrush, ramp, status) in [
        (0.9, 0.00058, "pass"),
        (0.9, 0.00065, "error"),
        (0.9, 0.003, "error"),
        (0.9, 0.0004, "error"),
        (1.4, 0.0003, "error"),
        (1.55, 0.00058, "error"),
        (1.47, 0.00052, "error"),
        (2.4, 0.0007, "fail"),
    ] {
        let run = power_on(&format!("--sim vccs.inrush={inrush} --sim vccs.rise_time={ramp}"));
        run.is(status).has("vccs.inrush", status);
    }
}

#[test]
fn a_current_that_still_clips_fails_as_a_bound() {
    let run = power_on("--sim vccs.inrush=60");
    run.is("fail").has("vccs.inrush", "fail");
    assert_eq!(run.measurement("vccs.inrush")["bound"], "at_least");
}

#[test]
fn black_below_the_meters_floor_passes_only_if_the_bound_does() {
    let run = incoming("--sim luminance.black=0.0005 --sim stray_light=0");
    run.is("pass").has("contrast", "pass");
    assert_eq!(run.measurement("contrast")["bound"], "at_least");
    assert_eq!(run.measurement("luminance.black")["bound"], "at_most");

    // About 100 cd/m2 over a floor of 0.002 proves 50,000 and no more.
    let body = "steps: [power_on, contrast]\nlimits:\n  contrast: { min: 100000 }";
    plan(body, "--sim luminance.p1=100 --sim luminance.black=0.0005 --sim stray_light=0")
        .is("error")
        .has("contrast", "error");
}

#[test]
fn a_dead_panel_fails_and_an_unplugged_one_does_not() {
    power_on("--fault shorted-vccs")
        .is("fail")
        .has("vccs.inrush", "fail")
        .has("led.inrush", "skipped");
    power_on("--fault shorted-led").is("fail").has("led.inrush", "fail");
    // This datasheet sets no least backlight current.
    let dark = Desk::new().run("incoming", "NV173FHM-N4F", "virtual", "--fault dead-backlight");
    dark.is("fail").has("led.current", "fail");

    let unplugged = incoming("--fault unplugged-cable");
    unplugged.is("error").says("cable").has("vccs.inrush", "error").has("led.inrush", "error");
}

#[test]
fn a_backlight_that_dies_mid_run_fails() {
    incoming("--fault dead-backlight@meter:40").is("fail").has("led.current", "fail");
}

#[test]
fn departures_from_the_datasheet_are_deviations() {
    let deviations = |run: crate::support::Finished| run.is("pass").json()["deviations"].clone();
    assert_eq!(
        deviations(incoming("--warm-up 5min")),
        json!(["warm-up of 5 min instead of the datasheet's 20 min"])
    );
    let body = "steps: [power_on: { vccs: 3.4 V }]\n\
                limits: { vccs.inrush: { max: 1.8 A }, led.inrush: { max: 1.2 A } }";
    assert_eq!(
        deviations(plan(body, "--sim vccs.inrush=1.6")),
        json!([
            "vccs at 3.4 V instead of the datasheet's 3.3 V",
            "vccs.inrush: max loosened from the datasheet's 1.5 A to 1.8 A",
        ])
    );

    let desk = Desk::new();
    let fixture = shipped("fixtures/virtual.yaml");
    desk.write("fast.yaml", edited(&fixture, "refresh_rate: datasheet", "refresh_rate: 144 Hz"));
    let run = desk.run("incoming", PANEL, "fast.yaml", "--junit unit.xml");
    assert_eq!(run.json()["refresh_rate"], 144.0);
    let deviation = "refresh rate of 144 Hz instead of the datasheet";
    run.says(deviation);
    desk.panelbench("results show latest").says(deviation).says("PASS  (with 1 deviation");
    assert!(desk.read("unit.xml").contains(deviation));
}

#[test]
fn a_tighter_limit_is_applied_and_is_no_deviation() {
    let body = "steps:\n  - power_on: { pattern: black }\n  - warm_up: datasheet\n  \
                - luminance: { points: 5 }\nlimits:\n  luminance.average: { min: 270 cd/m2 }";
    let run = plan(body, "--sim luminance.average=262");
    run.is("fail").has("luminance.average", "fail");
    assert_eq!(run.json()["deviations"], json!([]));
}

#[test]
fn light_is_read_after_the_warm_up() {
    // A cold backlight is brighter, and would hide a dim panel.
    let cold = incoming("--sim luminance.average=250 --warm-up 0s");
    assert!(cold.value("luminance.average") > 255.0);
    incoming("--sim luminance.average=250").is("fail");
}

#[test]
fn the_bench_owns_its_conditions_where_no_file_says_so() {
    let desk = Desk::new();
    let panel = shipped(&format!("testplans/panels/{PANEL}.yaml")).replace("owner: bench, ", "");
    assert!(!panel.contains("owner:"));
    desk.write("typed.yaml", &panel);
    let owners = |panel: &str| -> Vec<_> {
        let shown = desk.panelbench(&format!("panels show {panel} --json")).json();
        shown["limits"].as_array().unwrap().iter().map(|limit| limit["owner"].clone()).collect()
    };
    assert_eq!(owners("typed.yaml"), owners(PANEL));
    let run = desk.run("incoming", "typed.yaml", "virtual", "--sim stray_light=1.9");
    run.is("error").has("stray_light", "error");

    desk.write("typed.yaml", edited(&panel, "  vccs.rise_time:", "  # vccs.rise_time:"));
    desk.write(
        "plan.yaml",
        "name: a\nsteps: [power_on]\nlimits: { vccs.rise_time: { max: 0.4ms } }",
    );
    desk.run("plan.yaml", "typed.yaml", "virtual", "").is("error").has("vccs.rise_time", "error");
}
