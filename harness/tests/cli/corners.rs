//! The ends of the supply and PWM ranges, and the generator that reaches them.

use crate::support::{Desk, PANEL, Served, edited, plan, shipped};

const SUPPLY: &str = "steps: [power_on, supply_corners]";
const PWM: &str = "steps: [power_on, pwm_corners]";

#[test]
fn a_rating_at_the_operating_maximum_is_stayed_under_and_said() {
    let bench = Served::start("--panel NV173FHM-N4F");
    bench.desk.write("plan.yaml", format!("name: test\n{SUPPLY}"));
    let run = bench.desk.run("plan.yaml", "NV173FHM-N4F", "bench.yaml", "");
    run.is("pass").finds("corner.led.max.voltage", 20.6, 0.2).finds(
        "corner.led.min.voltage",
        6.0,
        0.06,
    );
    run.finds("corner.vccs.min.voltage", 3.0, 0.03).finds("corner.vccs.max.voltage", 3.6, 0.036);
    // The same power, from 6 V and from 20.6 V.
    run.finds("corner.led.min.current", run.value("corner.led.max.current") * 20.6 / 6.0, 0.02);
    bench.assert_safe();

    let warning = "corner.led.max is tested at 20.59 V, not 21 V";
    assert!(run.json()["warnings"][0].as_str().unwrap().starts_with(warning));
    bench.desk.panelbench("results show latest").says(&format!("warning: {warning}"));
    bench.desk.panelbench("results export runs.xml").exits(0);
    assert!(bench.desk.read("runs.xml").contains(warning));
}

#[test]
fn a_panel_fails_at_its_bad_corners_alone() {
    let run = plan(SUPPLY, "--sim corner.vccs.min=0 --sim corner.led.max=40");
    assert_eq!(run.is("fail").ids_with("fail"), ["corner.vccs.min", "corner.led.max"]);
    run.finds("corner.led.max", 40.0, 1.2);
    // A backlight that stays at full brightness gives twice what half duty should.
    let run = plan(PWM, "--sim corner.pwm.max_frequency=200 --sim corner.pwm.min_duty=0");
    assert_eq!(
        run.is("fail").ids_with("fail"),
        ["corner.pwm.max_frequency", "corner.pwm.min_duty"]
    );
}

#[test]
fn the_backlights_current_limit_does_not_fail_a_panel_at_another_voltage() {
    let run = plan("steps: [power_on: { led: 9 V }, current: { rail: led }]", "");
    run.is("error").finds("led.current", 0.472 * 12.0 / 9.0, 0.005).says("stated at 12 V");
}

#[test]
fn an_overdraw_at_a_corner_fails_and_powers_down() {
    for amperes in [1.3, 5.0] {
        let run = plan(SUPPLY, &format!("--sim corner.vccs.max.current={amperes}"));
        run.is("fail").has("corner.vccs.max", "fail").has("corner.led.min", "skipped");
        assert_eq!(run.json()["power"], "off");
    }
}

#[test]
fn a_frequency_outside_the_waterfall_advice_is_a_warning() {
    let run = plan("steps: [power_on, pwm_corners: { frequency: 240 Hz }]", "");
    let record = run.is("pass").json();
    let warnings = record["warnings"].as_array().unwrap().iter();
    let starts: Vec<_> = warnings.map(|warning| &warning.as_str().unwrap()[..13]).collect();
    // 3.17 and 4 frame rates. 2 kHz is above the advice.
    assert_eq!(starts, ["PWM at 190 Hz", "PWM at 240 Hz"]);
    plan("steps: [power_on, pwm_corners: { frequency: 3 kHz }]", "")
        .exits(2)
        .says("190 Hz to 2000 Hz");
}

#[test]
fn pwm_that_is_not_seen_at_the_pin_is_the_benchs_fault() {
    plan(PWM, "--fault stuck-relay --sim corner.pwm.min_frequency=0")
        .is("error")
        .says("sees a duty");
}

#[test]
fn a_generator_left_on_at_the_wrong_load_is_made_safe() {
    let bench = Served::start("--fault left-on");
    assert_eq!(bench.ask("generator", ":OUTP1:IMP 50;:OUTP1?"), "ON");
    bench.incoming("").is("pass");
    assert_eq!(bench.ask("generator", ":OUTP1?"), "OFF");
    bench.assert_safe();
}

#[test]
fn the_virtual_generator_has_the_real_ones_traps() {
    let bench = Served::start("");
    let ask = |line| bench.ask("generator", line);
    assert_eq!(ask(":SOUR1:FUNC:SQU:DCYC 100;:SOUR1:FUNC:SQU:DCYC?"), "9.999000E+01");
    assert_eq!(ask(":SOUR1:APPL:SQU 200,3.3,1.65,0;:SOUR1:FUNC:SQU:DCYC?"), "5.000000E+01");
    assert_eq!(ask(":SOUR1:APPL?"), "\"SQU,2.000000E+02,3.300000E+00,1.650000E+00,0.000000E+00\"");
    assert_eq!(ask("*RST;:OUTP1 ON;:OUTP1 OFF;:OUTP1:IMP?"), "9.900000E+37");
    assert_eq!(ask(":OUTP1:IMP 50;:SOUR1:APPL:DC DEF,DEF,3.3;:OUTP1 ON;:OUTP1?"), "ON");
    let violations = bench.ask("clock", "VIOLATIONS?");
    assert!(
        violations.contains("-2.50 V to 2.50 V") && violations.contains("to 6.60 V"),
        "{violations}"
    );
}

#[test]
fn only_the_pwm_corners_need_a_generator() {
    let desk = Desk::new();
    desk.write("plain.yaml", edited(&shipped("fixtures/virtual.yaml"), "generator.1", "gpio.2"));
    desk.write("plan.yaml", "name: test\nsteps: [power_on, sequence]");
    desk.run("plan.yaml", PANEL, "plain.yaml", "").is("pass");
    desk.run("qualification", PANEL, "plain.yaml", "").exits(2).says("a function generator");
}
