//! What the captures of a rail's rise say, and what the ramp lets them decide.

use std::ops::Range;

use results::Bound;

use crate::domain::Rail;
use crate::domain::quantity::Unit;
use crate::files::panel::Panel;
use crate::maths::waveform::Edge;
use crate::rig::{Capture, Channel, Rig};
use crate::runner::{Estimate, Reading};

/// The time after the 90 % point, or after LED_EN rises, in which a surge is looked for.
pub const SURGE_WINDOW: f64 = 0.1;
/// The slowest ramp that can prove a pass, over the datasheet's.
const SLOWEST_RAMP: f64 = 1.2;

#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub amperes: f64,
    /// The true peak is higher, by an unknown amount.
    pub clipped: bool,
}

impl Peak {
    pub fn of(current: &Channel, span: Range<f64>, zero: f64) -> Option<Self> {
        let amperes = (current.signal.peak(span.clone())? - zero).max(0.0);
        Some(Self { amperes, clipped: current.clips_during(span) })
    }

    pub fn reading(self, id: String) -> Reading {
        Reading::of(id, self.amperes).bounded(self.clipped.then_some(Bound::AtLeast))
    }
}

/// The last attempt had the best range, and counts unless an earlier one was plainly worse: a
/// panel must not pass because it behaved the second time.
pub fn deciding<T>(attempts: &[T], peak: impl Fn(&T) -> Peak) -> Option<&T> {
    let last = attempts.last()?;
    let worst = attempts.iter().max_by(|a, b| peak(a).amperes.total_cmp(&peak(b).amperes))?;
    Some(if peak(worst).amperes > peak(last).amperes * 1.05 + 0.02 { worst } else { last })
}

/// One rise of a rail.
#[derive(Debug, Clone, Copy)]
pub struct Ramp {
    pub rise_time: f64,
    pub inrush: Peak,
    pub surge: Peak,
    /// What the current probe reads with no current.
    zero: f64,
}

impl Ramp {
    /// `None` unless the capture holds the whole rise, from a discharged rail to a settled one.
    pub fn of(capture: &Capture) -> Option<Self> {
        let (voltage, current) = (&capture.voltage.signal, &capture.current);
        let quiet = voltage.start..voltage.start * 0.85;
        let base = voltage.mean(quiet.clone())?;
        let top = voltage.mean(voltage.end() * 0.8..voltage.end())?;
        let edge = voltage.edge(base, top)?;
        let (rise_time, Edge { from, to }) = (edge.duration(), edge);
        let whole = base.abs() < 0.1 * top
            && from - rise_time * 0.5 > quiet.end
            && to + SURGE_WINDOW <= voltage.end();
        if !whole || capture.voltage.clips() || current.clips_during(quiet.clone()) {
            return None;
        }
        // The panel goes on charging from 90 % to the top; that is still inrush, not a later peak.
        let risen = to + rise_time * 0.5;
        let zero = current.signal.mean(quiet.clone())?;
        let inrush = Peak::of(current, from - rise_time * 0.5..risen, zero)?;
        let surge = Peak::of(current, risen..to + SURGE_WINDOW, zero)?;
        Some(Self { rise_time, inrush, surge, zero })
    }
}

/// Every attempt at one rail's rise that could be read.
#[derive(Debug, Default)]
pub struct Ramps(pub Vec<Ramp>);

impl Ramps {
    pub fn zero(&self) -> Option<f64> {
        self.0.last().map(|ramp| ramp.zero)
    }

    /// The rise time, then the inrush.
    pub fn readings(&self, rig: &Rig<'_>, rail: Rail) -> Vec<Reading> {
        let (rise_id, inrush_id) = (rail.id("rise_time"), rail.id("inrush"));
        let Some(ramp) = deciding(&self.0, |ramp| ramp.inrush) else {
            return vec![
                Reading::invalid(rise_id, UNREADABLE),
                Reading::invalid(inrush_id, UNREADABLE),
            ];
        };
        let inrush = inrush_reading(rail, ramp.inrush, ramp.rise_time, rig.job.panel());
        vec![Reading::of(rise_id, ramp.rise_time), rig.restated(rail, 1, inrush)]
    }

    pub fn later_peak(&self, id: String) -> Reading {
        match deciding(&self.0, |ramp| ramp.surge) {
            Some(ramp) => ramp.surge.reading(id),
            None => Reading::invalid(id, UNREADABLE),
        }
    }
}

/// A peak, with what the ramp that it was taken at lets it prove.
pub fn inrush_reading(rail: Rail, peak: Peak, rise_time: f64, panel: &Panel) -> Reading {
    let specified = panel.conditions.inrush_ramp.0;
    let [actual, due] = [rise_time, specified].map(|time| Unit::Second.show_rounded(time));
    // Capacitive inrush grows with the slope, so this is the most that the datasheet's ramp
    // could draw.
    let scaled = peak.amperes * rise_time / specified;

    let mut inrush = peak.reading(rail.id("inrush")).under([rail.id("rise_time")]);
    if rise_time < specified {
        inrush.invalid = Some(format!("a ramp of {actual} inflates inrush, specified at {due}"));
    } else if rise_time > specified * SLOWEST_RAMP {
        inrush.cannot_pass = Some(format!(
            "a ramp of {actual} hides inrush, specified at {due}; trim the load switch"
        ));
    } else {
        let most = Unit::Ampere.show_rounded(scaled);
        let why = format!(
            "too close to call: at a ramp of {due} instead of {actual} it could reach {most}"
        );
        inrush.estimates.push(Estimate { value: scaled, why, can_excuse: false });
    }
    inrush
}

const UNREADABLE: &str = "no capture held the whole rise from a discharged rail; check the load \
                          switch's ramp and its discharge";
