//! Fetches a channel's record from the memory of a stopped scope.

use std::ops::RangeInclusive;

use super::plan::{Plan, Vertical};
use crate::Clock;
use crate::capability::Trace;
use crate::link::{Fault, Outcome};
use crate::scpi::{Session, value};

const MOST_POINTS_A_READ: usize = 250_000;
/// The window in force while the preamble is read: small enough for any record.
const TRIAL_WINDOW: usize = 100;
/// The converter may saturate a few codes short of the ends of a byte.
const VALID_CODES: RangeInclusive<u16> = 6..=249;
/// A record may be a few dozen points short of its depth.
const MISSING_POINTS: f64 = 64.0;
const CODES_A_DIVISION: f64 = 25.0;

#[derive(Debug, Clone, Copy, PartialEq)]
struct Preamble {
    points: usize,
    interval: f64,
    start: f64,
    gain: f64,
    /// The code that stands for 0 V.
    zero: f64,
}

pub fn trace(
    session: &mut Session,
    clock: &Clock,
    plan: &Plan,
    vertical: &Vertical,
) -> Outcome<Trace> {
    session.apply(clock, |session| {
        session.set_word(clock, ":WAV:SOUR", &format!("CHAN{}", vertical.channel))?;
        session.set_word(clock, ":WAV:MODE", "RAW")?;
        session.set_word(clock, ":WAV:FORM", "BYTE")?;
        set_window(session, clock, 0, TRIAL_WINDOW)
    })?;
    // Raw codes have their own gain and zero, which differ from channel to channel.
    let mut preamble = session
        .agreed("the preamble", |session| session.ask(clock, ":WAV:PRE?", Preamble::parse))?;
    // Old firmware gives the length of the window in place of the record's.
    if preamble.points == TRIAL_WINDOW {
        preamble.points = plan.depth;
    }
    if let Some(problem) = preamble.contradiction(plan, vertical) {
        return Err(Fault::Final(format!(
            "the record of channel {} {problem}; check that nobody touched the scope, and that \
             its firmware is 00.04.03 or later",
            vertical.channel
        )));
    }

    let mut codes = Vec::with_capacity(preamble.points);
    while codes.len() < preamble.points {
        let count = MOST_POINTS_A_READ.min(preamble.points - codes.len());
        set_window(session, clock, codes.len(), count)?;
        let bytes = session
            .agreed("the waveform", |session| session.ask_block(clock, ":WAV:DATA?", count))?;
        codes.extend(bytes.into_iter().map(u16::from));
    }
    let gain = preamble.gain * vertical.correction;
    Ok(Trace {
        start: preamble.start,
        interval: preamble.interval,
        offset: -preamble.zero * gain,
        gain,
        codes,
        valid: VALID_CODES,
    })
}

fn set_window(session: &mut Session, clock: &Clock, skip: usize, count: usize) -> Outcome<()> {
    session.set_number(clock, ":WAV:STAR", (skip + 1) as f64, 0.0)?;
    session.set_number(clock, ":WAV:STOP", (skip + count) as f64, 0.0)
}

impl Preamble {
    fn parse(reply: &str) -> Option<Self> {
        let fields: [f64; 10] = value::numbers(reply)?;
        let [format, mode, points, _averages, axes @ ..] = fields;
        let [interval, x_origin, x_reference, gain, y_origin, y_reference] = axes;
        let is_raw_bytes = format == 0.0 && mode == 2.0;
        is_raw_bytes.then_some(Self {
            points: points as usize,
            interval,
            start: x_origin - x_reference * interval,
            gain,
            zero: y_origin + y_reference,
        })
    }

    /// Why this cannot be the record that was planned, if it cannot.
    fn contradiction(&self, plan: &Plan, vertical: &Vertical) -> Option<String> {
        let shot = &plan.shot;
        if self.points == 0 || self.interval <= 0.0 {
            return Some("is empty".into());
        }
        if self.points > plan.depth {
            return Some(format!("has {} points, not {}", self.points, plan.depth));
        }
        // The interval is reported to seven digits.
        if self.interval > shot.interval * 1.000_001 {
            return Some(format!(
                "has a point every {} s, not every {} s",
                self.interval, shot.interval
            ));
        }
        let end = self.start + self.points as f64 * self.interval;
        let slack = MISSING_POINTS * self.interval;
        let latest_start = (slack - shot.before).min(self.interval);
        if self.start > latest_start || end < shot.after - slack {
            return Some(format!(
                "runs from {} s to {end} s, not from {} s to {} s",
                self.start, -shot.before, shot.after
            ));
        }
        let relative_gain = self.gain * CODES_A_DIVISION / vertical.scale;
        let centre_code = self.zero + vertical.centre / self.gain;
        if !(0.6..1.6).contains(&relative_gain) || !(64.0..192.0).contains(&centre_code) {
            return Some("is not on the scale that was set".into());
        }
        None
    }
}
