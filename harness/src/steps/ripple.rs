//! Ripple on VCCS, peak to peak, under load.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::measurand::RIPPLE;
use crate::domain::{Probe, Rail};
use crate::job::Outline;
use crate::rig::{Channel, Frame, Rig};
use crate::runner::{Fault, Reading};

const VCCS: Probe = Probe::Voltage(Rail::Vccs);
/// Span and sample interval, for switching converters and for mains hum and the frame rate.
const FAST: (f64, f64) = (120e-6, 10e-9);
const SLOW: (f64, f64) = (24e-3, 0.2e-6);
/// Volts. Narrower than this, a scope has no finer range to give.
const NARROWEST_VIEW: f64 = 0.02;

/// Measures `vccs.ripple`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "no settings")]
pub struct Ripple {}

impl Step for Ripple {
    fn outline(&self, outline: &mut Outline) {
        outline.needs_power();
        outline.draws_pattern(outline.panel().conditions.power_pattern, "drop the step");
        outline.captures(&[VCCS]);
        outline.measures(RIPPLE);
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.draw_pattern(rig.job.panel().conditions.power_pattern)?;
        let (fast, slow) = (swing(rig, FAST)?, swing(rig, SLOW)?);
        // Among the slow sweep's many peaks, noise lifts some. It counts if it shows more than that.
        let ripple =
            if slow.volts > fast.volts + 2.0 * slow.noise { slow.volts } else { fast.volts };
        rig.submit([Reading::of(RIPPLE, ripple).under([Rail::Vccs.id("voltage")])])
    }
}

struct Swing {
    volts: f64,
    /// The scope's own, as a standard deviation.
    noise: f64,
}

/// Closes in on the ripple until it spans enough of the converter's steps to be read within 2 %.
fn swing(rig: &mut Rig<'_>, (span, interval): (f64, f64)) -> Result<Swing, Fault> {
    let (mut centre, mut height) = (rig.job.voltages.vccs, rig.job.voltages.vccs);
    // The last sound shot counts, for a closer one may clip.
    let mut found = None;
    loop {
        let views = [(VCCS, centre - height / 2.0..centre + height / 2.0)];
        let frame = Frame { time: -span / 2.0..span / 2.0, interval, views, trigger: None };
        let ((), channels) = rig.capture_signals(RIPPLE, &frame, |_| Ok(()))?;
        let [channel] = channels.ok_or_else(|| rig.probe_fault(VCCS, "did not trigger"))?;
        let Some((mean, swing)) = levels(&channel) else {
            let trouble = "clips on a steady rail; check the probe";
            return found.ok_or_else(|| rig.probe_fault(VCCS, trouble));
        };
        // The second term leaves room for the scope's own error in the mean.
        let closer = (swing.volts * 1.2 + height * 0.02).max(NARROWEST_VIEW);
        if closer > height * 0.6 {
            return Ok(swing);
        }
        (found, centre, height) = (Some(swing), mean, closer);
    }
}

fn levels(channel: &Channel) -> Option<(f64, Swing)> {
    let signal = &channel.signal;
    let mean = signal.mean(signal.start..signal.end()).filter(|_| !channel.clips())?;
    Some((mean, Swing { volts: signal.peak_to_peak()?, noise: signal.noise() }))
}
