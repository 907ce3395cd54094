//! Runs that repeat on a calendar. Every time that the calendar names is accounted for.

pub mod calendar;
pub mod units;

use calendar::Calendar;
use chrono::{DateTime, TimeDelta, Utc};
use results::{Store, StoreError};
use serde::{Deserialize, Serialize};

use super::notify::Notifier;
use super::{Request, enter, in_the_way, local_time};

/// A start that is later than this has been missed.
pub const GRACE: TimeDelta = TimeDelta::minutes(5);
/// How far a timer may be ahead of this process's clock.
const EARLY: TimeDelta = TimeDelta::seconds(5);
const MOST_KEPT: usize = 200;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Schedule {
    pub name: String,
    pub calendar: Calendar,
    pub request: Request,
    pub simulated: bool,
    /// No time up to this one is due any more.
    pub accounted_until: DateTime<Utc>,
    pub starts: Vec<Start>,
}

/// What became of one time on the calendar.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Start {
    pub due: DateTime<Utc>,
    pub outcome: Outcome,
    pub run: Option<String>,
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Started,
    Late,
    Queued,
    Missed,
    Overlap,
}

impl Schedule {
    pub fn next(&self) -> Option<DateTime<Utc>> {
        self.calendar.after(self.accounted_until).next()
    }

    /// Enters a run for the latest time that is due, and reports the earlier ones as missed.
    pub fn trigger(&mut self, store: &Store) -> Result<Vec<Start>, StoreError> {
        let now = Utc::now();
        let times = self.calendar.after(self.accounted_until);
        let mut due: Vec<_> = times.take_while(|time| *time <= now + EARLY).collect();
        let Some(latest) = due.pop() else {
            return Ok(Vec::new());
        };
        let missed = |due| start(due, Outcome::Missed, None, "was missed");
        let mut starts: Vec<Start> = due.into_iter().map(missed).collect();
        starts.push(self.enter(store, latest, now)?);

        self.accounted_until = latest;
        self.starts.extend(starts.iter().cloned());
        self.starts.drain(..self.starts.len().saturating_sub(MOST_KEPT));
        store.save_chamber_schedule(&self.name, self)?;

        let mut notifier = Notifier::new(&self.request.notify, &self.name, self.simulated);
        for start in starts.iter().filter(|start| start.outcome != Outcome::Started) {
            let is_overlap = matches!(start.outcome, Outcome::Queued | Outcome::Overlap);
            notifier.tell(if is_overlap { "overlap" } else { "missed" }, &start.message);
        }
        notifier.finish();
        notifier.take_failures().into_iter().for_each(crate::terminal::output::warn);
        Ok(starts)
    }

    fn enter(
        &self,
        store: &Store,
        due: DateTime<Utc>,
        now: DateTime<Utc>,
    ) -> Result<Start, StoreError> {
        let request = Request { schedule: Some(self.name.clone()), ..self.request.clone() };
        let (outcome, what) = match in_the_way(store, &request, None)? {
            Some(other) if !request.queue => {
                let what = format!("overlaps the unfinished run {other}, and was not made");
                return Ok(start(due, Outcome::Overlap, None, &what));
            }
            Some(other) => (Outcome::Queued, format!("overlaps the run {other}, and waits for it")),
            None if now - due > GRACE => {
                (Outcome::Late, format!("was missed, and made at {}", local_time(now)))
            }
            None => (Outcome::Started, "was made".to_owned()),
        };
        let journal = enter(store, &request, self.simulated)?;
        Ok(start(due, outcome, Some(journal.run.id), &what))
    }
}

fn start(due: DateTime<Utc>, outcome: Outcome, run: Option<String>, what: &str) -> Start {
    Start { due, outcome, run, message: format!("the start of {} {what}", local_time(due)) }
}
