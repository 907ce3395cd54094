//! A dry walk through a plan, in which each step says what it needs and what it will measure.

use results::{Measurement, Owner, Status};

use super::{Files, Job, supply};
use crate::domain::measurand::{OwnIds, STRAY_LIGHT};
use crate::domain::quantity::{Seconds, Unit, Volts};
use crate::domain::{Probe, Rail, nearest};
use crate::files::fixture::Port;
use crate::files::limit::Limit;
use crate::files::panel::{Panel, Point};
use crate::files::{Problem, Problems};
use crate::steps::SET_UP;

pub struct Outline {
    pub(super) job: Job,
    pub(super) problems: Problems,
    /// The position and name of the step being checked.
    step: (usize, &'static str),
    own_ids: OwnIds,
    powered: bool,
    warmed_up: Option<Seconds>,
}

impl Outline {
    pub(super) fn check(job: Job) -> Result<Job, Problems> {
        // Enough to mend in one go; each costs a pass over the file to find its line.
        const MOST_PROBLEMS: usize = 20;
        let Files { plan, .. } = job.files.clone();
        let (problems, own_ids) = (Problems::default(), plan.own_ids(&plan.document)?);
        let mut outline =
            Self { job, problems, step: (0, SET_UP), own_ids, powered: false, warmed_up: None };
        for (index, step) in plan.steps.iter().enumerate() {
            outline.step = (index, step.name);
            step.action.outline(&mut outline);
            if outline.problems.0.len() >= MOST_PROBLEMS {
                break;
            }
        }
        if outline.problems.0.is_empty() {
            outline.checks_the_room();
            outline.uses_every_setting();
            outline.judges_something();
        }
        outline.problems.or(outline.job)
    }

    pub fn job(&self) -> &Job {
        &self.job
    }

    pub fn panel(&self) -> &Panel {
        self.job.panel()
    }

    /// Whether the panel file or the plan has an entry for `id`.
    pub fn is_specified(&self, id: &str) -> bool {
        self.panel().limit(id).is_some() || self.job.files.plan.limits.has(id)
    }

    pub(super) fn step_name(&self) -> &'static str {
        self.step.1
    }

    /// The unit of a built-in id, or of one that a step [defines](crate::steps::Step::defines).
    pub fn unit(&self, id: &str) -> Unit {
        self.own_ids.unit(id).unwrap_or(Unit::Ratio)
    }

    /// Like [`Outline::measures`], with the step's own limit wherever the files give none.
    pub fn measures_within(&mut self, id: &str, own: Limit) {
        let given = self.limit(id);
        self.measures(id);
        let Some(planned) = self.job.measurements.last_mut().filter(|last| last.id == id) else {
            return;
        };
        (planned.min, planned.max) = (given.min.or(own.min), given.max.or(own.max));
        planned.owner = given.owner.or(own.owner).unwrap_or_default();
        planned.section = given.section.or(own.min.or(own.max).map(|_| "plan".to_owned()));
        if planned.min.zip(planned.max).is_some_and(|(min, max)| min > max) {
            let message = format!("with the step's own limit, no value of {id} could pass");
            self.refuse_limit(id, message, "keep min <= max".to_owned());
        }
    }

    pub fn measures(&mut self, id: &str) {
        if self.job.planned(id).is_some() {
            return self.refuse(&[], format!("{id} would be measured twice"), "measure it once");
        }
        let measurement = self.plan_measurement(id, self.step.1);
        self.job.measurements.push(measurement);
    }

    pub fn deviates(&mut self, deviation: String) {
        if !self.job.deviations.contains(&deviation) {
            self.job.deviations.push(deviation);
        }
    }

    /// A problem with this step, at `keys` inside it.
    pub fn refuse(&mut self, keys: &[&str], message: impl Into<String>, fix: impl Into<String>) {
        let index = self.step.0.to_string();
        let path = [&["steps", &index, self.step.1], keys].concat();
        self.problems.push(self.job.files.plan.document.problem(&path, message, fix));
    }

    /// This step brings `rail` up to `voltage` at the connector.
    pub fn powers(&mut self, rail: Rail, voltage: Volts) {
        self.powered = true;
        supply::plan(self, rail, voltage);
    }

    /// This step leaves the panel off.
    pub fn powers_down(&mut self) {
        self.powered = false;
    }

    pub fn warms_up(&mut self, time: Seconds) {
        self.needs_power();
        self.job.longest_warm_up = self.job.longest_warm_up.max(time.duration());
        self.warmed_up = Some(Seconds(time.0.max(self.warmed_up.unwrap_or_default().0)));
    }

    /// This step switches the backlight off and on again, which undoes any warm-up.
    pub fn cycles_power(&mut self) {
        self.needs_power();
        self.warmed_up = self.warmed_up.map(|_| Seconds(0.0));
    }

    pub fn needs_power(&mut self) {
        if !self.powered {
            let message = format!("step `{}` needs a powered panel", self.step.1);
            self.refuse(&[], message, "put `power_on` before it");
        }
    }

    pub fn needs_probes(&mut self, rail: Rail) {
        let wiring = &self.job.wiring.rails[rail];
        if wiring.voltage.is_none() || wiring.current.is_none() {
            let what = format!("a scope with probes on the {rail} rail");
            self.lacks(&what, &format!("`voltage` and `current` under `rails.{rail}`"));
        }
    }

    /// This step looks at all of `probes` in one shot.
    pub fn captures(&mut self, probes: &[Probe]) {
        let mut inputs: Vec<(Probe, Port)> = Vec::new();
        for &probe in probes {
            let Some(input) = self.job.wiring.route(probe).map(|route| route.input.clone()) else {
                let keys = match probe {
                    Probe::Signal(_) => format!("`signals.{probe}`"),
                    _ => format!("`rails.{probe}`"),
                };
                self.lacks(&format!("a scope with a probe on {probe}"), &keys);
                continue;
            };
            let clashes = |other: &Port| *other == input || other.instrument != input.instrument;
            if let Some((other, at)) = inputs.iter().find(|(_, other)| clashes(other)) {
                let message = format!(
                    "step `{}` takes {other} ({at}) and {probe} ({input}) in one shot",
                    self.step.1
                );
                self.refuse(&[], message, "wire them to different inputs of one scope");
            }
            inputs.push((probe, input));
        }
    }

    /// This step shows the datasheet's patterns, which a person can set if no source does.
    pub fn shows_patterns(&mut self) {
        if self.job.wiring.video.is_none() {
            self.sets_patterns_by_hand();
        }
        if self.job.wiring.meter.is_none() {
            self.deviates("no meter confirmed that the patterns were shown".to_owned());
        }
    }

    /// This step draws pictures that nobody could set by hand.
    pub fn draws_pictures(&mut self) {
        if self.job.wiring.video.is_none() {
            self.lacks("a pattern source", "`video`");
        }
    }

    /// This step measures light at `points`, which takes a dark room and a warm panel.
    pub fn measures_light(&mut self, points: &[Point]) {
        self.needs_power();
        self.shows_patterns();
        if self.job.wiring.meter.is_none() {
            self.lacks("a colorimeter", "`meter`");
        }
        if points != [self.panel().geometry.centre()] {
            if self.job.wiring.stage.is_none() {
                self.moves_probe_by_hand();
            }
            if self.job.wiring.video.is_none() {
                self.deviates("the probe's position was not checked by a mark".to_owned());
            }
        }
        if self.job.points.is_empty() {
            let stray_light = self.plan_measurement(STRAY_LIGHT, SET_UP);
            self.job.measurements.insert(0, stray_light);
        }
        self.job.points.extend(points);

        let (given, due) = (self.warmed_up.unwrap_or_default(), self.panel().conditions.warm_up);
        if given < due {
            self.deviates(format!("warm-up of {given} instead of the datasheet's {due}"));
        }
    }

    /// The datasheet's limit with the plan's laid over it.
    pub fn limit(&self, id: &str) -> Limit {
        let datasheet = self.panel().limit(id).unwrap_or_default();
        let Some(plan) = self.job.files.plan.limits.get_in(id, self.unit(id)) else {
            return datasheet;
        };
        let section = match (plan.section, datasheet.section) {
            (Some(own), _) => own,
            (None, Some(section)) if plan.min.or(plan.max).is_none() => section,
            (None, Some(section)) => format!("plan, over {section}"),
            (None, None) => "plan".to_owned(),
        };
        Limit {
            min: plan.min.or(datasheet.min),
            typ: plan.typ.or(datasheet.typ),
            max: plan.max.or(datasheet.max),
            owner: plan.owner.or(datasheet.owner),
            class: plan.class.or(datasheet.class),
            section: Some(section),
        }
    }

    pub fn lacks(&mut self, what: &str, keys: &str) {
        let fixture = &self.job.files.fixture;
        let message = format!(
            "step `{}` needs {what}, which the fixture `{}` lacks",
            self.step.1, fixture.name
        );
        let fix = format!("add {keys} to the site in {}, or drop the step", fixture.document.path);
        self.refuse(&[], message, fix);
    }

    pub(super) fn plan_measurement(&mut self, id: &str, step: &str) -> Measurement {
        let (limit, unit) = (self.limit(id), self.unit(id));
        self.compare_with_datasheet(id, &limit, unit);
        Measurement {
            id: id.to_owned(),
            value: None,
            unit: unit.symbol().to_owned(),
            min: limit.min,
            max: limit.max,
            status: Status::Skipped,
            marginal: false,
            uncertainty: None,
            bound: None,
            owner: limit.owner.unwrap_or_default(),
            class: limit.class.unwrap_or_default(),
            section: limit.section,
            step: step.to_owned(),
            note: None,
        }
    }

    fn compare_with_datasheet(&mut self, id: &str, limit: &Limit, unit: Unit) {
        if let (Some(min), Some(max)) = (limit.min, limit.max)
            && min > max
        {
            let (min, max) = (unit.show(min), unit.show(max));
            let message = format!("with the datasheet's limit, {id} must be {min} to {max}");
            self.refuse_limit(id, message, "keep min <= max".to_owned());
        }
        let Some(datasheet) = self.panel().limit(id) else {
            return;
        };
        let sides =
            [("min", datasheet.min, limit.min, -1.0), ("max", datasheet.max, limit.max, 1.0)];
        for (side, theirs, ours, outwards) in sides {
            if let (Some(theirs), Some(ours)) = (theirs, ours)
                && (ours - theirs) * outwards > 0.0
            {
                let (theirs, ours) = (unit.show(theirs), unit.show(ours));
                self.deviates(format!(
                    "{id}: {side} loosened from the datasheet's {theirs} to {ours}"
                ));
            }
        }
        if limit.owner == Some(Owner::Bench) && datasheet.owner != Some(Owner::Bench) {
            self.deviates(format!("{id}: charged to the bench instead of the panel"));
        }
    }

    /// A limit or an option that does nothing would let someone believe that it was applied.
    fn uses_every_setting(&mut self) {
        let plan = self.job.files.plan.clone();
        for id in plan.limits.ids() {
            if self.job.planned(id).is_none() {
                let planned = self.job.measurements.iter().map(|planned| planned.id.as_str());
                let hint = nearest(id, planned).map(|near| format!(" (the plan measures {near})"));
                self.refuse_limit(
                    id,
                    format!("no step measures {id} on the {}", self.panel().model),
                    format!("add the step or remove the limit{}", hint.unwrap_or_default()),
                );
            }
        }
        if self.job.overrides.warm_up.is_some_and(|time| time.0 > 0.0) && self.warmed_up.is_none() {
            let message = format!("--warm-up was given, but `{}` has no warm_up step", plan.name);
            self.problems.push(Problem::new(message, "drop the option, or add the step"));
        }
    }

    fn judges_something(&mut self) {
        let judged = |m: &Measurement| m.owner == Owner::Panel && m.min.or(m.max).is_some();
        if !self.job.measurements.iter().any(judged) {
            self.problems.push(self.job.files.plan.document.problem(
                &["steps"],
                "the plan judges nothing, so it would pass any panel",
                "add a step that measures something with a limit",
            ));
        }
    }

    fn refuse_limit(&mut self, id: &str, message: String, fix: String) {
        self.problems.push(self.job.files.plan.document.problem(&["limits", id], message, fix));
    }
}
