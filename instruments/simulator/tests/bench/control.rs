use panelbench_simulator::{Bench, Error, Options, Wiring};

use crate::rig::*;

const ALL_ON: &str = "site1 vccs=on led=on pwm=on enable=on outputs=on";

#[test]
fn time_moves_only_forwards_and_only_when_told() {
    let mut rig = Rig::new(&[], &[]);
    assert!(rig.control.ask("*IDN?").starts_with("panelbench,clock,SIM"));
    for (command, reply) in [("NOW?", "0"), ("UNTIL 5000", "5000"), ("UNTIL 10", "5000")] {
        assert_eq!(rig.control.ask(command), reply);
    }
    for bad in ["UNTIL soon", "UNTIL 9223372036854775807", "SET contrast=0", "FAULT x", "HELLO"] {
        assert!(rig.control.ask(bad).starts_with("error: "), "{bad}");
    }
    rig.supply.ask("*OPC?");
    assert!((0.01..0.1).contains(&rig.now()));
    assert_eq!(rig.control.ask("COUNTS?"), "supply=1,scope=0,meter=0,gpio=0,stage=0");
}

#[test]
fn an_instrument_is_busy_for_its_latencies_and_its_motion_only() {
    let mut rig = Rig::new(&[], &[]);
    rig.supply.ask("*OPC?");
    rig.stage.ask("$H");
    rig.stage.ask("G53 G0 X-201");
    for _ in 0..5 {
        rig.wait(1.0);
        rig.stage.write("?");
        rig.stage.reply();
    }
    // Homing, 200 mm at 100 mm/s and 400 mm/s2, and the three polls that came after the move.
    let stage = 6002 + 2250 + 3 * 2;
    let busy = format!("supply=20000000,scope=0,meter=0,gpio=0,stage={stage}000000");
    assert_eq!(rig.control.ask("BUSY?"), busy);
}

#[test]
fn in_real_time_the_clock_does_not_jump() {
    let options = Options { real_time: true, ..Options::default() };
    let mut rig = Rig::of(&wiring(), &options);
    let a_day = 86_400e9;
    let reached = rig.control.number(&format!("UNTIL {a_day}"));
    assert!((20e6..a_day).contains(&reached));
    assert!(rig.control.number("NOW?") >= reached);
}

#[test]
fn a_proper_sequence_breaks_no_rule() {
    let mut rig = Rig::new(&[], &[]);
    for _ in 0..2 {
        rig.power_on();
        assert_eq!(rig.control.ask("STATE?"), ALL_ON);
        rig.switch("clear", &[3, 2, 1, 0]);
        rig.supply.set(":OUTP CH1,OFF;:OUTP CH2,OFF");
        assert_eq!(rig.control.ask("STATE?"), ALL_ON.replace("=on", "=off"));
    }
    assert_eq!(rig.control.ask("VIOLATIONS?"), "none");
    assert_eq!(rig.control.ask("POWER-ONS?"), "2");
}

#[test]
fn each_broken_rule_is_noticed() {
    for (lines_on, commands, violation) in [
        (0, &["gpio set 2"][..], "wrong power order: LED_PWM went on"),
        (1, &["gpio set 1", "gpio set 2"], "delay not kept: LED_PWM went on"),
        (2, &["gpio set 2", "gpio set 3"], "delay not kept: LED_EN went on"),
        (4, &["gpio clear 0"], "wrong power order: VCCS went off"),
        (4, &["gpio clear 3", "gpio clear 0"], "delay not kept: VCCS went off"),
        (3, &["gpio clear 2", "gpio clear 1"], "delay not kept: the LED rail went off"),
        (1, &["gpio clear 0", "gpio set 0"], "off time not kept"),
        (0, &[":SOUR1:VOLT 4.1"], "voltage over the absolute maximum"),
        (0, &[":OUTP:OCP CH2,OFF"], "without both protections"),
    ] {
        let mut rig = Rig::new(&[], &[]);
        rig.outputs_on();
        rig.switch("set", &[0, 1, 2, 3][..lines_on]);
        for command in commands {
            match command.starts_with(':') {
                true => rig.supply.set(command),
                false => drop(rig.gpio.ask(command)),
            }
        }
        let found = rig.control.ask("VIOLATIONS?");
        assert!(found.contains(violation) && !found.contains(';'), "{found}");
    }
}

#[test]
fn a_bench_that_was_left_on_can_be_made_safe() {
    let mut rig = Rig::new(&[], &["left-on"]);
    assert_eq!(rig.control.ask("STATE?"), ALL_ON);
    assert_near(rig.supply.number(":MEAS:CURR? CH2"), 0.472, 0.001);
    rig.switch("clear", &[3, 2, 1, 0]);
    assert_eq!(rig.control.ask("VIOLATIONS?"), "none");
}

#[test]
fn a_value_can_be_changed_on_a_running_bench() {
    let mut rig = Rig::new(&[("led.current", 0.3)], &[]);
    rig.power_on();
    assert_eq!(rig.control.ask("SET led.current=0.55"), "ok");
    assert!(rig.control.ask("SET led.surge=0.1").starts_with("error: "));
    rig.wait(0.5);
    assert_near(rig.supply.number(":MEAS:CURR? CH2"), 0.55, 0.001);
}

fn refusal(wiring: &Wiring, options: &Options) -> String {
    match Bench::start(&panel(), wiring, options) {
        Err(Error::BadInput(message)) => message,
        _ => panic!("{options:?} was not refused"),
    }
}

#[test]
fn bad_values_are_refused_by_name() {
    for (values, hint) in [
        (&[("vccs.inrsh", 1.0)][..], "did you mean `vccs.inrush`"),
        (&[("contrast", f64::NAN)], "`contrast` cannot be NaN"),
        (&[("led.current", -1.0)], "`led.current` cannot be -1"),
        (&[("contrast", 9.0), ("contrast", 9.0)], "set twice"),
        (&[("led.surge", 0.4), ("led.current", 0.5)], "`led.surge=0.4`"),
        (&[("led.current", 0.5), ("power.backlight", 9.0)], "`power.backlight=9`"),
        (&[("uniformity.5", 70.0), ("uniformity.13", 80.0)], "more uniform"),
        (&[("uniformity.5", 80.0), ("variation.5", 1.5)], "`variation.5=1.5`"),
        (&[("luminance.p1", 600.0), ("luminance.average", 100.0)], "no field"),
        (&[("luminance.black", 999.0)], "brighter than white"),
        (&[("chromaticity.white.x", 0.1)], "inside the triangle"),
    ] {
        let message = refusal(&wiring(), &options(values, &[]));
        assert!(message.contains(hint), "{message}");
    }
}

#[test]
fn bad_faults_and_wiring_are_refused_by_name() {
    for (fault, hint) in [
        ("no-triger", "did you mean `no-trigger`"),
        ("suply.late", "did you mean `supply`"),
        ("late", "INSTRUMENT.late"),
        ("supply.late@0", "from 1"),
        ("site2.left-on", "no site2"),
        ("scope.no-trigger", "`siteN.no-trigger`"),
        ("left-on@3", "@INSTRUMENT:WHERE"),
    ] {
        let message = refusal(&wiring(), &options(&[], &[fault]));
        assert!(message.contains(fault) && message.contains(hint), "{message}");
    }
    let mut wiring = wiring();
    wiring.sites[0].stage = None;
    assert!(refusal(&wiring, &options(&[], &["stalled-stage"])).contains("no stage"));
    wiring.sites[0].led.supply.index = 4;
    assert!(refusal(&wiring, &Options::default()).contains("choose 1 to 3"));
    wiring.instruments[0].1 = "rigol-dp823".into();
    assert!(refusal(&wiring, &Options::default()).contains("`rigol-dp832`"));
}
