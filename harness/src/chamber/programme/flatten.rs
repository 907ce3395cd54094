//! Walks a plan's profile, and puts around it what every run has: baseline, loading, the return to
//! room conditions, recovery, final readout and inspection.

use super::datasheet::Prescribed;
use super::ratings::{self, COLDEST_HUMID, Refusal};
use super::{BASELINE, Condition, FINAL, INSPECTION, Phase, Programme, hours};
use crate::chamber::plan::{ChamberPlan, Count, Moment, Rate, Segment, Target, Test};
use crate::domain::quantity::{Celsius, Percent, Seconds};
use crate::files::fixture::{Chamber, Fixture};
use crate::files::panel::Panel;
use crate::files::reliability::Reliability;
use crate::files::{DatasheetOr, Loaded, Problem};

const MOST_PHASES: usize = 200_000;
const MOST_READOUTS: usize = 100;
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

    fn segments(&mut self, segments: &[Segment]) -> Result<(), Refusal> {
        for (index, segment) in segments.iter().enumerate() {
            self.path.push(index.to_string());
            match segment {
                Segment::Ramp { to, humidity, rate } => self.ramp(*to, *humidity, *rate)?,
                Segment::Dwell { time, powered } => {
                    self.dwell(self.dwell_time(*time)?, *powered)?
                }
                Segment::Cycle { times, profile } => self.cycle(*times, profile)?,
                Segment::PowerCycle { times, on, off } => self.repeat(times.0, |walk| {
                    walk.dwell(on.0, true)?;
                    walk.dwell(off.0, false)
                })?,
                Segment::Readout => self.readout(self.name_by_dwell())?,
                Segment::Guided => return refuse("`guided` must stand alone", "split the plan"),
            }
            self.path.pop();
        }
        Ok(())
    }

    fn ramp(
        &mut self,
        to: Target,
        humidity: Option<Percent>,
        rate: Option<Rate>,
    ) -> Result<(), Refusal> {
        let chamber = self.chamber()?;
        let (temperature, usual) = match (to, self.prescribed) {
            (Target::Own(temperature), _) => (temperature, None),
            (Target::Datasheet, Some(Prescribed::Soak { soak, .. })) => {
                let is_the_point = self.plan.test == Some(Test::HumidityOperation);
                let possible = soak.temperature.0 >= COLDEST_HUMID && chamber.humidity_control;
                (soak.temperature, soak.humidity.filter(|_| is_the_point || possible))
            }
            (Target::Cold, Some(Prescribed::Cycling(cycling))) => (cycling.cold, None),
            (Target::Hot, Some(Prescribed::Cycling(cycling))) => (cycling.hot, None),
            _ => {
                let fix = "give a temperature; or `datasheet` with a storage or operation `test`, \
                           or `cold` or `hot` with `test: thermal_shock`";
                return refuse("the plan's `test` has no such temperature", fix);
            }
        };
        let humidity = humidity.or(usual).map(|humidity| humidity.0);
        ratings::check_setpoint(self.panel, chamber, temperature.0, humidity)?;
        let condition = self.condition(temperature.0, humidity);
        let before = self.climate.replace((condition, rate.map(|rate| rate.0)));
        if !self.loaded {
            self.load();
            return Ok(());
        }
        let transfer = self.depth > 0 && before.is_some_and(|(from, _)| from != condition);
        if before.is_some_and(|(from, _)| from.humidity.is_some() && from != condition) {
            self.push(Phase::Dry);
        }
        self.push(Phase::Ramp { to: condition, rate: rate.map(|rate| rate.0), transfer });
        Ok(())
    }

    fn condition(&mut self, temperature: f64, humidity: Option<f64>) -> Condition {
        let allowance = ratings::datasheet_band(self.panel, temperature, humidity);
        self.programme.allowance = self.programme.allowance.max(allowance.unwrap_or_default());
        let their_humidity = match self.prescribed {
            Some(Prescribed::Soak { soak, .. }) => soak.humidity_tolerance,
            _ => None,
        };
        let theirs = (
            Celsius(allowance.unwrap_or(ratings::usual_band(temperature))),
            their_humidity.unwrap_or(Percent(USUAL_HUMIDITY_BAND)),
        );
        let tolerance = &self.plan.tolerance;
        let ours =
            (tolerance.temperature.unwrap_or(theirs.0), tolerance.humidity.unwrap_or(theirs.1));
        if ours.0 > theirs.0 {
            self.deviate(format!("a temperature tolerance of {} instead of {}", ours.0, theirs.0));
        }
        if ours.1 > theirs.1 && humidity.is_some() {
            self.deviate(format!("a humidity tolerance of {} instead of {}", ours.1, theirs.1));
        }
        Condition {
            temperature,
            humidity,
            temperature_band: ours.0.0,
            humidity_band: ours.1.0,
            allowance: allowance.unwrap_or_default(),
        }
    }

    fn dwell_time(&self, time: DatasheetOr<Seconds>) -> Result<f64, Refusal> {
        match (time, self.prescribed) {
            (DatasheetOr::Own(time), _) => Ok(time.0),
            (_, Some(Prescribed::Soak { soak, .. })) => Ok(soak.duration.0),
            (_, Some(Prescribed::Cycling(cycling))) => Ok(cycling.dwell.0),
            _ => refuse("the plan's `test` has no dwell time", "give a time, or name a `test`"),
        }
    }

    /// Splits the dwell wherever a readout is due.
    fn dwell(&mut self, seconds: f64, powered: bool) -> Result<(), Refusal> {
        let Some((at, _)) = self.climate else {
            return refuse("no climate is set for this dwell", "put a `ramp` before it");
        };
        if seconds < 1.0 {
            return refuse("this dwell is too short", "give 1 s or more");
        }
        if powered {
            ratings::check_power(self.panel, at.temperature)?;
            self.programme.powered = true;
        }
        let end = self.programme.dwell + seconds;
        while self.programme.dwell < end {
            self.readouts_due_now()?;
            if !self.loaded {
                self.load();
            }
            let times = self.readouts_due.iter().filter_map(|moment| match moment {
                Moment::Dwell(time) if time.0 > self.programme.dwell => Some(time.0),
                _ => None,
            });
            let until = times.fold(end, f64::min);
            let seconds = until - self.programme.dwell;
            self.push(Phase::Dwell { at, seconds, powered, ends_cycle: false });
            self.programme.dwell = until;
        }
        Ok(())
    }

    /// Called only where more stress follows, so that none doubles the final readout.
    fn readouts_due_now(&mut self) -> Result<(), Refusal> {
        let (dwell, cycles) = (self.programme.dwell, self.programme.cycles);
        let now = [Moment::Cycle(cycles), Moment::Dwell(Seconds(dwell))];
        let name = match now.map(|moment| self.readouts_due.contains(&moment)) {
            [true, _] => format!("cycle{cycles}"),
            [_, true] if dwell > 0.0 => self.name_by_dwell(),
            _ => return Ok(()),
        };
        self.readouts_due.retain(|moment| !now.contains(moment));
        self.readout(name)
    }

    fn cycle(&mut self, times: DatasheetOr<Count>, profile: &[Segment]) -> Result<(), Refusal> {
        let times = match (times, self.prescribed) {
            (DatasheetOr::Own(times), _) => times.0,
            (_, Some(Prescribed::Cycling(cycling))) => cycling.cycles,
            _ => return refuse("the plan's `test` has no number of cycles", "give a number"),
        };
        self.repeat(times, |walk| {
            walk.path.extend(["cycle".to_owned(), "profile".to_owned()]);
            walk.segments(profile)?;
            walk.path.truncate(walk.path.len() - 2);
            Ok(())
        })
    }

    /// Only the outermost repetition counts as cycles.
    fn repeat(
        &mut self,
        times: u32,
        once: impl Fn(&mut Self) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        self.depth += 1;
        for _ in 0..times {
            let first = self.programme.phases.len();
            once(self)?;
            if self.programme.phases.len() > MOST_PHASES {
                return refuse(format!("the profile has over {MOST_PHASES} phases"), "split it");
            }
            let added = self.programme.phases.iter_mut().skip(first);
            let last_dwell = added.rev().find(|phase| matches!(phase, Phase::Dwell { .. }));
            let Some(Phase::Dwell { ends_cycle, .. }) = last_dwell else {
                return refuse("this cycle has no dwell", "add one");
            };
            if self.depth == 1 {
                *ends_cycle = true;
                self.programme.cycles += 1;
            }
        }
        self.depth -= 1;
        Ok(())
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

    /// The chamber is brought to room conditions first, whatever its last user left.
    fn load(&mut self) {
        if self.programme.dwell == 0.0 {
            self.push(Phase::Ramp { to: self.programme.room, rate: None, transfer: false });
        }
        self.programme.phases.extend((0..self.units).map(|unit| Phase::Load { unit }));
        if self.programme.dwell == 0.0 {
            self.push(Phase::AwaitStart);
        }
        self.loaded = true;
        if let Some((to, rate)) = self.climate {
            self.push(Phase::Ramp { to, rate, transfer: false });
        }
    }

    fn recover(&mut self) {
        if self.loaded {
            let is_humid =
                |phase: &Phase| matches!(phase, Phase::Ramp { to, .. } if to.humidity.is_some());
            // Not only after the last ramp: a run that has lost every panel comes here early.
            if self.programme.phases.iter().any(is_humid) {
                self.push(Phase::Dry);
            }
            let rate = self.climate.and_then(|(_, rate)| rate);
            self.push(Phase::Ramp { to: self.programme.room, rate, transfer: false });
        }
        let due = match self.prescribed {
            Some(Prescribed::Guided(_)) => Seconds(0.0),
            _ => self.sheet.recovery,
        };
        let seconds = self.plan.recovery.or(due).0;
        if seconds < due.0 {
            let (given, due) = (hours(seconds), hours(due.0));
            self.deviate(format!("recovery of {given} instead of the datasheet's {due}"));
        }
        if seconds > 0.0 && (self.loaded || !self.programme.uses_chamber) {
            self.push(Phase::Recovery { seconds });
        }
        self.loaded = false;
    }

    fn readout(&mut self, name: String) -> Result<(), Refusal> {
        if self.programme.dwell == 0.0 || self.programme.readouts.contains(&name) {
            return refuse("no dwell comes between this readout and the last", "remove it");
        }
        self.recover();
        self.measure(name)
    }

    fn measure(&mut self, name: String) -> Result<(), Refusal> {
        if self.programme.readouts.len() >= MOST_READOUTS {
            return refuse(format!("the plan has over {MOST_READOUTS} readouts"), "make fewer");
        }
        for unit in 0..self.units {
            self.push(Phase::Readout { unit, name: name.clone() });
            if name == FINAL {
                self.push(Phase::Readout { unit, name: INSPECTION.to_owned() });
            }
        }
        self.programme.readouts.push(name);
        self.programme.readout_dwells.push(self.programme.dwell);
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

    fn name_by_dwell(&self) -> String {
        hours(self.programme.dwell).replace(' ', "")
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
