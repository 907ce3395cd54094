//! The crystals under the photodiode, which follow the picture late and slowly.

use super::truth::Response;
use crate::time::{self, MILLISECOND, Nanos, SECOND};

/// A new picture goes out with the first frame that starts after the latency.
const FRAME: Nanos = SECOND / 60;
const LATENCY: Nanos = 6 * MILLISECOND;
const MOVES_KEPT: usize = 8;
/// Any curve is at rest after this many time constants.
const AT_REST: f64 = 20.0;

/// Transmission runs from 0, black, to 1.
#[derive(Debug, Clone, Default)]
pub struct Crystals {
    grey: u8,
    moves: Vec<Move>,
}

#[derive(Debug, Clone, Copy)]
struct Move {
    start: Nanos,
    from: f64,
    to: f64,
    curve: Curve,
    time_constant: f64,
}

impl Crystals {
    pub fn grey(&self) -> u8 {
        self.grey
    }

    /// Sets off for `grey`, whose transmission is `to`.
    pub fn drive(&mut self, now: Nanos, grey: u8, to: f64, truth: &Response, overdriven: bool) {
        let start = (now + LATENCY).div_euclid(FRAME) * FRAME + FRAME;
        let curve = Curve::overshooting(truth.overshoots[usize::from(overdriven)]);
        let time_constant = truth.time(self.grey, grey, overdriven) / curve.ten_to_ninety();
        self.moves.push(Move { start, from: self.transmission(start), to, curve, time_constant });
        self.moves.drain(..self.moves.len().saturating_sub(MOVES_KEPT));
        self.grey = grey;
    }

    pub fn transmission(&self, at: Nanos) -> f64 {
        let Some(latest) = self.moves.iter().rfind(|step| step.start <= at) else {
            return self.moves.first().map_or(0.0, |first| first.from);
        };
        let progress = latest.curve.at(time::seconds(at - latest.start) / latest.time_constant);
        (latest.from + (latest.to - latest.from) * progress).max(0.0)
    }

    /// The start and length of each move.
    pub fn transients(&self) -> Vec<(Nanos, Nanos)> {
        let length = |step: &Move| time::nanos(AT_REST * step.time_constant);
        self.moves.iter().map(|step| (step.start, length(step))).collect()
    }
}

/// A critically damped step from 0 to 1 over time constants, with a hump on it.
#[derive(Debug, Clone, Copy)]
struct Curve {
    hump: f64,
}

impl Curve {
    fn overshooting(overshoot: f64) -> Self {
        if overshoot == 0.0 {
            return Self { hump: 0.0 };
        }
        let peak =
            |hump| (35..60).map(|x| Self { hump }.at(f64::from(x) / 10.0)).fold(0.0, f64::max);
        Self { hump: solve(2.0, |hump| peak(hump) >= 1.0 + overshoot) }
    }

    fn at(self, x: f64) -> f64 {
        if x > AT_REST {
            return 1.0;
        }
        1.0 - (1.0 + x) * (-x).exp() + self.hump * (x / 4.0).powi(8) * (8.0 - 2.0 * x).exp()
    }

    fn ten_to_ninety(self) -> f64 {
        solve(4.0, |x| self.at(x) >= 0.9) - solve(4.0, |x| self.at(x) >= 0.1)
    }
}

/// The least value from 0 to `most` that `is_enough`.
fn solve(most: f64, is_enough: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, most);
    for _ in 0..20 {
        let middle = f64::midpoint(low, high);
        if is_enough(middle) { high = middle } else { low = middle }
    }
    high
}
