//! How long each rail takes from 90 % to 10 % in a power-down.

use instruments::capability::Slope;
use results::Bound;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::{Probe, Rail};
use crate::job::Outline;
use crate::maths::waveform::Signal;
use crate::rig::{Frame, Rig};
use crate::runner::{Fault, Reading};

/// Measures `RAIL.fall_time`. It cycles the power.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "no settings")]
pub struct FallTime {}

impl Step for FallTime {
    fn outline(&self, outline: &mut Outline) {
        outline.cycles_power();
        for rail in Rail::BOTH {
            outline.captures(&[Probe::Voltage(rail)]);
            outline.measures(&rail.id("fall_time"));
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        // A cycle for each rail: they fall too far apart for one shot to resolve both.
        for (index, rail) in Rail::BOTH.into_iter().enumerate() {
            rig.progress(index, 2, rail.name());
            let (probe, volts) = (Probe::Voltage(rail), rig.job.voltages[rail]);
            let frame = Frame {
                time: -0.05..0.07,
                interval: 2e-6,
                views: [(probe, -0.1 * volts..1.15 * volts)],
                trigger: Some((probe, Slope::Falling, volts / 2.0)),
            };
            let ((), shot) = rig.capture_signals(&rail.id("power_off"), &frame, Rig::switch_off)?;
            let trouble = "did not trigger when the gate closed; check the load switch's discharge";
            let [channel] = shot.ok_or_else(|| rig.probe_fault(probe, trouble))?;
            let reading = match channel.clips() {
                true => Reading::invalid(rail.id("fall_time"), "the capture is clipped"),
                false => fall_time(rail.id("fall_time"), &channel.signal),
            };
            rig.recorder.report([reading.under([rail.id("voltage")])])?;
            rig.restart()?;
        }
        Ok(())
    }
}

fn fall_time(id: String, signal: &Signal) -> Reading {
    let top = signal.mean(signal.start..signal.start * 0.9).unwrap_or_default();
    let last = signal.mean(signal.end() * 0.9..signal.end()).unwrap_or_default();
    match signal.edge(top, 0.0) {
        Some(edge) => Reading::of(id, edge.duration()),
        // It passed 50 % at the trigger, and is not down yet.
        None if last > top * 0.1 => {
            Reading::of(id, signal.end() * 0.9).bounded(Some(Bound::AtLeast))
        }
        None => Reading::invalid(id, "the capture does not hold the whole fall"),
    }
}
