//! The limits that a job's measurements get: the datasheet's, the plan's and a step's own.

use results::{Measurement, Owner, Purpose};

use super::Outline;
use crate::domain::quantity::{Unit, Written};
use crate::domain::{measurand, nearest};
use crate::files::Problem;
use crate::files::limit::Limit;
use crate::metrology::GuardBands;

impl Outline {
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
            owner: (plan.owner.or(datasheet.owner))
                .or(measurand::is_a_condition(id).then_some(Owner::Bench)),
            class: plan.class.or(datasheet.class),
            section: Some(section),
        }
    }

    /// Like [`Outline::measures`], with the step's own limit wherever the files give none.
    pub fn measures_within(&mut self, id: &str, own: Limit) {
        let given = self.limit(id);
        let position = self.job.measurements.len();
        self.measures(id);
        let Some(planned) = self.job.measurements.get_mut(position) else {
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

    /// Like [`Outline::measures_within`], for the `min` and `max` written at `keys` in the step.
    pub fn measures_own(&mut self, id: &str, keys: &[&str], [min, max]: [&Option<Written>; 2]) {
        let [min, max] = [("min", min), ("max", max)].map(|(key, written)| {
            let value = written.as_ref()?.value_in(self.unit(id));
            if let Err(error) = &value {
                let (message, fix) = error.rsplit_once('\n').unwrap_or((error, ""));
                let fix = format!("{fix}, or change the step's `unit`");
                self.refuse(&[keys, &[key]].concat(), message, fix);
            }
            value.ok()
        });
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            let keys = [keys, &["min"]].concat();
            return self.refuse(&keys, "the limits are out of order", "keep min <= max");
        }
        self.measures_within(id, Limit { min, max, ..Limit::default() });
    }

    pub(super) fn compare_with_datasheet(&mut self, id: &str, limit: &Limit, unit: Unit) {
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
    pub(super) fn uses_every_setting(&mut self) {
        let plan = self.job.files.plan.clone();
        for id in plan.limits.ids() {
            if !self.measured.contains_key(id) {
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

    pub(super) fn judges_something(&mut self) {
        let judged = |m: &Measurement| m.owner == Owner::Panel && m.min.or(m.max).is_some();
        let is_a_test = self.job.clearance.purpose == Purpose::Test;
        if is_a_test && !self.job.measurements.iter().any(judged) {
            self.problems.push(self.job.files.plan.document.problem(
                &["steps"],
                "the plan judges nothing, so it would pass any panel",
                "add a step that measures something with a limit",
            ));
        }
    }

    pub(super) fn has_its_uncertainties(&mut self) {
        match GuardBands::check(&self.job.files, &self.job.measurements) {
            Ok(guard_bands) => self.job.guard_bands = guard_bands,
            Err(problem) => self.problems.push(problem),
        }
    }

    fn refuse_limit(&mut self, id: &str, message: String, fix: String) {
        self.problems.push(self.job.files.plan.limit_problem(id, message, fix));
    }
}
