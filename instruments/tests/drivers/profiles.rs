//! The shipped profiles, against the commands and replies of the protocol notes.

use std::collections::HashMap;
use std::time::Duration;

use panelbench_instruments::capability::{OutputReading, OutputState, Supply, SupplySettings};
use panelbench_instruments::{Device, Driver, Kind, Result};

use crate::mock::{Medium, Mock, Script, assert_fails, clock, connection};
use crate::sweep::{Damage, sweep};

const SETTINGS: SupplySettings =
    SupplySettings { voltage: 3.3, current_limit: 2.5, over_voltage: 3.9, over_current: 2.1 };

/// Answers queries from a table, which each command that it knows changes.
struct Table {
    driver: &'static str,
    replies: HashMap<&'static str, &'static str>,
    /// A command, a query, and that query's reply from then on.
    effects: Vec<[&'static str; 3]>,
}

impl Script for Table {
    fn answer(&mut self, command: &str) -> Vec<u8> {
        for [_, query, reply] in self.effects.iter().filter(|effect| effect[0] == command) {
            self.replies.insert(query, reply);
        }
        self.replies.get(command).map(|reply| format!("{reply}\n").into()).unwrap_or_default()
    }
}

/// With an old trip, whose clearing switches the output on.
fn keysight() -> Table {
    let replies = [
        ("*IDN?", "Keysight Technologies,E36312A,MY59002391,2.1.0-1.0.4-1.12"),
        ("*ESR?", "+0"),
        ("SYST:ERR?", "+0,\"No error\""),
        ("VOLT:PROT:TRIP? (@1)", "0"),
        ("CURR:PROT:TRIP? (@1)", "1"),
        ("STAT:QUES:INST:ISUM1:COND?", "+2"),
        ("MEAS:VOLT? (@1)", "+3.30100000E+00"),
        ("MEAS:CURR? (@1)", "+2.50000000E-01"),
    ];
    let effects = vec![
        ["OUTP OFF,(@1)", "OUTP? (@1)", "0"],
        ["OUTP ON,(@1)", "OUTP? (@1)", "1"],
        ["CURR:PROT:DEL:STAR CCTR,(@1)", "CURR:PROT:DEL:STAR? (@1)", "CCTR"],
        ["CURR:PROT:DEL 0.05,(@1)", "CURR:PROT:DEL? (@1)", "+5.00000000E-02"],
        ["VOLT 3.3,(@1)", "VOLT? (@1)", "+3.30000000E+00"],
        ["CURR 2.5,(@1)", "CURR? (@1)", "+2.50000000E+00"],
        ["VOLT:PROT 3.9,(@1)", "VOLT:PROT? (@1)", "+3.90000000E+00"],
        ["CURR:PROT:STAT ON,(@1)", "CURR:PROT:STAT? (@1)", "1"],
        ["OUTP:PROT:CLE (@1)", "CURR:PROT:TRIP? (@1)", "0"],
        ["OUTP:PROT:CLE (@1)", "OUTP? (@1)", "1"],
    ];
    Table { driver: "keysight-e36300", replies: replies.into(), effects }
}

/// Channel 2 is on and limiting throughout.
fn siglent() -> Table {
    let replies = [
        ("*IDN?", "Siglent Technologies,SPD3303X,SPD3XIDQ4R3481,1.01.01.02.05,V3.0"),
        ("SYST:ERR?", "0 No Error"),
        ("MEAS:VOLT? CH1", "3.301"),
        ("MEAS:CURR? CH1", "0.250"),
    ];
    let effects = vec![
        ["OUTP CH1,OFF", "SYST:STAT?", "0x0226"],
        ["OUTP CH1,ON", "SYST:STAT?", "0x0236"],
        ["CH1:VOLT 3.3", "CH1:VOLT?", "3.300"],
        ["CH1:CURR 2.5", "CH1:CURR?", "2.500"],
    ];
    Table { driver: "siglent-spd3303x", replies: replies.into(), effects }
}

fn hameg() -> Table {
    let replies = [
        ("*IDN?", "HAMEG,HMP4040,055310003,HW50020001/SW2.41"),
        ("*ESR?", "0"),
        ("SYST:ERR?", "0, \"No error\""),
        ("OUTP:GEN?", "0"),
        ("VOLT:PROT:TRIP?", "0"),
        ("FUSE:TRIP?", "0"),
        ("STAT:QUES:INST:ISUM1:COND?", "2"),
        ("MEAS:VOLT?", "3.301"),
        ("MEAS:CURR?", "0.2500"),
    ];
    let effects = vec![
        ["INST:NSEL 1", "INST:NSEL?", "1"],
        ["INST:NSEL 2", "INST:NSEL?", "2"],
        ["INST:NSEL 3", "INST:NSEL?", "3"],
        ["INST:NSEL 4", "INST:NSEL?", "4"],
        ["OUTP OFF", "OUTP?", "0"],
        ["OUTP ON", "OUTP?", "1"],
        ["OUTP ON", "OUTP:GEN?", "1"],
        ["FUSE:DEL 50", "FUSE:DEL?", "050"],
        ["VOLT 3.3", "VOLT?", "3.300"],
        ["CURR 2.5", "CURR?", "2.5000"],
        ["VOLT:PROT 3.9", "VOLT:PROT?", "3.900"],
        ["FUSE ON", "FUSE?", "1"],
    ];
    Table { driver: "rohde-schwarz-hmp4040", replies: replies.into(), effects }
}

fn multimeter() -> Table {
    let replies = [
        ("*IDN?", "Rigol Technologies,DM3058E,DM3R232301438,01.01.00.02.03.01"),
        ("*ESR?", "0"),
        ("SYST:ERR?", "0,\"No error\""),
        ("READ?", "+4.27150000E-01"),
    ];
    let effects = vec![
        ["CMDSET AGILENT", "CMDSET?", "AGILENT"],
        ["CONF:CURR:DC 2", "CURR:DC:RANG?", "+2.00000000E+00"],
        ["CONF:CURR:DC 2", "FUNC?", "\"CURR\""],
    ];
    Table { driver: "rigol-dm3058", replies: replies.into(), effects }
}

fn open(mock: &Mock<Table>) -> Result<Device> {
    let driver = mock.state().script.driver;
    Ok(mock.open(driver)?.1)
}

fn supply(mock: &Mock<Table>) -> Result<Box<dyn Supply>> {
    let Device::Supply(supply) = open(mock)? else { panic!("not a supply") };
    Ok(supply)
}

fn powered(mock: &Mock<Table>) -> Result<Box<dyn Supply>> {
    let mut supply = supply(mock)?;
    supply.configure(&clock(), 1, &SETTINGS)?;
    supply.switch_on(&clock(), 1)?;
    Ok(supply)
}

fn power_cycle(mock: &Mock<Table>) -> Result<(OutputState, OutputReading, OutputState)> {
    let (mut supply, clock) = (powered(mock)?, clock());
    let (on, reading) = (supply.state(&clock, 1)?, supply.measure(&clock, 1)?);
    supply.switch_off(&clock, 1)?;
    let ons = ["OUTP ON,(@1)", "OUTP CH1,ON", "OUTP ON"].map(|command| mock.count(command));
    assert_eq!(ons.iter().sum::<usize>(), 1);
    Ok((on, reading, supply.state(&clock, 1)?))
}

fn current(mock: &Mock<Table>) -> Result<f64> {
    let Device::Ammeter(mut meter) = open(mock)? else { panic!("not an ammeter") };
    meter.configure(&clock(), 1.5)?;
    meter.measure(&clock())
}

fn commands(mock: &Mock<Table>) -> String {
    let heard = mock.state().heard.clone();
    heard.into_iter().filter(|line| !line.contains('?')).collect::<Vec<_>>().join("; ")
}

#[test]
fn each_supply_is_protected_before_it_is_powered() {
    for (script, expected) in [
        (keysight(), "PROT:STAT ON,(@1); OUTP:PROT:CLE (@1); OUTP OFF,(@1); OUTP ON,(@1)"),
        (siglent(), "OUTP CH1,OFF; OUTP:TRACK 0; CH1:VOLT 3.3; CH1:CURR 2.5; OUTP CH1,ON"),
        (
            hameg(),
            "VOLT:PROT 3.9; FUSE ON; INST:NSEL 2; OUTP OFF; INST:NSEL 3; OUTP OFF; INST:NSEL 4; \
             OUTP OFF; INST:NSEL 1; OUTP ON",
        ),
    ] {
        let mock = Mock::new(script);
        let reading = OutputReading { voltage: 3.301, current: 0.25 };
        let found = power_cycle(&mock).unwrap();
        assert_eq!(found, (OutputState::Regulating, reading, OutputState::Off));
        assert!(commands(&mock).contains(expected), "{}", commands(&mock));
    }
}

#[test]
fn each_survives_any_one_spoilt_reply() {
    for script in [keysight, siglent, hameg] {
        sweep(Medium::Socket, script, &[], power_cycle);
    }
    sweep(Medium::Socket, multimeter, &[], current);
}

#[test]
fn a_siglent_is_not_rushed_while_it_is_identified_or_brought_back_in_step() {
    // The first is asked of a supply with no driver yet, and the others while connecting.
    for spoilt in [1, 4, 5] {
        let mock = Mock::new(siglent());
        mock.state().damage = Some((spoilt, Damage::Overload));
        let unnamed = Driver::by_identity(Kind::Supply).unwrap();
        unnamed.open(&connection(&mock.address), &clock()).unwrap();
        assert!(mock.least_gap() >= Duration::from_millis(100), "{spoilt}");
    }
}

#[test]
fn another_model_is_sent_no_setting() {
    let mock = Mock::new(Table { driver: "keysight-e36300", ..siglent() });
    assert_fails(open(&mock), "not a Keysight E36312A or E36313A");
    assert_eq!(mock.state().heard, ["*IDN?", "*IDN?"]);
}

#[test]
fn a_setting_that_is_ignored_or_changed_keeps_the_output_off() {
    let mock = Mock::new(hameg());
    let mut supply = supply(&mock).unwrap();
    supply.configure(&clock(), 1, &SETTINGS).unwrap();
    mock.state().script.replies.insert("VOLT?", "12.000");
    assert_fails(supply.switch_on(&clock(), 1), "reads back as 12");

    mock.state().script.effects.push(["FUSE ON", "FUSE?", "0"]);
    assert_fails(supply.configure(&clock(), 1, &SETTINGS), "`FUSE ON` did not take effect");
    assert_fails(supply.switch_on(&clock(), 1), "before its protections are set");
    assert_eq!(mock.count("OUTP ON"), 0);
}

#[test]
fn a_supply_with_no_trips_is_guarded_by_its_readings() {
    let mock = Mock::new(siglent());
    let mut supply = powered(&mock).unwrap();
    assert_eq!(supply.state(&clock(), 2).ok(), Some(OutputState::Limiting));
    mock.state().script.replies.insert("MEAS:VOLT? CH1", "3.950");
    assert_fails(supply.state(&clock(), 1), "over-voltage beyond 3.9 V");
    assert_fails(supply.measure(&clock(), 1), "over-voltage beyond 3.9 V");
}

#[test]
fn a_supply_that_has_gone_mute_is_still_told_to_switch_off() {
    for script in [keysight, siglent, hameg] {
        let mock = Mock::new(script());
        let mut supply = powered(&mock).unwrap();
        mock.state().mute = true;
        mock.state().heard.clear();
        assert_fails(supply.switch_off(&clock(), 1), "no answer");
        let off = script().effects.iter().find(|effect| effect[0].contains("OFF")).unwrap()[0];
        assert!(mock.hears(off), "{}", commands(&mock));
    }
}

#[test]
fn a_multimeter_gives_only_amperes_within_its_range() {
    assert_eq!(current(&Mock::new(multimeter())).unwrap(), 0.42715);
    let mock = Mock::new(multimeter());
    mock.state().script.replies.insert("READ?", "+9.90000000E+37");
    assert_fails(current(&mock), "9.9");
    let mock = Mock::new(multimeter());
    mock.state().script.effects.push(["READ?", "FUNC?", "\"VOLT\""]);
    assert_fails(current(&mock), "not set to direct current");
}
