//! How long an instrument has been at work, whatever its client did meanwhile.

use crate::time::Nanos;

#[derive(Default)]
pub struct Account {
    closed: Nanos,
    /// The latest stretch of work, which the next command may cut short.
    from: Nanos,
    until: Nanos,
}

impl Account {
    /// A poll during a move begins a new stretch, so that its latency does not count twice.
    pub fn begin(&mut self, now: Nanos, until: Nanos) {
        *self = Self { closed: self.total(now), from: now, until };
    }

    pub fn total(&self, now: Nanos) -> Nanos {
        self.closed + now.min(self.until) - self.from
    }
}
