use std::io::{Read, Write};
use std::net::TcpStream;

use panelbench_simulator::Bench;

use crate::rig::{Client, Rig, assert_near, options, panel, wiring};

const HOUR: f64 = 3600.0;

fn rig_with(model: &str, values: &[(&str, f64)], faults: &[&str]) -> Rig {
    let mut wiring = wiring();
    wiring.instruments.push(("chamber".into(), model.into()));
    Rig::of(&wiring, &options(values, faults))
}

fn espec(values: &[(&str, f64)], faults: &[&str]) -> (Rig, Client) {
    let rig = rig_with("espec", values, faults);
    let chamber = Client::open(rig.bench.address("chamber").unwrap(), ("\r\n", b'\n'));
    (rig, chamber)
}

fn start(chamber: &mut Client, settings: &[&str]) {
    for setting in settings.iter().chain(&["MODE,CONSTANT"]) {
        assert_eq!(chamber.ask(setting), format!("OK:{setting}"));
    }
}

fn truth(rig: &mut Rig, query: &str, name: &str) -> f64 {
    let reply = rig.control.ask(query);
    let field = reply.split(' ').find_map(|field| field.strip_prefix(name)?.strip_prefix('='));
    field.unwrap().parse().unwrap()
}

/// Each request, and the reply that it must get.
fn converse(rig: &Rig, dialogue: &[(&[u8], &[u8])]) {
    let port = rig.bench.address("chamber").unwrap().split("::").nth(2).unwrap();
    let mut stream = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    stream.set_read_timeout(Some(std::time::Duration::from_secs(30))).unwrap();
    for (request, expected) in dialogue {
        stream.write_all(request).unwrap();
        let mut reply = vec![0; expected.len()];
        stream.read_exact(&mut reply).unwrap();
        assert_eq!(reply, *expected, "{request:02X?}");
    }
}

#[test]
fn espec_echoes_settings_and_refuses_mistakes() {
    let (_rig, mut chamber) = espec(&[], &[]);
    assert!(chamber.ask("MON?").ends_with(",50,STANDBY,0"));
    start(&mut chamber, &["TEMP, S50.0 H60.0 L-30.0", "TEMP, H 70.0", "HUMI,S80.0"]);
    assert!(chamber.ask("TEMP?").ends_with(",50.0,70.0,-30.0"));
    assert!(chamber.ask("HUMI?").ends_with(",80,100,0"));
    for (command, reply) in [
        ("TEMP,S75", "NA:DATA OUT OF RANGE"),
        ("TEMP,Swarm", "NA:PARA ERR"),
        ("*IDN?", "NA:CMD ERR"),
        ("MODE?", "CONSTANT"),
        ("ALARM?", "0"),
    ] {
        assert_eq!(chamber.ask(command), reply);
    }
}

#[test]
fn the_f4t_takes_a_written_50_as_fahrenheit() {
    let mut rig = rig_with("watlow-f4t", &[], &[]);
    converse(
        &rig,
        &[
            (b"\0\x01\0\0\0\x06\x01\x03\x1A\x4A\0\x01", b"\0\x01\0\0\0\x05\x01\x03\x02\0\x1E"),
            (
                b"\0\x02\0\0\0\x0B\x01\x10\x0A\xDE\0\x02\x04\0\0\x42\x48",
                b"\0\x02\0\0\0\x06\x01\x10\x0A\xDE\0\x02",
            ),
            (b"\0\x03\0\0\0\x06\x01\x03\xFF\xFF\0\x02", b"\0\x03\0\0\0\x03\x01\x83\x02"),
            (b"\0\x04\0\0\0\x06\x01\x04\0\0\0\x01", b"\0\x04\0\0\0\x03\x01\x84\x01"),
        ],
    );
    assert_near(truth(&mut rig, "CHAMBER?", "setpoint"), 10.0, 0.0);
}

#[test]
fn weiss_wants_the_single_byte_separator() {
    converse(
        &rig_with("weiss-simserv", &[], &["chamber-alarm@0h"]),
        &[
            (b"10012\xB61\r", b"1\xB61\r\n"),
            (b"11001\xB61\xB61\xB630.0\r", b"1\r\n"),
            (b"11002\xB61\xB61\r", b"1\xB630.0000\r\n"),
            (b"14001\xB61\xB61\xB61\r", b"1\r\n"),
            (b"10012\xB61\r", b"1\xB611\r\n"),
            (b"11001\xB61\xB61\r", b"-6\r\n"),
            ("10012¶1\r".as_bytes(), b"-5\r\n"),
        ],
    );
}

#[test]
fn the_air_is_rate_limited_and_the_panel_lags_it() {
    let (mut rig, mut chamber) = espec(&[], &[]);
    start(&mut chamber, &["TEMP,S60"]);
    rig.wait(480.0);
    // A ramp of 3 K/min for one time constant of 8 min leaves the panel at 24 K / e.
    assert_near(truth(&mut rig, "CHAMBER?", "temperature"), 49.0, 0.02);
    assert_near(truth(&mut rig, "PANELS?", "temperature"), 33.83, 0.02);
    rig.wait(2400.0 * HOUR);
    assert_near(truth(&mut rig, "PANELS?", "temperature"), 60.0, 0.0);
    assert_eq!(rig.control.ask("VIOLATIONS?"), "none");
}

#[test]
fn harm_to_a_panel_is_a_violation() {
    let (mut rig, mut chamber) = espec(&[], &[]);
    start(&mut chamber, &["TEMP,S50", "HUMI,S80"]);
    rig.wait(HOUR);
    assert_eq!(rig.control.ask("VIOLATIONS?"), "site1: condensation on the panel");

    let (mut rig, mut chamber) = espec(&[], &[]);
    rig.power_on();
    start(&mut chamber, &["TEMP,S0"]);
    rig.wait(5.0 * HOUR);
    assert_eq!(rig.control.ask("VIOLATIONS?"), "none");
    start(&mut chamber, &["TEMP,S-20"]);
    rig.wait(HOUR);
    assert_near(truth(&mut rig, "PANELS?", "powered_hours"), 6.0, 0.01);
    assert_eq!(rig.control.ask("VIOLATIONS?"), "site1: powered outside the operating range");
    chamber.ask("MODE,STANDBY");
    rig.wait(1.0);
    assert!(rig.control.ask("VIOLATIONS?").ends_with("condensation on the panel"));
}

#[test]
fn episodes_and_death_count_from_the_first_start() {
    let faults = ["door-open@2h+1h", "chamber.offline@4h+10min", "runaway@6h"];
    let (mut rig, mut chamber) = espec(&[("dies_at_hour", 4.5)], &faults);
    rig.wait(100.0 * HOUR);
    rig.power_on();
    start(&mut chamber, &["TEMP,S45"]);
    rig.wait(2.9 * HOUR);
    assert_near(truth(&mut rig, "CHAMBER?", "temperature"), 35.0, 0.01);
    rig.wait(1.2 * HOUR);
    assert_near(truth(&mut rig, "CHAMBER?", "temperature"), 45.0, 0.01);
    assert_eq!(chamber.ask("MON?"), "");
    assert_near(rig.supply.number(":MEAS:CURR? CH2"), 0.472 * (1.0 - 20.0 * 0.0008), 0.002);
    rig.wait(0.5 * HOUR);
    assert_near(rig.supply.number(":MEAS:CURR? CH2"), 0.001, 0.002);
    let mut chamber = Client::open(rig.bench.address("chamber").unwrap(), ("\r\n", b'\n'));
    assert_eq!(chamber.ask("MODE?"), "CONSTANT");
    rig.wait(1.5 * HOUR);
    assert_near(truth(&mut rig, "CHAMBER?", "temperature"), 63.0, 0.5);
}

#[test]
fn stress_dims_a_panel() {
    let luminance = |ageing| {
        let (mut rig, mut chamber) = espec(&[("ageing", ageing)], &[]);
        start(&mut chamber, &["TEMP,S60"]);
        rig.wait(240.0 * HOUR);
        chamber.ask("MODE,STANDBY");
        rig.wait(2.0 * HOUR);
        rig.fill([255; 3]);
        rig.power_on();
        rig.stage.ask("$H");
        rig.move_to([190.0, 105.0]);
        rig.meter.ask("ZRC");
        rig.meter.ask("MES,1").split(',').nth(5).unwrap().trim().parse::<f64>().unwrap()
    };
    let new = luminance(0.0);
    assert_near(luminance(1.0) / new, 0.98, 0.003);
    assert_near(luminance(10.0) / new, 0.82, 0.003);
}

#[test]
fn a_fault_that_cannot_happen_is_refused() {
    for (fault, words) in [
        ("door-open", "no chamber"),
        ("supply.offline@5h", "no chamber"),
        ("runaway@soon", "such as 20h"),
        ("oven.offline", "oven"),
    ] {
        let error = Bench::start(&panel(), &wiring(), &options(&[], &[fault])).err().unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_panel_cannot_die_in_a_chamber_that_is_not_there() {
    let started = Bench::start(&panel(), &wiring(), &options(&[("dies_at_hour", 1.0)], &[]));
    assert!(started.err().unwrap().to_string().contains("needs a chamber"));
}
