use std::collections::HashMap;

use panelbench_instruments::Device;
use panelbench_instruments::capability::{Generator, Pulses, Pwm};

use crate::mock::{Mock, Script, assert_fails, clock};

const DIMMED: Pwm = Pwm { high: 3.3, pulses: Some(Pulses { frequency: 200.0, duty: 5.0 }) };

/// Its settings read back as they are here, whatever it is sent. Only its output follows.
struct Dg1000z(HashMap<&'static str, &'static str>);

impl Script for Dg1000z {
    fn answer(&mut self, command: &str) -> Vec<u8> {
        match command {
            ":OUTP1 ON" => drop(self.0.insert(":OUTP1?", "ON")),
            ":OUTP1 OFF" => drop(self.0.insert(":OUTP1?", "OFF")),
            _ => {}
        }
        self.0.get(command).map(|reply| format!("{reply}\n").into()).unwrap_or_default()
    }
}

fn open(change: Option<(&'static str, &'static str)>) -> (Mock<Dg1000z>, Box<dyn Generator>) {
    let replies = [
        ("*IDN?", "Rigol Technologies,DG1062Z,DG1ZA195006397,03.01.12"),
        ("*ESR?", "0"),
        (":SYST:ERR?", "0,\"No error\""),
        (":OUTP1?", "ON"),
        (":OUTP1:IMP?", "9.900000E+37"),
        (":OUTP1:POL?", "NORMAL"),
        (":SOUR1:APPL?", "\"SQU,2.000000E+02,3.300000E+00,1.650000E+00,0.000000E+00\""),
        (":SOUR1:FUNC:SQU:DCYC?", "5.000000E+00"),
    ];
    let mock = Mock::new(Dg1000z(replies.into_iter().chain(change).collect()));
    let Ok((_, Device::Generator(generator))) = mock.open("rigol-dg1000z") else { panic!() };
    (mock, generator)
}

#[test]
fn everything_is_set_with_the_output_off_and_the_duty_after_the_shape() {
    let (mock, mut generator) = open(None);
    generator.switch_on(&clock(), 1, &DIMMED).unwrap();
    let heard = mock.state().heard.clone();
    let commands = heard.iter().filter(|line| !line.ends_with('?'));
    let headers: Vec<_> = commands.map(|line| line.split(' ').next().unwrap()).collect();
    let settings = [":OUTP1:IMP", ":SOUR1:APPL:SQU", ":SOUR1:FUNC:SQU:DCYC", ":OUTP1:POL"];
    assert_eq!(headers, [&[":OUTP1"][..], &settings, &[":OUTP1"]].concat());
    assert!(generator.is_on(&clock(), 1).unwrap());
    generator.switch_off(&clock(), 1).unwrap();
    assert!(!generator.is_on(&clock(), 1).unwrap());
}

#[test]
fn a_setting_that_did_not_take_leaves_the_output_off() {
    for change in [
        (":OUTP1:IMP?", "5.000000E+01"),
        (":SOUR1:APPL?", "\"SQU,2.000000E+02,5.000000E+00,0.000000E+00,0.000000E+00\""),
        (":SOUR1:FUNC:SQU:DCYC?", "5.000000E+01"),
        (":OUTP1:POL?", "INVERTED"),
    ] {
        let (mock, mut generator) = open(Some(change));
        assert_fails(generator.switch_on(&clock(), 1, &DIMMED), "did not take effect");
        assert_eq!(mock.count(":OUTP1 ON"), 0);
    }
}

#[test]
fn full_duty_is_a_dc_level_which_reads_back_in_either_form() {
    for reply in ["\"DC,DEF,DEF,3.300000E+00\"", "\"DC,DEF,DEF,3.300000E+00,DEF\""] {
        let (_mock, mut generator) = open(Some((":SOUR1:APPL?", reply)));
        generator.switch_on(&clock(), 1, &Pwm { high: 3.3, pulses: None }).unwrap();
    }
}
