//! Watches the order and timing in which a panel is powered.

use std::time::Duration;

use super::rail::Rail;
use crate::Sequence;
use crate::time::{self, LONG_AGO, Nanos};

const VCCS: usize = 0;
const LED: usize = 1;
const PWM: usize = 2;
const ENABLE: usize = 3;
const NAMES: [&str; 4] = ["VCCS", "the LED rail", "LED_PWM", "LED_EN"];

/// How a signal stands at one instant.
#[derive(Debug, Clone, Copy)]
pub struct Level {
    high: bool,
    /// When its latest change was 10 % and 90 % done.
    begun: Nanos,
    done: Nanos,
    /// The bench did not choose the change: a trip, or a state left by someone else.
    excused: bool,
}

impl Level {
    pub fn of_line(high: bool, now: Nanos, excused: bool) -> Self {
        Self { high, begun: now, done: now, excused }
    }

    pub fn of_rail(rail: &Rail, excused: bool) -> Self {
        Self {
            high: rail.drive().is_powered(),
            begun: rail.ramp_reaches(0.1),
            done: rail.ramp_reaches(0.9),
            excused,
        }
    }
}

pub struct Monitor {
    delays: Sequence,
    levels: [Level; 4],
    pub power_ons: u64,
}

impl Monitor {
    pub fn new(delays: &Sequence) -> Self {
        Self {
            delays: delays.clone(),
            levels: [Level::of_line(false, LONG_AGO, false); 4],
            power_ons: 0,
        }
    }

    /// VCCS, the LED rail, LED_PWM and LED_EN.
    pub fn signals(&self) -> [bool; 4] {
        self.levels.map(|level| level.high)
    }

    /// Takes the signals in the order of [`Self::signals`], and returns the rules they broke.
    pub fn observe(&mut self, levels: [Level; 4]) -> Vec<String> {
        let mut broken = Vec::new();
        // Signals that change together get the benefit of the doubt about their order.
        let falls = [ENABLE, PWM, LED, VCCS].map(|signal| (signal, false));
        let rises = [VCCS, LED, PWM, ENABLE].map(|signal| (signal, true));
        for (signal, high) in falls.into_iter().chain(rises) {
            let level = levels[signal];
            if level.high != high || self.levels[signal].high == high {
                continue;
            }
            if !level.excused {
                let rules = self.rules(signal, high).into_iter();
                broken.extend(rules.filter_map(|rule| self.check(signal, level, rule)));
                self.power_ons += u64::from(signal == VCCS && high);
            }
            self.levels[signal] = level;
        }
        broken
    }

    /// Before `signal` may change: another signal, the level it must have, and for how long.
    fn rules(&self, signal: usize, rises: bool) -> Vec<(usize, bool, Duration)> {
        let delays = &self.delays;
        match (signal, rises) {
            (VCCS, true) => vec![(VCCS, false, delays.off_time), (ENABLE, false, Duration::ZERO)],
            (LED, true) => vec![(PWM, false, Duration::ZERO)],
            (PWM, true) => vec![(LED, true, delays.led_to_pwm)],
            (ENABLE, true) => {
                vec![(VCCS, true, delays.vccs_to_enable), (PWM, true, delays.pwm_to_enable)]
            }
            (PWM, false) => vec![(ENABLE, false, delays.enable_off_to_pwm_off)],
            (LED, false) => vec![(PWM, false, delays.pwm_off_to_led_off)],
            (VCCS, false) => vec![(ENABLE, false, delays.enable_off_to_vccs_off)],
            _ => Vec::new(),
        }
    }

    fn check(&self, signal: usize, level: Level, rule: (usize, bool, Duration)) -> Option<String> {
        let (other, must_be_high, delay) = rule;
        let word = |high| if high { "on" } else { "off" };
        let change = format!("{} went {}", NAMES[signal], word(level.high));
        let (name, before) = (NAMES[other], self.levels[other]);
        if before.high != must_be_high {
            let state = word(before.high);
            return Some(format!("wrong power order: {change} while {name} was {state}"));
        }
        let (waited, least) = (level.begun - before.done, time::from_duration(delay));
        if waited >= least {
            return None;
        }
        let rule = if other == signal { "off time" } else { "delay" };
        Some(format!(
            "{rule} not kept: {change} {:.3} ms after {name} went {}, but must wait {:.3} ms",
            time::seconds(waited) * 1e3,
            word(must_be_high),
            time::seconds(least) * 1e3,
        ))
    }
}
