//! Powers the panel in the datasheet's order, capturing each rail as it rises.

mod ramp;
mod shots;

pub use ramp::{Peak, inrush_reading};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::quantity::Volts;
use crate::domain::{Pattern, PerRail, Rail};
use crate::files::DatasheetOr;
use crate::job::Outline;
use crate::rig::{NO_CURRENT, Rig};
use crate::runner::{Fault, Reading};

/// Powers the panel, and measures `RAIL.voltage`, `.rise_time`, `.inrush` and `.surge`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings such as { pattern: black }")]
pub struct PowerOn {
    /// What is shown as the rails rise.
    pattern: DatasheetOr<Pattern>,
    /// The logic's voltage. Any but the datasheet's is a deviation.
    vccs: DatasheetOr<Volts>,
    /// The backlight's voltage. Any but the datasheet's is a deviation.
    led: DatasheetOr<Volts>,
}

impl Step for PowerOn {
    fn outline(&self, outline: &mut Outline) {
        let datasheet = outline.panel().conditions.inrush_pattern;
        let pattern = self.pattern.or(datasheet);
        outline.draws_pattern(pattern, "give it another `pattern`");
        if pattern != datasheet {
            outline.deviates(format!("inrush on {pattern} instead of the datasheet's {datasheet}"));
        }
        for (rail, voltage) in [(Rail::Vccs, self.vccs), (Rail::Led, self.led)] {
            outline.needs_probes(rail);
            outline.powers(rail, voltage.or(outline.panel().test_voltage(rail)));
            for quantity in ["voltage", "rise_time", "inrush", "surge"] {
                outline.measures(&rail.id(quantity));
            }
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let panel = rig.job.panel();
        if rig.job.wiring.video.is_none() && !rig.job.people.set_patterns {
            let due = panel.conditions.inrush_pattern;
            rig.recorder.deviate(format!("inrush with no video instead of the datasheet's {due}"));
        }
        rig.progress(0, 3, "setting the supplies");
        rig.start_from_off()?;
        rig.set_ammeters()?;
        rig.draw_pattern(self.pattern.or(panel.conditions.inrush_pattern))?;
        let supplied = PerRail { vccs: rig.energise(Rail::Vccs)?, led: rig.energise(Rail::Led)? };

        rig.progress(1, 3, "vccs");
        let ramps = shots::raise_rail(rig, Rail::Vccs, supplied.vccs)?;
        rig.clock.wait(panel.sequence.vccs_to_enable.duration())?;
        let vccs = rig.probe(Rail::Vccs, ramps.zero())?;
        report_voltage(rig, Rail::Vccs, vccs.voltage)?;
        let mut readings = ramps.readings(rig, Rail::Vccs);
        readings.push(ramps.later_peak(Rail::Vccs.id("surge")).under([Rail::Vccs.id("rise_time")]));
        let vccs_draws = vccs.current >= NO_CURRENT;
        // With nothing plugged in, a peak of nothing would pass.
        if vccs_draws {
            report(rig, Rail::Vccs, readings)?;
        }
        rig.recorder.require(&Rail::Vccs.id("voltage"))?;

        rig.progress(2, 3, "led");
        let ramps = shots::raise_rail(rig, Rail::Led, supplied.led)?;
        rig.clock.wait(panel.sequence.led_to_pwm.duration())?;
        rig.start_pwm(None)?;
        rig.clock.wait(panel.sequence.pwm_to_enable.duration())?;
        let surge = shots::light_backlight(rig, supplied.led, ramps.zero().unwrap_or_default())?;
        let led = rig.probe(Rail::Led, ramps.zero())?;
        report_voltage(rig, Rail::Led, led.voltage)?;
        rig.expect_alive(PerRail { vccs: vccs.current, led: led.current })?;
        let mut readings = ramps.readings(rig, Rail::Led);
        readings.push(surge);
        report(rig, Rail::Led, readings)?;
        rig.recorder.require(&Rail::Led.id("voltage"))
    }
}

fn report_voltage(rig: &mut Rig<'_>, rail: Rail, voltage: f64) -> Result<(), Fault> {
    rig.note_voltage(rail, voltage);
    rig.recorder.report([Reading::of(rail.id("voltage"), voltage)])
}

fn report(rig: &mut Rig<'_>, rail: Rail, readings: Vec<Reading>) -> Result<(), Fault> {
    let readings: Vec<_> = readings.into_iter().map(|r| rig.drawn_from(&[rail], r)).collect();
    rig.recorder.report(readings)
}
