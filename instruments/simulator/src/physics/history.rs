//! A value that changes in steps, remembered so that a scope can look back at it.

use crate::time::Nanos;

const CHANGES_KEPT: usize = 1024;

#[derive(Debug, Clone, Default)]
pub struct History<T> {
    first: T,
    changes: Vec<(Nanos, T)>,
}

impl<T: Copy + PartialEq> History<T> {
    pub fn constant(value: T) -> Self {
        Self { first: value, changes: Vec::new() }
    }

    pub fn set(&mut self, now: Nanos, value: T) {
        if self.at(now) == value {
            return;
        }
        self.changes.push((now, value));
        if self.changes.len() > CHANGES_KEPT {
            *self = self.excerpt(self.changes[CHANGES_KEPT / 2].0);
        }
    }

    pub fn at(&self, time: Nanos) -> T {
        let latest = self.changes.iter().rfind(|(since, _)| *since <= time);
        latest.map_or(self.first, |(_, value)| *value)
    }

    pub fn ever(&self, value: T) -> bool {
        self.first == value || self.changes.iter().any(|(_, later)| *later == value)
    }

    /// A copy that knows nothing before `from`.
    pub fn excerpt(&self, from: Nanos) -> Self {
        let later = self.changes.iter().filter(|(since, _)| *since > from);
        Self { first: self.at(from), changes: later.copied().collect() }
    }

    /// Each change, as the start and length of a stretch that holds it.
    pub fn transients(&self) -> impl Iterator<Item = (Nanos, Nanos)> {
        self.changes.iter().map(|(since, _)| (since - 1, 1))
    }
}
