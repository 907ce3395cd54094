//! The stress: each segment of a profile as ramps and dwells.

use super::{USUAL_HUMIDITY_BAND, Walk, refuse};
use crate::chamber::plan::{Count, Moment, Rate, Segment, Target, Test};
use crate::chamber::programme::datasheet::Prescribed;
use crate::chamber::programme::ratings::{self, COLDEST_HUMID, Refusal};
use crate::chamber::programme::{Condition, Phase};
use crate::domain::quantity::{Celsius, Percent, Seconds};
use crate::files::DatasheetOr;

const MOST_PHASES: usize = 200_000;

impl Walk<'_> {
    pub(super) fn segments(&mut self, segments: &[Segment]) -> Result<(), Refusal> {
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
        let condition = Condition {
            temperature,
            humidity,
            temperature_band: ours.0.0,
            humidity_band: ours.1.0,
            allowance: allowance.unwrap_or_default(),
        };
        self.programme.most_humid = self.programme.most_humid.max(condition.most_humid());
        condition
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
}
