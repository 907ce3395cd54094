//! The chamber's place in panel files and fixtures, and each driver against the simulator.

use std::sync::Arc;
use std::time::Duration;

use instruments::capability::{Chamber, Climate};
use instruments::{ChamberSetup, Clock, Connection, Device, SimulatedTime, Stop};

use crate::support::{Desk, PANEL, Served, edited, shipped};

const HOUR: Duration = Duration::from_secs(3600);

fn connect(driver: &str) -> (Served, Box<dyn Chamber>, Clock) {
    let desk = Desk::new();
    desk.write("own.yaml", edited(&shipped("fixtures/virtual.yaml"), "espec", driver));
    let served = Served::start(&format!("--fixture {}", desk.path("own.yaml").display()));
    let time = SimulatedTime::connect(&served.address("clock").parse().unwrap()).unwrap();
    let clock = Clock::new(Arc::new(time), Stop::default());
    let connection = Connection {
        timeout: Some(Duration::from_secs(20)),
        chamber: ChamberSetup { humidity_control: true, ..ChamberSetup::default() },
        ..Connection::new("chamber", &served.address("chamber").parse().unwrap())
    };
    let driver = instruments::drivers().iter().find(|known| known.name == driver).unwrap();
    let (identity, Device::Chamber(chamber)) = driver.open(&connection, &clock).unwrap() else {
        panic!("not a chamber");
    };
    assert!(identity.is_simulated(), "{identity:?}");
    (served, chamber, clock)
}

#[test]
fn each_driver_runs_the_simulated_chamber() {
    for driver in ["espec", "watlow-f4t", "weiss-simserv"] {
        let (served, mut chamber, clock) = connect(driver);
        assert!(!chamber.read(&clock).unwrap().running, "{driver}");
        for (temperature, humidity) in [(-20.0, None), (50.0, None), (50.0, Some(80.0))] {
            chamber.set(&clock, &Climate { temperature, humidity }).unwrap();
            clock.wait(2 * HOUR).unwrap();
            let truth = served.ask("clock", "CHAMBER?");
            assert!(truth.starts_with(&format!("temperature={temperature:.2} ")), "{truth}");
            let reading = chamber.read(&clock).unwrap();
            assert!((reading.temperature - temperature).abs() < 0.2, "{driver}: {reading:?}");
            assert!((reading.humidity.unwrap() - humidity.unwrap_or(5.0)).abs() < 5.0, "{driver}");
            assert!(reading.running && reading.alarm.is_none(), "{driver}: {reading:?}");
        }
        assert!(chamber.set(&clock, &Climate { temperature: 150.0, humidity: None }).is_err());

        assert_eq!(served.ask("clock", "FAULT chamber.offline@now+10min"), "ok");
        assert_eq!(served.ask("clock", "FAULT chamber-alarm@now+2h"), "ok");
        assert!(chamber.read(&clock).is_err() && chamber.stop(&clock).is_err(), "{driver}");
        clock.wait(HOUR).unwrap();
        assert!(chamber.read(&clock).unwrap().alarm.is_some(), "{driver}");
        chamber.stop(&clock).unwrap();
        assert!(served.ask("clock", "CHAMBER?").contains("running=off"), "{driver}");
        assert_eq!(served.ask("clock", "VIOLATIONS?"), "none", "{driver}");
    }
}

#[test]
fn a_spoilt_reply_changes_no_setting_and_no_reading() {
    for driver in ["espec", "watlow-f4t", "weiss-simserv"] {
        let (served, mut chamber, clock) = connect(driver);
        for reply in 1..=24 {
            for kind in ["garbled", "doubled", "overload", "dropped"] {
                let case = format!("FAULT chamber.{kind}@{reply}");
                served.ask("clock", "CLEAR");
                assert_eq!(served.ask("clock", &case), "ok");
                chamber.set(&clock, &Climate { temperature: 25.0, humidity: Some(50.0) }).unwrap();
                let reading = chamber.read(&clock).unwrap();
                let right = (reading.temperature - 25.0).abs() < 0.4
                    && (reading.humidity.unwrap() - 50.0).abs() < 1.1
                    && reading.running
                    && reading.alarm.is_none();
                assert!(right, "{driver}, {case}: {reading:?}");
                assert!(served.ask("clock", "CHAMBER?").contains("setpoint=25.0"), "{case}");
            }
        }
    }
}

#[test]
fn a_plain_run_neither_claims_nor_asks_the_chamber() {
    let served = Served::start("");
    let _busy = instruments::claim("chamber", &served.address("chamber").parse().unwrap()).unwrap();
    served.desk.write("plan.yaml", "name: test\nsteps: [power_on]");
    served.desk.run("plan.yaml", PANEL, "bench.yaml", "").exits(0);
    assert!(served.ask("clock", "COUNTS?").contains("chamber=0"));
}

#[test]
fn mistakes_about_a_chamber_or_a_test_are_refused() {
    let (fixture, panel) = ("fixtures/virtual.yaml", "testplans/panels/N173HCE-G33.yaml");
    for (file, from, to, words) in [
        (fixture, "instrument: chamber", "instrument: supply", "no climate chamber named"),
        (fixture, "min: -40 degC", "min: 140 degC", "range is empty"),
        (fixture, "control: true", "control: true\n  registers: { run: 1 }", "no registers"),
        (panel, "{ temperature: 50 degC", "{ temperature: 55 degC", "0 degC to 50 degC"),
        (panel, "humidity: 80 %, ", "", "give the test's humidity"),
        (panel, "cycles: 100", "cycles: 0", "thermal_shock.cycles"),
    ] {
        let desk = Desk::new();
        desk.write("own.yaml", edited(&shipped(file), from, to));
        let checked = desk.panelbench("check own.yaml");
        checked.exits(2);
        assert!(format!("{}{}", checked.stdout, checked.stderr).contains(words), "{to}");
    }
}

#[test]
fn a_panel_needs_no_reliability_block() {
    let mut panel: serde_yaml::Mapping =
        serde_yaml::from_str(&shipped(&format!("testplans/panels/{PANEL}.yaml"))).unwrap();
    panel.remove("reliability").unwrap();
    let desk = Desk::new();
    desk.write("own.yaml", serde_yaml::to_string(&panel).unwrap());
    desk.panelbench("check own.yaml").exits(0);
}
