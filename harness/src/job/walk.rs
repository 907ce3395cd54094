//! Lays a plan's steps out in the order of running, with includes and repeats written out.

use super::Outline;
use crate::files::plan::{Entry, Place, Retry};
use crate::job::schedule::{Retried, Scheduled, Task};
use crate::steps::PlanStep;

/// Enough to mend in one go; each costs a pass over the file to find its line.
const MOST_PROBLEMS: usize = 20;
const MOST_MEASUREMENTS: usize = 100_000;

impl Outline {
    /// `stops` is whether a failure among `entries` ends the run.
    pub(super) fn walk(&mut self, entries: &[Entry], list: &Place, stops: bool) -> Vec<Task> {
        let mut tasks = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            if self.problems.0.len() >= MOST_PROBLEMS {
                break;
            }
            let place = list.of(index, entry);
            let (steps, inner) = (entry.steps(), entry.place_of_steps(&place));
            match entry {
                Entry::Step(step) => tasks.push(Task::Step(self.schedule(step, place, stops))),
                Entry::Include(_) => {
                    let own = entry.included().is_some_and(|plan| plan.stop_on_failure);
                    tasks.extend(self.walk(steps, &inner, stops || own));
                }
                Entry::Repeat(repeat) => {
                    for _ in 0..repeat.times {
                        tasks.extend(self.walk(steps, &inner, stops));
                        if !self.problems.0.is_empty() {
                            break;
                        }
                    }
                }
                Entry::Retry(retry) => {
                    let walk = |outline: &mut Self| outline.walk(steps, &inner, stops);
                    tasks.push(Task::Retry(self.retried(retry, &place, walk)));
                }
            }
        }
        tasks
    }

    fn schedule(&mut self, step: &PlanStep, place: Place, stops: bool) -> Scheduled {
        (self.step, self.place) = (Some(step.clone()), place);
        let begins_powered = self.powered;
        step.action.outline(self);
        if self.job.measurements.len() > MOST_MEASUREMENTS {
            let message = format!("the plan makes more than {MOST_MEASUREMENTS} measurements");
            self.refuse(&[], message, "repeat less, or split the plan");
        }
        self.job.step_names.push(step.name);
        Scheduled {
            step: step.clone(),
            index: self.job.step_names.len() - 1,
            rows: std::mem::take(&mut self.rows),
            begins_powered,
            stops_on_failure: stops,
        }
    }

    /// A second attempt must find the panel as the first did.
    fn retried(
        &mut self,
        retry: &Retry,
        place: &Place,
        walk: impl FnOnce(&mut Self) -> Vec<Task>,
    ) -> Retried {
        let was_warm = self.warmed_up.is_some_and(|time| time.0 > 0.0);
        let (was_powered, power_downs, cycles) = (self.powered, self.power_downs, self.cycles);
        let tasks = walk(self);
        if was_powered && self.power_downs > power_downs || was_warm && self.cycles > cycles {
            let message = "these steps switch the panel off, so a second attempt would find it \
                           unpowered or cold";
            let fix = "put `power_on` and `warm_up` inside the retry, or that step outside it";
            self.problems.push(place.problem(&[], message, fix));
        }
        let (attempts, failures) = (retry.attempts, retry.failures);
        Retried { attempts, failures, wait: retry.wait.duration(), tasks }
    }
}
