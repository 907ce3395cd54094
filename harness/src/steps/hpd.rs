//! The hot-plug line of an eDP panel: its two levels, and how soon it follows VCCS.

use std::ops::Range;

use instruments::capability::Slope;
use results::Bound;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::quantity::Unit;
use crate::domain::{Probe, Rail, SignalName};
use crate::files::panel::{Interface, Panel};
use crate::job::Outline;
use crate::maths::waveform::Signal;
use crate::rig::{Frame, Rig};
use crate::runner::{Fault, Reading};

const HIGH: &str = "hpd.high";
const LOW: &str = "hpd.low";
const DELAY: &str = "hpd.delay";
const VCCS: Probe = Probe::Voltage(Rail::Vccs);
const HPD: Probe = Probe::Signal(SignalName::Hpd);

/// The volts that the bench's pull-up makes across the pull-down of an unpowered panel. Above
/// them the wire is open; below them there is no pull-up, or the scope is not on this wire.
const IN_CONTACT: Range<f64> = 0.15..1.0;
/// Volts. Anything less is not an edge.
const LEAST_STEP: f64 = 0.3;
/// Seconds of the low level that are enough to average the noise.
const SHORTEST_LOW: f64 = 0.2e-3;
/// Seconds.
const LONGEST_SHOT: f64 = 5.0;

/// Measures `hpd.high`, `hpd.low` and `hpd.delay`. It cycles the power.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "no settings")]
pub struct Hpd {}

impl Step for Hpd {
    fn outline(&self, outline: &mut Outline) {
        if has_hpd(outline.panel()) {
            outline.cycles_power();
            outline.captures(&[VCCS, HPD]);
            for id in [HIGH, LOW, DELAY] {
                outline.measures(id);
            }
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        if !has_hpd(rig.job.panel()) {
            return Ok(());
        }
        let latest = rig.job.planned(DELAY).and_then(|planned| planned.max).unwrap_or_default();
        let span = (latest * 2.75).clamp(0.55, LONGEST_SHOT);
        let mut readings = start_up(rig, span)?;
        // A line that is only late has not shown its high level yet.
        let [.., delay] = &readings;
        if delay.bound.is_some() && span < LONGEST_SHOT {
            let longer = start_up(rig, LONGEST_SHOT)?;
            // A panel must not pass because it behaved the second time.
            if longer[2].value >= delay.value {
                readings = longer;
            }
        }
        rig.submit(readings)
    }
}

/// Cycles the power and watches HPD for `span` seconds. Gives its high level, low level and delay.
fn start_up(rig: &mut Rig<'_>, span: f64) -> Result<[Reading; 3], Fault> {
    let volts = rig.job.voltages.vccs;
    let frame = Frame {
        time: -0.05..span,
        interval: span / 55_000.0,
        views: [(VCCS, -0.1 * volts..1.25 * volts), (HPD, -0.3..4.5)],
        trigger: Some((VCCS, Slope::Rising, volts / 2.0)),
    };
    rig.switch_off()?;
    rig.ready(rig.usual_supplies())?;
    let open_gate = |rig: &mut Rig<'_>| rig.set_gate(Rail::Vccs, true);
    let ((), shot) = rig.capture_signals("hpd", &frame, open_gate)?;
    // An unplugged cable or a tripped supply shows here, before HPD is blamed for it.
    rig.switch_on()?;
    rig.watch()?;

    let [vccs, hpd] = shot.ok_or_else(|| rig.probe_fault(VCCS, "did not trigger"))?;
    let levels = Levels::of(&vccs.signal, &hpd.signal).filter(|_| !vccs.clips());
    let levels = levels.ok_or_else(|| rig.probe_fault(VCCS, "missed the rail's rise"))?;
    let by_hand = rig.job.wiring.route(HPD).is_some_and(|route| route.by_hand);
    let unproven = (!by_hand && !IN_CONTACT.contains(&levels.unpowered)).then(|| {
        "nothing shows that the scope is on HPD; check its relay, wire and pull-up".to_owned()
    });
    Ok(levels.readings(&hpd.signal, hpd.clips()).map(|mut reading| {
        if levels.unpowered >= IN_CONTACT.end {
            let volts = Unit::Volt.show_rounded(levels.unpowered);
            let why = format!("HPD reads {volts} with the panel off; check that it is wired");
            reading = Reading::invalid(reading.id, why);
        }
        reading.excused(unproven.clone()).under([Rail::Vccs.id("voltage")])
    }))
}

fn has_hpd(panel: &Panel) -> bool {
    matches!(panel.interface, Interface::Edp)
}

struct Levels {
    /// When VCCS passed 90 %.
    powered_at: f64,
    /// HPD before VCCS rose, and at the end of the shot.
    unpowered: f64,
    last: f64,
}

impl Levels {
    fn of(vccs: &Signal, hpd: &Signal) -> Option<Self> {
        let end = vccs.end() * 0.98..vccs.end();
        Some(Self {
            powered_at: vccs.rises_past(vccs.mean(end.clone())? * 0.9, vccs.start)?,
            unpowered: hpd.mean(hpd.start..hpd.start * 0.8)?,
            last: hpd.mean(end)?,
        })
    }

    fn readings(&self, hpd: &Signal, clipped: bool) -> [Reading; 3] {
        let high = Reading::of(HIGH, self.last).bounded(clipped.then_some(Bound::AtLeast));
        let step = self.last - self.unpowered.min(self.last - LEAST_STEP);
        let first = hpd.mean(self.powered_at..self.powered_at + SHORTEST_LOW).unwrap_or_default();
        let is_up = self.last - first.min(self.unpowered) >= LEAST_STEP;
        let rose_at = hpd.rises_past(self.last - step * 0.15, hpd.start).filter(|_| is_up);

        let low_until = rose_at.unwrap_or(hpd.end()) - 2.0 * hpd.interval;
        let low_from = self.powered_at.min(low_until - SHORTEST_LOW);
        let early = (low_from < self.powered_at).then(|| "HPD rose with VCCS".to_owned());
        let low = Reading::of(LOW, hpd.mean(low_from..low_until).unwrap_or(f64::NAN));
        let delay = match rose_at {
            // A line that only follows the rail up has no delay, rather than a negative one.
            Some(at) => Reading::of(DELAY, (at - self.powered_at).max(0.0)),
            None => {
                Reading::of(DELAY, hpd.end() * 0.98 - self.powered_at).bounded(Some(Bound::AtLeast))
            }
        };
        [high, low.excused(early), delay]
    }
}
