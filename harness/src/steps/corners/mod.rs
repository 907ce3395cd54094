//! Whether the panel works at the ends of its operating range.
//!
//! A corner's value is the step from black to white there, as a share of the step at the test
//! voltages times the duty. A dark or frozen picture and a backlight that ignores its PWM all
//! show in it, and room light does not.

mod pwm;
mod supply;

pub use pwm::PwmCorners;
pub use supply::SupplyCorners;

use crate::domain::quantity::Unit;
use crate::domain::{Pattern, Rail};
use crate::job::Outline;
use crate::rig::{NO_CURRENT, Rig};
use crate::runner::{Fault, Reading};

/// Per cent. With less than this the panel has failed, whatever limits it has.
const NO_PICTURE: f64 = 10.0;
/// Current over what the datasheet's maximum comes to at a corner, beyond which it is not sane.
const OVERDRAW: f64 = 1.5;
/// The share by which the light at the test voltages may change during a step.
const DRIFT: f64 = 0.2;

fn outline_corner(outline: &mut Outline, id: &str) {
    outline.measures(id);
    outline.measures(&format!("{id}.current"));
}

fn needs_a_picture(outline: &mut Outline) {
    outline.cycles_power();
    outline.shows_patterns();
    if outline.job().wiring.meter.is_none() {
        outline.lacks("a colorimeter", "`meter`");
    }
}

/// The readings of a step's corners. They are held back until the bench has been seen to work
/// both before and after them, for until then a dark picture may be the bench's doing.
struct Tour {
    usual_step: f64,
    readings: Vec<Reading>,
}

/// One corner, which the panel has been brought to.
struct Corner<'a> {
    id: &'a str,
    /// The rail whose current is recorded.
    rail: Rail,
    /// From 0 to 1.
    duty: f64,
}

impl Tour {
    fn begin(rig: &mut Rig<'_>) -> Result<Self, Fault> {
        rig.show(Pattern::White)?;
        Ok(Self { usual_step: black_to_white(rig, "usual")?, readings: Vec::new() })
    }

    /// `missed` says why the bench was not at the corner, if it was not.
    fn visit(
        &mut self,
        rig: &mut Rig<'_>,
        corner: &Corner<'_>,
        current: f64,
        missed: Option<String>,
    ) -> Result<(), Fault> {
        let percent = black_to_white(rig, corner.id)? / (self.usual_step * corner.duty) * 100.0;
        rig.confirm_power()?;
        let mut light = Reading::of(corner.id, percent.max(0.0));
        if percent < NO_PICTURE {
            light =
                light.defective("the meter sees no picture here, but does at the usual settings");
        }
        light.invalid = missed;
        self.readings.extend([light, Reading::of(format!("{}.current", corner.id), current)]);
        Ok(())
    }

    /// The panel must be back at its usual settings.
    fn end(self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.show(Pattern::White)?;
        if (black_to_white(rig, "usual")? / self.usual_step - 1.0).abs() > DRIFT {
            let why = "the light at the usual settings changed during the corners; check the meter";
            return Err(Fault::Bench(why.to_owned()));
        }
        let rails = Rail::BOTH.map(|rail| rail.id("voltage"));
        rig.submit(self.readings.into_iter().map(|reading| reading.under(rails.clone())))
    }
}

impl Corner<'_> {
    /// The current of this corner's rail. Too much on either rail ends the run.
    fn sane_current(&self, rig: &Rig<'_>) -> Result<f64, Fault> {
        let failure =
            |why: String| Reading { id: self.id.to_owned(), ..Reading::default() }.defective(why);
        if let Some(rail) = rig.overloaded_rail()? {
            return Err(failure(format!("{rail} overloaded its supply")).into());
        }
        let mut own = 0.0;
        for rail in Rail::BOTH {
            let current = rig.supply_reading(rail)?.current;
            let duty = if rail == Rail::Led { self.duty } else { 1.0 };
            // A converter also draws between its pulses.
            let most = rig.highest_current(rail) * (duty * OVERDRAW).max(0.25) + NO_CURRENT;
            if current > most {
                let [current, most] = [current, most].map(|a| Unit::Ampere.show_rounded(a));
                return Err(
                    failure(format!("{rail} draws {current}, where {most} is ample")).into()
                );
            }
            if rail == self.rail {
                own = current;
            }
        }
        Ok(own)
    }
}

/// In cd/m2, at the centre.
fn black_to_white(rig: &mut Rig<'_>, settings: &str) -> Result<f64, Fault> {
    let centre = rig.job.panel().geometry.centre();
    let mut luminance = |pattern: Pattern| {
        rig.draw_pattern(pattern)?;
        rig.luminance(centre, &format!("{pattern}, {settings}"))
    };
    let black = luminance(Pattern::Black)?;
    Ok(luminance(Pattern::White)? - black)
}
