use crate::rig::*;

#[test]
fn takes_long_short_and_compound_forms() {
    let supply = &mut Rig::new(&[], &[]).supply;
    assert!(supply.ask("*idn?").starts_with("RIGOL TECHNOLOGIES,DP832,SIM"));
    assert_eq!(supply.ask("*ESR?;*ESR?;*OPC?"), "128;0;1");
    supply.set(":SOURce2:VOLTage:LEVel:IMMediate:AMPLitude 12");
    assert_eq!(supply.ask(":SOUR2:VOLT?"), "12.000");
    supply.set(":APPL CH1,3.3,1.5");
    assert_eq!(supply.ask(":APPL? CH1"), "CH1:30V/3A,3.300,1.500");
    assert_eq!(supply.ask(":INSTrument:NSELect 2; :SOUR:VOLT?"), "12.000");
    assert_eq!(supply.ask(":SOUR1:VOLT?;CURR?;*OPC?;VOLT?"), "3.300;1.500;1;3.300");
    supply.set(":SOUR1:CURR:PROT 2;PROT:STAT ON");
    assert_eq!(supply.ask(":OUTP:OCP:VAL? CH1;:OUTP:OCP? CH1"), "2.0000;ON");
    assert_eq!(supply.ask(":OUTP? CH1;:OUTP:OVP? CH1"), "OFF;OFF");
    assert!(supply.ask("*OPT?").contains("DP8-ACCURACY"));
    supply.set("*RST");
    assert_eq!(supply.ask(":APPL? CH1"), "CH1:30V/3A,0.000,3.000");
}

#[test]
fn refuses_what_the_instrument_would() {
    let supply = &mut Rig::new(&[], &[]).supply;
    supply.set("*CLS;:SOUR3:VOLT 5.3");
    for (command, error) in [
        (":SOUR3:VOLT 5.4", "-222,"),
        (":SOUR3:VOLT 1,2", "-108,"),
        (":SOUR3:VOLT", "-109,"),
        (":OUTP CH4,ON", "-"),
        (":SOURC3:VOLT 1", "-113,\"Undefined header; keyword cannot be found\""),
        (":NOSUCH?", "-113,"),
    ] {
        let found = supply.error_from(command);
        assert!(found.starts_with(error), "{command}: {found}");
    }
    assert_eq!(supply.ask(":SOUR3:VOLT?;*ESR?"), "5.300;48");

    supply.write(":NOSUCH\n".repeat(20));
    let errors: Vec<String> = (0..17).map(|_| supply.ask(":SYST:ERR?")).collect();
    assert_eq!(errors[15..], ["-350,\"Queue overflow\"", "0,\"No error\""]);
}

#[test]
fn reads_back_each_patterns_current_once_the_cache_is_renewed() {
    let mut rig = Rig::new(&[("vccs.current.red", 0.4), ("vccs.current.white", 0.9)], &[]);
    rig.power_on();
    assert_near(rig.supply.number(":MEAS:VOLT? CH1"), 3.3, 0.002);
    assert_near(rig.supply.number(":MEAS:CURR? CH2"), 0.472, 0.001);

    let now = rig.now();
    rig.wait(0.51 - now % 0.5);
    let black = rig.supply.ask(":MEAS:CURR? CH1");
    assert_near(black.parse().unwrap(), 0.58, 0.001);
    rig.draw(|x, y| [255 * ((x * 8 / COLUMNS + y * 8 / ROWS) % 2) as u8; 3]);
    assert_eq!(rig.supply.ask(":MEAS:CURR? CH1"), black);
    rig.wait(0.5);
    assert_near(rig.supply.number(":MEAS:CURR? CH1"), 0.64, 0.001);

    for (colour, amps) in [([255, 0, 0], 0.4), ([255; 3], 0.9)] {
        rig.fill(colour);
        rig.wait(0.5);
        assert_near(rig.supply.number(":MEAS:CURR? CH1"), amps, 0.001);
    }
}

#[test]
fn a_short_trips_and_only_one_way_of_clearing_leaves_the_output_off() {
    let mut rig = Rig::new(&[], &["shorted-vccs"]);
    let state = ":OUTP? CH1;:OUTP:OCP:QUES? CH1";
    rig.outputs_on();
    assert_eq!(rig.supply.ask(state), "ON;NO");
    rig.switch("set", &[0]);
    assert_eq!(rig.supply.ask(state), "OFF;YES");
    rig.switch("clear", &[0]);
    rig.supply.set("*RST;:OUTP CH1,ON");
    assert_eq!(rig.supply.ask(state), "OFF;YES");
    rig.supply.set(":OUTP:OCP:CLEAR CH1");
    assert_eq!(rig.supply.ask(state), "OFF;NO");
    rig.supply.set(":SOUR1:CURR:PROT:CLE");
    assert_eq!(rig.supply.ask(state), "ON;NO");
}

#[test]
fn a_short_pulse_does_not_trip_but_a_steady_overdraw_does() {
    let values = [("vccs.inrush", 4.0), ("vccs.surge", 4.0), ("led.current", 2.5)];
    let mut rig = Rig::new(&values, &[]);
    rig.power_on();
    assert_eq!(rig.supply.ask(":OUTP? CH1;:SOUR2:CURR:PROT:TRIP?"), "ON;YES");
    assert_eq!(rig.control.ask("VIOLATIONS?"), "none");
}

#[test]
fn a_limit_below_the_trip_level_gives_constant_current() {
    let mut rig = Rig::new(&[], &[]);
    rig.power_on();
    rig.supply.set(":SOUR1:CURR 0.29");
    rig.wait(0.5);
    assert_eq!(rig.supply.ask(":OUTP:MODE? CH1;:OUTP:CVCC? CH2"), "CC;CV");
    assert_near(rig.supply.number(":MEAS:CURR? CH1"), 0.29, 0.001);
    assert!(rig.supply.number(":MEAS:VOLT? CH1") < 3.0);
}

#[test]
fn a_high_voltage_is_the_supplys_error_and_can_trip_it() {
    let mut rig = Rig::new(&[("vccs.voltage", 3.7), ("led.voltage", 15.0)], &[]);
    rig.outputs_on();
    rig.wait(0.5);
    assert_near(rig.supply.number(":MEAS:VOLT? CH1"), 3.7, 0.002);
    assert_eq!(rig.supply.ask(":OUTP? CH2;:OUTP:OVP:ALAR? CH2"), "OFF;YES");
}

#[test]
fn faults_of_the_supply_show_in_its_state() {
    for (fault, after_clearing) in [("old-trip", "ON"), ("tripped-supply", "OFF")] {
        let mut rig = Rig::new(&[], &[fault]);
        rig.outputs_on();
        assert_eq!(rig.supply.ask(":SOUR1:CURR:PROT:TRIP?"), "YES");
        rig.supply.set(":OUTP:OCP:CLEAR CH1;:OUTP CH1,ON");
        assert_eq!(rig.supply.ask(":OUTP? CH1"), after_clearing);
    }
    let mut rig = Rig::new(&[], &["stuck-output"]);
    rig.outputs_on();
    assert_eq!(rig.supply.ask(":OUTP CH1,OFF;:OUTP? CH1"), "ON");
}

#[test]
fn faults_of_the_panel_show_in_its_currents() {
    for (fault, currents) in [
        ("dead-backlight", [0.58, 0.001]),
        ("unplugged-cable", [0.0, 0.0]),
        ("shorted-led", [0.58, 0.0]),
    ] {
        let mut rig = Rig::new(&[], &[fault]);
        rig.power_on();
        assert_near(rig.supply.number(":MEAS:CURR? CH1"), currents[0], 0.001);
        assert_near(rig.supply.number(":MEAS:CURR? CH2"), currents[1], 0.001);
    }
}
