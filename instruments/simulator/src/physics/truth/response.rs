//! How fast the crystals move between any two greys.

use super::{Given, agree};
use crate::OpticalModel;

const RISE: &str = "response.rise";
const FALL: &str = "response.fall";
const TOTAL: &str = "response.total";
const TABLES: [&str; 2] = ["response.gray_to_gray", "response.gray_to_gray.overdrive"];
const OVERDRIVE_OVERSHOOT: f64 = 10.0;
const FASTEST: f64 = 0.1e-3;
/// Stands in for the table of a panel that has none.
const USUAL_GREYS: [u8; 5] = [0, 63, 127, 191, 255];

/// Pairs hold the value with overdrive off, then on.
#[derive(Debug, Clone)]
pub struct Response {
    to_white: f64,
    to_black: f64,
    /// The time of a transition between greys whose `slowness` is 1.
    grey_times: [f64; 2],
    /// As fractions of the step.
    pub overshoots: [f64; 2],
    /// How far the backlight dips, as a fraction of its peak.
    pub ripple: f64,
    pub ripple_hertz: f64,
}

pub(super) fn ranges(add: &mut impl FnMut(&str, f64, f64)) {
    for id in [RISE, FALL, TOTAL].into_iter().chain(TABLES) {
        add(id, FASTEST, 0.3);
    }
    add("response.overshoot", 0.0, 100.0);
    add("backlight.ripple", 0.0, 100.0);
    add("backlight.ripple_frequency", 100.0, 50_000.0);
}

impl Response {
    pub(super) fn solve(model: &OpticalModel, given: &Given) -> Result<Self, String> {
        let [rise, fall] = rise_and_fall(given)?;
        let greys = match &model.response_greys[..] {
            [] => &USUAL_GREYS,
            table => table,
        };
        let pairs = greys.iter().flat_map(|&from| greys.iter().map(move |&to| (from, to)));
        let (full_swings, others): (Vec<_>, Vec<_>) =
            pairs.filter(|(from, to)| from != to).partition(|(from, to)| from.abs_diff(*to) == 255);
        let count = (full_swings.len() + others.len()) as f64;
        let fixed = if full_swings.is_empty() { 0.0 } else { rise + fall };
        let weight: f64 = others.iter().map(|&(from, to)| slowness(from, to)).sum();

        let mut grey_times = [0.0; 2];
        for ((time, id), share) in grey_times.iter_mut().zip(TABLES).zip([0.8, 0.4]) {
            let mean = given.or(id, share * (rise + fall));
            *time = (mean * count - fixed) / weight;
            if given.named(id).is_some() && !(time.is_finite() && *time >= FASTEST) {
                let reason = "the table's mean includes the times between black and white";
                return Err(given.conflict(&["response."], reason));
            }
        }
        let (to_white, to_black) = if model.rises_to_white { (rise, fall) } else { (fall, rise) };
        let overshoots =
            [0.0, OVERDRIVE_OVERSHOOT].map(|usual| given.or("response.overshoot", usual));
        Ok(Self {
            to_white,
            to_black,
            grey_times: grey_times.map(|time| time.clamp(FASTEST, 1.0)),
            overshoots: overshoots.map(|percent| percent / 100.0),
            ripple: given.or("backlight.ripple", 2.0) / 100.0,
            ripple_hertz: given.or("backlight.ripple_frequency", 1130.0),
        })
    }

    /// From 10 % to 90 %, in seconds. Nothing lies beyond black and white to overdrive with.
    pub fn time(&self, from: u8, to: u8, overdriven: bool) -> f64 {
        match (from, to) {
            (0, 255) => self.to_white,
            (255, 0) => self.to_black,
            _ => self.grey_times[usize::from(overdriven)] * slowness(from, to),
        }
    }
}

/// Small steps are slow, and so is getting darker.
fn slowness(from: u8, to: u8) -> f64 {
    (1.3 - 0.7 * f64::from(from.abs_diff(to)) / 255.0) * if to < from { 1.1 } else { 0.9 }
}

fn rise_and_fall(given: &Given) -> Result<[f64; 2], String> {
    let typical_total = given.typical(TOTAL).unwrap_or(0.016);
    let (rise, fall) = (given.or(RISE, 0.45 * typical_total), given.or(FALL, 0.55 * typical_total));
    let Some(total) = given.named(TOTAL) else {
        return Ok([rise, fall]);
    };
    let times = match (given.named(RISE), given.named(FALL)) {
        (None, None) => [rise, fall].map(|time| time * total / (rise + fall)),
        (Some(_), None) => [rise, total - rise],
        (None, Some(_)) => [total - fall, fall],
        (Some(_), Some(_)) => [rise, fall],
    };
    if times.iter().any(|time| *time <= 0.0) || !agree(times[0] + times[1], total) {
        return Err(given.conflict(&[RISE, FALL, TOTAL], "the total is rise plus fall"));
    }
    Ok(times)
}
