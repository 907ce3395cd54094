//! Timing changes of grey with a photodiode on the scope.

use std::ops::Range;

use crate::domain::{Pattern, Probe, SignalName, grey_field};
use crate::maths::response::{Flaw, LEVEL_SHARE, transition};
use crate::maths::ripple;
use crate::rig::{Channel, Frame, Rig};
use crate::runner::Fault;

pub const PHOTODIODE: Probe = Probe::Signal(SignalName::Photodiode);

/// The lengths of record that are tried in turn, in seconds, until the light settles in one.
const RECORDS: [f64; 3] = [0.24, 0.6, 2.4];
const WIDEST_VIEW: Range<f64> = -1.0..11.0;
/// About 90 % of white: an amplifier that flattens out above it would make edges look fast.
const BRIGHT_GREY: u8 = 243;
const MOST_NONLINEARITY: f64 = 0.015;

/// How many samples a shot takes, and how many of them the record keeps, as means.
#[derive(Clone, Copy)]
pub struct Detail {
    taken: f64,
    kept: usize,
}

impl Detail {
    /// For a time that is judged by itself.
    pub const FINE: Self = Self { taken: 120_000.0, kept: 12_000 };
    /// For one of many.
    pub const COARSE: Self = Self { taken: 12_000.0, kept: 400 };
}

/// A grey, and the volts that it gives.
#[derive(Clone, Copy)]
pub struct Level {
    grey: u8,
    lowest: f64,
    mean: f64,
    highest: f64,
}

/// A photodiode that has been seen to follow the meter.
pub struct Photodiode {
    pub black: Level,
    pub white: Level,
    ripple_period: Option<f64>,
    shown: u8,
}

impl Photodiode {
    pub fn check(rig: &mut Rig<'_>) -> Result<Self, Fault> {
        let geometry = &rig.job.panel().geometry;
        rig.show(Pattern::White)?;
        let white_light = rig.luminance(geometry.centre(), "white")?;
        let (mut white, mut trace) = steady(rig, 255, WIDEST_VIEW)?;
        // The first look is coarse on a small signal.
        for _ in 0..2 {
            (white, trace) = steady(rig, 255, below(white, white))?;
        }
        let mut read = |grey: u8| {
            rig.draw_picture(&grey_field(grey))?;
            let light = rig.luminance(geometry.centre(), &format!("grey {grey}"))?;
            Ok::<_, Fault>((steady(rig, grey, below(white, white))?.0, light))
        };
        let (bright, bright_light) = read(geometry.grey(BRIGHT_GREY))?;
        let (black, black_light) = read(0)?;

        if white.mean - black.mean < 0.1 * white.highest.abs() {
            let trouble = "does not see the picture change; check the photodiode and the video";
            return Err(rig.probe_fault(PHOTODIODE, trouble));
        }
        let by_photodiode = (bright.mean - black.mean) / (white.mean - black.mean);
        let by_meter = (bright_light - black_light) / (white_light - black_light);
        if !(0.0..=MOST_NONLINEARITY).contains(&(by_photodiode - by_meter).abs()) {
            let trouble = "is not in proportion to the meter; lower the amplifier's gain";
            return Err(rig.probe_fault(PHOTODIODE, trouble));
        }
        Ok(Self { black, white, ripple_period: ripple::period(&trace.signal), shown: 0 })
    }

    /// The levels of `greys`, which ascend. Each is looked for below the next brighter one.
    pub fn levels(&mut self, rig: &mut Rig<'_>, greys: &[u8]) -> Result<Vec<Level>, Fault> {
        let mut levels = Vec::new();
        for grey in greys.iter().rev().map(|grey| rig.job.panel().geometry.grey(*grey)) {
            self.show(rig, grey)?;
            let brighter = levels.last().copied().unwrap_or(self.white);
            levels.push(steady(rig, grey, below(brighter, self.white))?.0);
        }
        levels.reverse();
        Ok(levels)
    }

    /// The 10 % to 90 % time from one level to another. `name` starts that of its capture.
    pub fn time(
        &mut self,
        rig: &mut Rig<'_>,
        name: &str,
        [from, to]: [Level; 2],
        detail: Detail,
    ) -> Result<f64, Fault> {
        let name = format!("{name}.{}_to_{}", from.grey, to.grey);
        let (lowest, highest) = (from.lowest.min(to.lowest), from.highest.max(to.highest));
        // Room for overshoot, in steps.
        let mut room = 0.2;
        let mut records = RECORDS.iter().peekable();
        let trouble = loop {
            let Some(&&length) = records.peek() else {
                break "sees light that does not settle";
            };
            let margin = room * (to.mean - from.mean).abs();
            self.show(rig, from.grey)?;
            // Ripple may be larger than the step, so no level would do as a trigger.
            let frame = frame(length, detail, lowest - margin..highest + margin);
            let trace =
                shoot(rig, &name, &frame, detail, |rig| rig.send_picture(&grey_field(to.grey)))?;
            self.shown = to.grey;
            match transition(&trace.signal, self.ripple_period) {
                _ if trace.clips() && room > 1.0 => break "clips",
                _ if trace.clips() => room *= 4.0,
                Ok(found) if found.brightens == (to.grey > from.grey) => return Ok(found.duration),
                Err(Flaw::Unsettled) => drop(records.next()),
                Err(Flaw::Chopped) => break "sees a backlight that is off for too much of the edge",
                // A very slow edge is still moving where its level should be read.
                Err(Flaw::NoStep) if length == RECORDS[0] => drop(records.next()),
                Ok(_) | Err(Flaw::NoStep) => break "does not see the picture change",
            }
        };
        let trouble = format!("{trouble}, going from grey {} to {}", from.grey, to.grey);
        Err(rig.probe_fault(PHOTODIODE, &trouble))
    }

    fn show(&mut self, rig: &mut Rig<'_>, grey: u8) -> Result<(), Fault> {
        if std::mem::replace(&mut self.shown, grey) != grey {
            rig.draw_picture(&grey_field(grey))?;
        }
        Ok(())
    }
}

/// A view that holds `level` and anything darker.
fn below(level: Level, white: Level) -> Range<f64> {
    let margin = 0.1 * white.highest.abs().max(0.01);
    -margin..level.highest.max(0.0) + margin
}

fn steady(rig: &mut Rig<'_>, grey: u8, view: Range<f64>) -> Result<(Level, Channel), Fault> {
    let frame = frame(RECORDS[0], Detail::COARSE, view);
    let trace = shoot(rig, &format!("response.level.{grey}"), &frame, Detail::COARSE, |_| Ok(()))?;
    let values = trace.signal.values.iter().copied();
    let lowest = values.clone().fold(f64::INFINITY, f64::min);
    let highest = values.fold(f64::NEG_INFINITY, f64::max);
    match trace.signal.mean(frame.time).filter(|_| !trace.clips()) {
        Some(mean) => Ok((Level { grey, lowest, mean, highest }, trace)),
        None => Err(rig.probe_fault(
            PHOTODIODE,
            &format!("clips on grey {grey}; it must rise with light from 0 V to at most 10 V"),
        )),
    }
}

fn frame(length: f64, detail: Detail, view: Range<f64>) -> Frame<1> {
    Frame {
        time: -LEVEL_SHARE * length..(1.0 - LEVEL_SHARE) * length,
        interval: length / detail.taken,
        views: [(PHOTODIODE, view)],
        trigger: None,
    }
}

fn shoot(
    rig: &mut Rig<'_>,
    name: &str,
    frame: &Frame<1>,
    detail: Detail,
    event: impl FnOnce(&mut Rig<'_>) -> Result<(), Fault>,
) -> Result<Channel, Fault> {
    let ((), traces) = rig.capture_signals(name, frame, event)?;
    let [trace] = traces.ok_or_else(|| rig.probe_fault(PHOTODIODE, "did not trigger"))?;
    rig.recorder.thin_last_waveform(detail.kept);
    Ok(trace)
}
