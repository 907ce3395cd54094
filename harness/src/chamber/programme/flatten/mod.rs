//! Walks a plan's profile, and puts around it what every run has: baseline, loading, the return to
//! room conditions, recovery, final readout and inspection.

mod readouts;
mod segments;

use super::datasheet::Prescribed;
use super::ratings::{self, Refusal};
use super::{BASELINE, Condition, FINAL, Phase, Programme, hours};
use crate::chamber::plan::{ChamberPlan, Moment, Segment};
use crate::files::fixture::{Chamber, Fixture};
use crate::files::panel::Panel;
use crate::files::reliability::Reliability;
use crate::files::{Loaded, Problem};

/// Per cent either side, where neither the datasheet nor the plan gives a band.
const USUAL_HUMIDITY_BAND: f64 = 5.0;

struct Walk<'a> {
    plan: &'a Loaded<ChamberPlan>,
    panel: &'a Panel,
    sheet: &'a Reliability,
    fixture: &'a Fixture,
    prescribed: Option<Prescribed<'a>>,
    units: usize,
    programme: Programme,
    /// The last ramp's end and rate, to which a run returns after a readout.
    climate: Option<(Condition, Option<f64>)>,
    /// Whether the panels are in the chamber.
    loaded: bool,
    /// How many cycles the current segment is inside.
    depth: usize,
    readouts_due: Vec<Moment>,
    /// The current segment's place in the file.
    path: Vec<String>,
}

pub fn lay_out(
    plan: &Loaded<ChamberPlan>,
    panel: &Loaded<Panel>,
    fixture: &Fixture,
    units: usize,
) -> Result<Programme, Problem> {
    let sheet = panel.reliability.as_ref().ok_or_else(|| {
        let fix = "add the datasheet's tests under `reliability`; see docs/panels.md";
        panel.document.problem(&[], "the panel's file has no reliability tests", fix)
    })?;
    let prescribed = plan.test.map(|test| {
        Prescribed::find(sheet, test).ok_or_else(|| {
            let message = format!("the {}'s datasheet does not have this test", panel.model);
            plan.document.problem(&["test"], message, "add it to the panel's `reliability`")
        })
    });
    let prescribed = prescribed.transpose()?;
    let criterion = match prescribed {
        Some(Prescribed::Guided(guided)) => &guided.criterion,
        _ => &sheet.visual_criterion,
    };
    let programme = Programme {
        phases: Vec::new(),
        closing: 0,
        room: room(panel),
        dwell: 0.0,
        cycles: 0,
        readouts: Vec::new(),
        readout_dwells: Vec::new(),
        allowance: 0.0,
        most_humid: 0.0,
        uses_chamber: !matches!(plan.profile[..], [Segment::Guided]),
        powered: false,
        criterion: criterion.clone(),
        deviations: Vec::new(),
    };
    let mut walk = Walk {
        plan,
        panel,
        sheet,
        fixture,
        prescribed,
        units,
        programme,
        climate: None,
        loaded: false,
        depth: 0,
        readouts_due: plan.readouts_at.clone(),
        path: vec!["profile".to_owned()],
    };
    walk.whole_run().map_err(|(message, fix)| {
        let path: Vec<&str> = walk.path.iter().map(String::as_str).collect();
        plan.document.problem(&path, message, fix)
    })?;
    Ok(walk.programme)
}

fn room(panel: &Panel) -> Condition {
    let span = panel.conditions.temperature;
    Condition {
        temperature: (span.min.0 + span.max.0) / 2.0,
        humidity: None,
        temperature_band: ((span.max.0 - span.min.0) / 2.0).max(1.0),
        humidity_band: USUAL_HUMIDITY_BAND,
        allowance: 0.0,
    }
}

fn refuse<T>(message: impl Into<String>, fix: impl Into<String>) -> Result<T, Refusal> {
    Err((message.into(), fix.into()))
}

impl Walk<'_> {
    fn whole_run(&mut self) -> Result<(), Refusal> {
        self.measure(BASELINE.to_owned())?;
        if self.programme.uses_chamber {
            ratings::check_setpoint(
                self.panel,
                self.chamber()?,
                self.programme.room.temperature,
                None,
            )?;
            self.segments(&self.plan.profile)?;
            self.compare_with_datasheet()?;
        } else {
            self.guided()?;
        }
        if let Some(moment) = self.readouts_due.first() {
            self.path = vec!["readouts_at".to_owned()];
            let moment = match moment {
                Moment::Dwell(time) => hours(time.0),
                Moment::Cycle(cycle) => format!("cycle {cycle}"),
            };
            let fix = "remove it; the baseline and the final readout are always made";
            return refuse(format!("{moment} is not inside the profile"), fix);
        }
        self.programme.closing = self.programme.phases.len();
        self.recover();
        self.measure(FINAL.to_owned())
    }

    fn guided(&mut self) -> Result<(), Refusal> {
        self.push(Phase::AwaitStart);
        match self.prescribed {
            Some(Prescribed::Guided(guided)) => {
                let (conditions, powered) = (&guided.conditions, guided.powered);
                for unit in 0..self.units {
                    self.push(Phase::Guided { unit, conditions: conditions.clone(), powered });
                }
            }
            Some(Prescribed::Cycling(cycling)) => {
                let (cold, hot, dwell) = (cycling.cold, cycling.hot, hours(cycling.dwell.0));
                let cycles = cycling.cycles;
                let conditions =
                    format!("{cycles} cycles of {dwell} at {cold} and {dwell} at {hot}");
                self.push(Phase::TwoZone { conditions, seconds: 2.0 * cycling.dwell.0 });
                self.programme.cycles = cycles;
                self.programme.dwell = 2.0 * cycling.dwell.0 * f64::from(cycles);
                if let Some(humidity) = cycling.humidity {
                    self.deviate(format!(
                        "humidity: dry air instead of the datasheet's {humidity}"
                    ));
                }
            }
            _ => {
                let fix = "set `test` to esd, shock, vibration or thermal_shock";
                return refuse("the plan's `test` is not one that a person carries out", fix);
            }
        }
        Ok(())
    }

    fn compare_with_datasheet(&mut self) -> Result<(), Refusal> {
        if self.programme.dwell == 0.0 {
            return refuse("the profile has no dwell, so it stresses nothing", "add a `dwell`");
        }
        let Programme { phases, cycles, .. } = &self.programme;
        let departures = match self.prescribed {
            Some(test) => test.departures(phases, *cycles),
            None => vec!["the plan's own profile, not one of the datasheet's tests".to_owned()],
        };
        self.programme.deviations.extend(departures);
        Ok(())
    }

    fn chamber(&self) -> Result<&Chamber, Refusal> {
        self.fixture.chamber.as_ref().ok_or_else(|| {
            let message = format!("the fixture `{}` has no chamber", self.fixture.name);
            (message, "add `chamber` to it; see docs/fixtures.md".to_owned())
        })
    }

    fn push(&mut self, phase: Phase) {
        self.programme.phases.push(phase);
    }

    fn deviate(&mut self, deviation: String) {
        if !self.programme.deviations.contains(&deviation) {
            self.programme.deviations.push(deviation);
        }
    }
}
