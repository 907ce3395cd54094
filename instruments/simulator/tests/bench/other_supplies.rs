//! The quirks of the supplies beyond the DP832, and of the multimeters.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use crate::rig::*;

fn rig(model: &str, faults: &[&str]) -> Rig {
    let mut wiring = wiring();
    wiring.instruments[0].1 = model.into();
    Rig::of(&wiring, &options(&[], faults))
}

#[test]
fn a_keysight_trips_on_limiting_and_comes_back_on_when_cleared() {
    let mut rig = rig("keysight-e36300", &[]);
    assert!(rig.supply.error_from("CURR 1.5,(@2)").starts_with("-222"));
    rig.supply.set("VOLT 3.3, (@1);:CURR 0.2,(@1);:CURR:PROT:STAT ON,(@1);:OUTP ON,(@1)");
    assert_eq!(rig.supply.ask("VOLT? (@1)"), "+3.30000000E+00");
    rig.switch("set", &[0]);
    assert_eq!(rig.supply.ask("OUTP? (@1);:CURR:PROT:TRIP? (@1)"), "0;1");
    rig.switch("clear", &[0]);
    rig.supply.set("OUTP OFF,(@1);:OUTP:PROT:CLE (@1)");
    assert_eq!(rig.supply.ask("OUTP? (@1);:STAT:QUES:INST:ISUM1:COND?"), "1;+2");
}

#[test]
fn an_hmp_powers_every_waiting_channel_with_its_master_switch() {
    let supply = &mut rig("rohde-schwarz-hmp4040", &[]).supply;
    supply.set("INST OUTP2;:VOLT 12;:OUTP:SEL ON");
    assert_eq!(supply.ask("OUTP?;:OUTP:GEN?;:VOLT?"), "0;0;12.000");
    supply.set("INST:NSEL 1;:OUTP ON;:INST:NSEL 2");
    assert_eq!(supply.ask("OUTP?;:OUTP:GEN?"), "1;1");
    supply.set("OUTP:GEN OFF");
    assert_eq!(supply.ask("OUTP?;:OUTP:SEL?"), "0;1");
    assert!(supply.error_from("FUSE:CLE").starts_with("-100"));
}

#[test]
fn a_siglent_loses_a_rushed_command_and_limits_without_tripping() {
    let mut rig = rig("siglent-spd3303x", &["shorted-vccs"]);
    assert_eq!(rig.supply.ask("SYST:ERR?"), "0 No Error");
    assert_eq!(rig.supply.ask("*OPC?"), "");
    assert_eq!(rig.supply.ask("OUTP? CH1"), "");
    for command in ["CH1:VOLT 3.3", "CH1:CURR 1", "OUTP CH1,ON"] {
        rig.supply.send(command);
        rig.wait(0.1);
    }
    assert_eq!(rig.supply.ask("SYST:STAT?"), "0x0214");
    rig.switch("set", &[0]);
    assert_eq!(rig.supply.ask("SYST:STAT?"), "0x0215");
    assert_eq!(rig.supply.ask("MEAS:CURR? CH1"), "1.000");

    // With the clock standing still, the query behind a command is never answered.
    let before = rig.supply.ask("CH2:VOLT?");
    let port = rig.bench.address("supply").unwrap().split("::").nth(2).unwrap();
    let mut hasty = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    hasty.write_all(b"CH2:VOLT 1\nCH2:VOLT 2\nCH2:VOLT?\n").unwrap();
    hasty.shutdown(Shutdown::Write).unwrap();
    assert_eq!(hasty.read(&mut [0; 16]).unwrap(), 0);
    rig.wait(0.1);
    assert_eq!([before, rig.supply.ask("CH2:VOLT?")], ["0.000", "1.000"]);
}

#[test]
fn a_dm3058_needs_its_other_dialect_and_overloads_beyond_its_range() {
    let mut wiring = wiring();
    wiring.instruments.push(("dmm".into(), "rigol-dm3058".into()));
    wiring.sites[0].led.ammeter = Some("dmm".into());
    let mut rig = Rig::of(&wiring, &options(&[], &[]));
    let mut meter = Client::open(rig.bench.address("dmm").unwrap(), LINES);
    rig.power_on();
    assert!(meter.error_from("CONF:CURR:DC 2").starts_with("-113"));
    meter.set("CMDSET AGILENT;:CONF:CURR:DC 1");
    assert_eq!(meter.ask("CURR:DC:RANG?"), "+2.00000000E+00");
    assert_near(meter.number("READ?"), 0.472, 0.0005);
    assert_eq!(meter.ask("MEAS:CURR:DC? 0.2"), "+9.90000000E+37");
}
