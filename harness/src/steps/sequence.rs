//! The intervals of a power-down and a power-up, and the levels of the backlight's two lines.

use instruments::capability::Slope;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::measurand::{CONTROL_LEVELS, SEQUENCE};
use crate::domain::quantity::Seconds;
use crate::domain::{Probe, Rail, SignalName};
use crate::job::Outline;
use crate::maths::waveform::Signal;
use crate::rig::{Frame, Rig};
use crate::runner::{Fault, Reading};

const VCCS: Probe = Probe::Voltage(Rail::Vccs);
const LED: Probe = Probe::Voltage(Rail::Led);
const PWM: Probe = Probe::Signal(SignalName::LedPwm);
const ENABLE: Probe = Probe::Signal(SignalName::LedEnable);

/// Seconds that a shot allows for the instruments' own delays, on top of the datasheet's.
const LATENCY: f64 = 1.5;
const LEAD: f64 = 0.1;

/// Measures `sequence.*` and the levels of LED_PWM and LED_EN. It cycles the power.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "no settings")]
pub struct Sequence {}

impl Step for Sequence {
    fn outline(&self, outline: &mut Outline) {
        outline.cycles_power();
        outline.captures(&[VCCS, LED, PWM, ENABLE]);
        for id in SEQUENCE.into_iter().chain(CONTROL_LEVELS) {
            outline.measures(id);
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.progress(0, 3, "power-down");
        power_down(rig)?;
        rig.progress(1, 3, "off time");
        rig.ready(rig.usual_supplies())?;
        off_time(rig)?;
        rig.progress(2, 3, "power-up");
        rig.set_gate(Rail::Vccs, false)?;
        rig.wait_off_time()?;
        power_up(rig)?;
        rig.watch()
    }
}

fn power_down(rig: &mut Rig<'_>) -> Result<(), Fault> {
    let delays = &rig.job.panel().sequence;
    let delays =
        [delays.enable_off_to_pwm_off, delays.pwm_off_to_led_off, delays.enable_off_to_vccs_off];
    let trigger = (ENABLE, Slope::Falling);
    let probes = [VCCS, LED, PWM, ENABLE];
    let [vccs, led, pwm, enable] =
        shoot(rig, "power_down", probes, trigger, &delays, Rig::switch_off)?;
    let [vccs, led] = [vccs, led].map(|rail| falls(&rail, 0.9));
    let [pwm, enable] = [pwm, enable].map(|line| falls(&line, 0.5));
    rig.recorder.report([
        interval("enable_off_to_pwm_off", enable, pwm),
        interval("pwm_off_to_led_off", pwm, led),
        interval("enable_off_to_vccs_off", enable, vccs),
    ])
}

/// The shortest rest that the bench ever gives a panel: with its supply left on.
fn off_time(rig: &mut Rig<'_>) -> Result<(), Fault> {
    rig.set_gate(Rail::Vccs, true)?;
    let delays = &rig.job.panel().sequence;
    rig.clock.wait(delays.vccs_to_enable.duration() + Seconds(LEAD).duration())?;
    let [vccs] =
        shoot(rig, "off_time", [VCCS], (VCCS, Slope::Falling), &[delays.off_time], |rig| {
            rig.set_gate(Rail::Vccs, false)?;
            rig.wait_off_time()?;
            rig.set_gate(Rail::Vccs, true)
        })?;
    let down = falls(&vccs, 0.1);
    // From halfway through the rest, where noise on a slow fall cannot pass for the rise.
    let resting = down
        .and_then(|down| Some(down.midpoint(vccs.rises_past(first_level(&vccs)? / 2.0, down)?)));
    let up = resting.and_then(|resting| vccs.rises_past(first_level(&vccs)? * 0.1, resting));
    rig.recorder.report([interval("off_time", down, up)])
}

fn power_up(rig: &mut Rig<'_>) -> Result<(), Fault> {
    let delays = &rig.job.panel().sequence;
    let delays = [delays.vccs_to_enable, delays.led_to_pwm, delays.pwm_to_enable];
    let (probes, trigger) = ([VCCS, LED, PWM, ENABLE], (VCCS, Slope::Rising));
    let [vccs, led, pwm, enable] =
        shoot(rig, "power_up", probes, trigger, &delays, Rig::switch_on)?;
    let levels = [last_level(&pwm), first_level(&pwm), last_level(&enable), first_level(&enable)];
    let levels = CONTROL_LEVELS.into_iter().zip(levels);
    rig.recorder.report(levels.map(|(id, level)| Reading::of(id, level.unwrap_or(f64::NAN))))?;

    let [vccs, led] = [vccs, led].map(|rail| rises(&rail, 0.9));
    let [pwm, enable] = [pwm, enable].map(|line| rises(&line, 0.5));
    rig.recorder.report([
        interval("vccs_to_enable", vccs, enable),
        interval("led_to_pwm", led, pwm),
        interval("pwm_to_enable", pwm, enable),
    ])
}

/// Captures `event`, which waits for each of `delays`.
fn shoot<'a, const N: usize>(
    rig: &mut Rig<'a>,
    name: &str,
    probes: [Probe; N],
    (source, slope): (Probe, Slope),
    delays: &[Seconds],
    event: impl FnOnce(&mut Rig<'a>) -> Result<(), Fault>,
) -> Result<[Signal; N], Fault> {
    let volts = |probe| match probe {
        Probe::Voltage(rail) => rig.job.voltages[rail],
        _ => rig.job.wiring.backlight.level.0,
    };
    let span = LATENCY + delays.iter().map(|delay| delay.0).sum::<f64>();
    let frame = Frame {
        time: -LEAD..span,
        interval: span / 15_000.0,
        views: probes.map(|probe| (probe, -0.15 * volts(probe)..1.35 * volts(probe))),
        trigger: Some((source, slope, volts(source) / 2.0)),
    };
    let ((), shot) = rig.capture_signals(&format!("sequence.{name}"), &frame, event)?;
    let channels =
        shot.ok_or_else(|| rig.probe_fault(source, "did not trigger; check the probe"))?;
    match probes.iter().zip(&channels).find(|(_, channel)| channel.clips()) {
        Some((probe, _)) => Err(rig.probe_fault(*probe, "clips; check the probe and its relay")),
        None => Ok(channels.map(|channel| channel.signal)),
    }
}

fn first_level(signal: &Signal) -> Option<f64> {
    signal.mean(signal.start..-LEAD / 2.0)
}

fn last_level(signal: &Signal) -> Option<f64> {
    signal.mean(signal.end() - LEAD / 2.0..signal.end())
}

/// Volts. On a line that stays under this, a crossing would be noise.
const LEAST_LEVEL: f64 = 0.5;

fn rises(signal: &Signal, share: f64) -> Option<f64> {
    let top = last_level(signal).filter(|top| *top > LEAST_LEVEL)?;
    signal.rises_past(top * share, signal.start)
}

fn falls(signal: &Signal, share: f64) -> Option<f64> {
    let top = first_level(signal).filter(|top| *top > LEAST_LEVEL)?;
    signal.falls_past(top * share, signal.start)
}

fn interval(name: &str, from: Option<f64>, to: Option<f64>) -> Reading {
    let id = format!("sequence.{name}");
    match from.zip(to) {
        Some((from, to)) => Reading::of(id, to - from),
        None => Reading::invalid(id, "an edge is missing from the capture; check the probes"),
    }
}
