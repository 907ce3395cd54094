//! The backlight is dimmed at the ends of its PWM's frequency and duty.

use instruments::Kind;
use instruments::capability::Pulses;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Corner, Tour, needs_a_picture, outline_corner};
use crate::domain::quantity::{Hertz, Unit};
use crate::domain::{Probe, Rail, SignalName};
use crate::files::DatasheetOr;
use crate::files::pwm::PwmRange;
use crate::job::Outline;
use crate::rig::{Frame, Rig};
use crate::runner::Fault;
use crate::steps::Step;

const PWM: Probe = Probe::Signal(SignalName::LedPwm);
/// The share of a duty by which the pin may miss it.
const TOLERANCE: f64 = 0.1;

/// Measures `corner.pwm.*`: the light at the ends of the PWM's frequency and duty.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings such as { frequency: 1 kHz }")]
pub struct PwmCorners {
    /// At which the least duty is tried.
    frequency: DatasheetOr<Hertz>,
}

impl PwmCorners {
    fn corners(&self, range: &PwmRange) -> [(&'static str, Pulses); 4] {
        let pulses = |Hertz(frequency), duty| Pulses { frequency, duty };
        let (least, usual) = (range.least_duty.0, self.frequency.or(range.test_frequency));
        [
            ("corner.pwm.min_frequency", pulses(range.frequency.min, 50.0)),
            ("corner.pwm.max_frequency", pulses(range.frequency.max, 50.0)),
            ("corner.pwm.min_duty", pulses(usual, least)),
            ("corner.pwm.shortest_pulse", pulses(range.frequency.max, least)),
        ]
    }
}

impl Step for PwmCorners {
    fn outline(&self, outline: &mut Outline) {
        let files = outline.job().files.clone();
        let Some(range) = &files.panel.pwm else { return };
        needs_a_picture(outline);
        outline.captures(&[PWM]);
        let source = files.fixture.driver(&outline.job().wiring.backlight.pwm.instrument);
        if source.is_none_or(|driver| driver.kind != Kind::Generator) {
            outline.lacks("a function generator on LED_PWM", "its channel as `backlight.pwm`");
        }
        let frequency = self.frequency.or(range.test_frequency);
        if !range.takes(frequency) {
            let fix = format!("give {} to {}", range.frequency.min, range.frequency.max);
            outline.refuse(&["frequency"], format!("the panel does not take {frequency}"), fix);
        }
        for (id, _) in self.corners(range) {
            outline_corner(outline, id);
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let Some(range) = &rig.job.panel().pwm else { return Ok(()) };
        let corners = self.corners(range);
        let mut tour = Tour::begin(rig)?;
        for (index, (id, pulses)) in corners.into_iter().enumerate() {
            rig.progress(index, corners.len(), id);
            warn_of_waterfall(rig, range, pulses.frequency);
            rig.dim(Some(pulses))?;
            let corner = Corner { id, rail: Rail::Led, duty: pulses.duty / 100.0 };
            expect_duty(rig, &corner, pulses.frequency)?;
            let current = corner.sane_current(rig)?;
            tour.visit(rig, &corner, current, None)?;
        }
        rig.dim(None)?;
        rig.watch()?;
        tour.end(rig)
    }
}

fn warn_of_waterfall(rig: &mut Rig<'_>, range: &PwmRange, frequency: f64) {
    let rate = rig.recorder.record().refresh_rate;
    let rate = rate.unwrap_or(rig.job.panel().conditions.refresh_rate.0);
    if let Some(waterfall) = range.waterfall.as_ref().filter(|it| !it.allows(frequency, rate)) {
        let [frequency, rate] = [frequency, rate].map(|hertz| Unit::Hertz.show_rounded(hertz));
        rig.recorder.warn(format!(
            "PWM at {frequency} with frames at {rate} may show a waterfall; the datasheet advises {}",
            waterfall.advice()
        ));
    }
}

/// The panel cannot be blamed for a duty that never reached its pin.
fn expect_duty(rig: &mut Rig<'_>, corner: &Corner<'_>, frequency: f64) -> Result<(), Fault> {
    let (level, period) = (rig.job.wiring.backlight.level.0, 1.0 / frequency);
    let frame = Frame {
        time: -period..period,
        interval: period * corner.duty / 100.0,
        views: [(PWM, -0.15 * level..1.35 * level)],
        trigger: None,
    };
    let ((), shot) = rig.capture_signals(corner.id, &frame, |_| Ok(()))?;
    let [channel] = shot.ok_or_else(|| rig.probe_fault(PWM, "did not trigger"))?;
    let samples = &channel.signal.values[channel.signal.indices(frame.time)];
    let high = samples.iter().filter(|volts| **volts > level / 2.0).count();
    let duty = high as f64 / samples.len().max(1) as f64;
    if (duty / corner.duty - 1.0).abs() <= TOLERANCE && !channel.clips() {
        return Ok(());
    }
    let [seen, set] = [duty, corner.duty].map(|duty| Unit::Percent.show_rounded(duty * 100.0));
    let trouble = format!("sees a duty of {seen} where {set} is set; check the generator's cable");
    Err(rig.probe_fault(PWM, &trouble))
}
