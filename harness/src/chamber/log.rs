//! A run's state, and the one way by which it and its events reach the store.

use chrono::Utc;
use results::{ChamberEvent, ChamberSample, Journal, StoreError, printable};

use super::notify::Notifier;
use super::programme::hours;
use super::state::State;
use crate::terminal::output::say;

/// Events that nobody needs to be called for.
const QUIET: [&str; 5] = ["start", "readout", "answer", "retry", "notify"];

pub struct Log {
    pub state: State,
    pub journal: Journal,
    pub notifier: Notifier,
    /// These and the events stay here until a commit has taken them.
    pub samples: Vec<ChamberSample>,
    events: Vec<ChamberEvent>,
}

impl Log {
    pub fn new(state: State, journal: Journal, notifier: Notifier) -> Self {
        Self { state, journal, notifier, samples: Vec::new(), events: Vec::new() }
    }

    pub fn event(&mut self, kind: &str, message: impl Into<String>) {
        self.ended(kind, message, None);
    }

    /// An event that closes something which lasted `duration`.
    pub fn ended(&mut self, kind: &str, message: impl Into<String>, duration: Option<f64>) {
        let (message, elapsed) = (message.into(), self.state.elapsed);
        say(format_args!("[{}] {kind}: {}", hours(elapsed), printable(&message)));
        // Told before it is stored, since a failing store is something to be told of.
        if !QUIET.contains(&kind) {
            self.notifier.tell(kind, &message);
        }
        let kind = kind.to_owned();
        self.events.push(ChamberEvent { time: Utc::now(), elapsed, kind, message, duration });
    }

    pub fn commit(&mut self) -> Result<(), StoreError> {
        for failure in self.notifier.take_failures() {
            self.event("notify", failure);
        }
        self.journal.commit(&self.state, &self.samples, &self.events)?;
        self.samples.clear();
        self.events.clear();
        Ok(())
    }

    /// Says what the run is waiting for, unless it has said so already.
    pub fn wait_for(&mut self, what: String) -> Result<(), StoreError> {
        if self.state.waiting.as_ref() == Some(&what) {
            return Ok(());
        }
        self.event("wait", format!("waiting for {what}"));
        self.state.waiting = Some(what);
        self.commit()
    }
}
