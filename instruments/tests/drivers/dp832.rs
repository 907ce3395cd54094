use std::collections::HashMap;
use std::thread;
use std::time::Duration;

use panelbench_instruments::capability::{OutputReading, OutputState, Supply, SupplySettings};
use panelbench_instruments::{Device, Error, Result, Stop};

use crate::mock::{MEDIA, Mock, Script, assert_fails, clock, stoppable};
use crate::sweep::sweep;

const SETTINGS: SupplySettings =
    SupplySettings { voltage: 3.3, current_limit: 2.5, over_voltage: 3.9, over_current: 2.1 };

/// Channel 1 of a supply that was left on, with its events unread.
struct Dp832 {
    replies: HashMap<String, String>,
    /// A command that it pretends not to hear.
    ignores: &'static str,
}

fn dp832() -> Dp832 {
    let replies = [
        ("*IDN?", "RIGOL TECHNOLOGIES,DP832,DP8C194205678,00.01.14"),
        ("*ESR?", "128"),
        (":SYST:ERR?", "0,\"No error\""),
        (":OUTP? CH1", "ON"),
        (":OUTP:MODE? CH1", "CV"),
        (":OUTP:OCP:QUES? CH1", "NO"),
        (":OUTP:OVP:QUES? CH1", "NO"),
        (":OUTP:OCP:VAL? CH1", "3.3000"),
        (":MEAS:ALL? CH1", "3.3012,0.2505,0.827"),
    ];
    Dp832 {
        replies: replies.map(|(query, reply)| (query.into(), reply.into())).into(),
        ignores: "",
    }
}

impl Dp832 {
    fn reply(&mut self, query: &str, reply: &str) {
        self.replies.insert(query.into(), reply.into());
    }
}

impl Script for Dp832 {
    fn answer(&mut self, command: &str) -> Vec<u8> {
        if let Some(reply) = self.replies.get(command).cloned() {
            if command == "*ESR?" {
                self.reply(command, "0");
            }
            return format!("{reply}\n").into();
        }
        match command.split([' ', ',']).collect::<Vec<_>>()[..] {
            _ if command == self.ignores => {}
            [":OUTP:OCP:CLEAR", "CH1"] => self.reply(":OUTP:OCP:QUES? CH1", "NO"),
            [header, channel, value] => self.reply(&format!("{header}? {channel}"), value),
            [header, value] => self.reply(&format!("{header}?"), value),
            _ => {}
        }
        Vec::new()
    }
}

fn open(mock: &Mock<Dp832>) -> Result<Box<dyn Supply>> {
    let (identity, Device::Supply(supply)) = mock.open("rigol-dp832")? else {
        panic!("not a supply");
    };
    assert_eq!(identity.serial, "DP8C194205678");
    Ok(supply)
}

fn power_cycle(mock: &Mock<Dp832>) -> Result<(OutputState, OutputReading, OutputState)> {
    let (mut supply, clock) = (open(mock)?, clock());
    supply.configure(&clock, 1, &SETTINGS)?;
    supply.switch_on(&clock, 1)?;
    let on = supply.state(&clock, 1)?;
    let reading = supply.measure(&clock, 1)?;
    supply.switch_off(&clock, 1)?;
    assert_eq!(mock.count(":OUTP CH1,ON"), 1);
    Ok((on, reading, supply.state(&clock, 1)?))
}

fn commands(mock: &Mock<Dp832>) -> Vec<String> {
    let heard = mock.state().heard.clone();
    heard.into_iter().filter(|line| !line.contains('?')).collect()
}

#[test]
fn protects_before_it_powers() {
    let mock = Mock::new(dp832());
    let (voltage, current) = (3.3012, 0.2505);
    let reading = OutputReading { voltage, current };
    assert_eq!(power_cycle(&mock).unwrap(), (OutputState::Regulating, reading, OutputState::Off));
    let expected = [
        ":OUTP CH1,OFF",
        ":OUTP:TRAC CH1,OFF",
        ":OUTP:TRAC CH2,OFF",
        ":SYST:ONOFFS OFF",
        ":SOUR1:VOLT 3.3",
        ":SOUR1:CURR 2.5",
        ":OUTP:OVP:VAL CH1,3.9",
        ":OUTP:OCP:VAL CH1,2.1",
        ":OUTP:OVP CH1,ON",
        ":OUTP:OCP CH1,ON",
        ":OUTP CH1,ON",
        ":OUTP CH1,OFF",
    ];
    assert_eq!(commands(&mock), expected);
}

#[test]
fn survives_any_one_spoilt_reply() {
    for &medium in MEDIA {
        sweep(medium, dp832, &[], power_cycle);
    }
}

#[test]
fn another_model_is_sent_no_setting() {
    let mock = Mock::new(dp832());
    let scope = "RIGOL TECHNOLOGIES,DS1074Z,DS1ZA171004155,00.04.02.SP4";
    mock.state().script.reply("*IDN?", scope);
    assert_fails(open(&mock), "not a Rigol DP832");
    assert_eq!(mock.state().heard, ["*IDN?", "*IDN?"]);
}

#[test]
fn rounds_down_and_refuses_what_is_out_of_range() {
    let mock = Mock::new(dp832());
    let mut supply = open(&mock).unwrap();
    let mut set = |channel, voltage| {
        supply.configure(&clock(), channel, &SupplySettings { voltage, ..SETTINGS })
    };
    assert_fails(set(3, 12.0), "0.01 to 5.3");
    assert_fails(set(1, f64::NAN), "cannot take a voltage");
    assert_fails(set(4, 3.3), "no channel 4");
    assert!(commands(&mock).is_empty());
    set(1, 3.349).unwrap();
    assert_eq!(mock.count(":SOUR1:VOLT 3.34"), 1);
}

#[test]
fn a_protection_that_did_not_take_keeps_the_output_off() {
    let ignores = ":OUTP:OCP:VAL CH1,2.1";
    let mock = Mock::new(Dp832 { ignores, ..dp832() });
    let mut supply = open(&mock).unwrap();
    assert_fails(supply.configure(&clock(), 1, &SETTINGS), "reads back as \"3.3000\"");
    assert_fails(supply.switch_on(&clock(), 1), "before its protections");
    assert_eq!(mock.count(":OUTP CH1,ON"), 0);
}

#[test]
fn a_trip_is_reported_then_cleared_between_two_offs() {
    let mock = Mock::new(dp832());
    mock.state().script.reply(":OUTP? CH1", "OFF");
    mock.state().script.reply(":OUTP:OCP:QUES? CH1", "YES");
    let mut supply = open(&mock).unwrap();
    assert_eq!(supply.state(&clock(), 1).unwrap(), OutputState::OverCurrentTrip);
    supply.configure(&clock(), 1, &SETTINGS).unwrap();
    assert_eq!(commands(&mock)[..3], [":OUTP CH1,OFF", ":OUTP:OCP:CLEAR CH1", ":OUTP CH1,OFF"]);
}

#[test]
fn queued_errors_and_restarts_are_reported() {
    let mock = Mock::new(dp832());
    let mut supply = open(&mock).unwrap();
    mock.state().script.reply("*ESR?", "128");
    assert_fails(supply.state(&clock(), 1), "restarted");
    mock.state().script.reply(":SYST:ERR?", "-222,\"Data out of range\"");
    assert_fails(supply.configure(&clock(), 1, &SETTINGS), "-222");
}

#[test]
fn a_reading_outlasts_the_cache_and_must_add_up() {
    let mock = Mock::new(dp832());
    let (mut supply, clock) = (open(&mock).unwrap(), clock());
    supply.measure(&clock, 1).unwrap();
    assert!(clock.now().unwrap() >= Duration::from_secs(1));
    for reply in ["3.3012,0.7505,0.827", "9.9E37,0,0", "nan,nan,nan"] {
        mock.state().script.reply(":MEAS:ALL? CH1", reply);
        assert_fails(supply.measure(&clock, 1), reply);
    }
}

#[test]
fn a_mute_supply_is_named_and_still_told_to_switch_off() {
    for &medium in MEDIA {
        let mock = Mock::on(medium, dp832());
        let mut supply = open(&mock).unwrap();
        mock.state().mute = true;
        let named = format!("unit at {}: no answer", mock.address);
        assert_fails(supply.state(&clock(), 1), &named);
        assert_fails(supply.switch_off(&clock(), 1), "no answer");
        // One timeout for the query, and one for each try at getting back in step.
        assert_eq!(mock.state().heard[4..], [":OUTP? CH1", "*IDN?", ":OUTP CH1,OFF", "*IDN?"]);
        mock.state().mute = false;
        supply.switch_off(&clock(), 1).unwrap();
    }
}

#[test]
fn a_stop_interrupts_a_read_but_not_switching_off() {
    let mock = Mock::new(dp832());
    let stop = Stop::default();
    let (mut supply, clock) = (open(&mock).unwrap(), stoppable(&stop));
    mock.state().mute = true;
    thread::scope(|scope| {
        scope.spawn(|| mock.hears(":OUTP? CH1").then(|| stop.request("test")));
        assert!(matches!(supply.state(&clock, 1), Err(Error::Stopped)));
    });
    mock.state().mute = false;
    supply.switch_off(&clock, 1).unwrap();
}

#[test]
fn an_endless_reply_is_cut_off() {
    let mock = Mock::new(dp832());
    mock.state().script.reply("*IDN?", &"x".repeat(100_000));
    assert_fails(open(&mock), "longer than 4096 bytes");
}

#[test]
fn a_missing_port_is_explained() {
    let folder = tempfile::tempdir().unwrap();
    let address = format!("ASRL{}::INSTR", folder.path().join("gone").display());
    let connection = crate::mock::connection(&address.parse().unwrap());
    assert_fails(crate::mock::open("rigol-dp832", &connection), "cannot open");
}
