use std::time::Duration;

use panelbench_instruments::{SimulatedTime, Timeline};

use crate::mock::{Mock, Script, assert_fails};
use crate::sweep::Damage;

struct Time {
    identity: &'static str,
    now: u64,
}

const TIME: Time = Time { identity: "panelbench,clock,SIM0001,0.1.0", now: 0 };

impl Script for Time {
    fn answer(&mut self, command: &str) -> Vec<u8> {
        if let Some(deadline) = command.strip_prefix("UNTIL ") {
            self.now = deadline.parse().unwrap();
        }
        match command {
            "*IDN?" => format!("{}\n", self.identity).into(),
            _ => format!("{}\n", self.now).into(),
        }
    }
}

#[test]
fn follows_the_server_through_a_dropped_connection() {
    let mock = Mock::new(TIME);
    mock.state().damage = Some((1, Damage::Disconnected));
    let time = SimulatedTime::connect(&mock.address).unwrap();
    let later = Duration::from_secs(1200);
    assert_eq!(time.advance(later).unwrap(), later);
    assert_eq!(time.now().unwrap(), later);
}

#[test]
fn time_that_runs_backwards_fails_for_good() {
    let mock = Mock::new(TIME);
    let time = SimulatedTime::connect(&mock.address).unwrap();
    time.advance(Duration::from_secs(5)).unwrap();
    mock.state().script.now = 0;
    assert_fails(time.now(), "backwards");
    let asked = mock.count("NOW?");
    assert_fails(time.now(), "backwards");
    assert_eq!(mock.count("NOW?"), asked);
}

#[test]
fn refuses_an_instrument() {
    let identity = "RIGOL TECHNOLOGIES,DP832,DP8C194205678,00.01.14";
    let mock = Mock::new(Time { identity, ..TIME });
    assert_fails(SimulatedTime::connect(&mock.address), "not a simulator's clock");
}
