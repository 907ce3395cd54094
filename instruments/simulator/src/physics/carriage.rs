//! The moving part of a stage: where its controller believes it is, and where it is.

use std::collections::VecDeque;

use crate::time::{Nanos, nanos};

/// Machine coordinates in mm.
pub type Position = [f64; 3];

#[derive(Debug, Clone, Copy)]
struct Place {
    counted: Position,
    actual: Position,
}

#[derive(Debug, Clone, Copy)]
struct Leg {
    start: Nanos,
    end: Nanos,
    from: Place,
    to: Place,
    speed: f64,
}

#[derive(Debug, Clone)]
pub struct Carriage {
    legs: VecDeque<Leg>,
    /// Where the last leg ends.
    goal: Place,
}

impl Default for Carriage {
    /// Somewhere that the controller does not know.
    fn default() -> Self {
        Self { legs: VecDeque::new(), goal: Place { counted: [0.0; 3], actual: [-3.0; 3] } }
    }
}

impl Carriage {
    /// In mm/s2.
    pub const ACCELERATION: f64 = 400.0;

    fn place(&self, now: Nanos) -> Place {
        let Some(leg) = self.legs.iter().find(|leg| now < leg.end) else {
            return self.goal;
        };
        let progress = (now - leg.start).max(0) as f64 / (leg.end - leg.start).max(1) as f64;
        let between = |from: Position, to: Position| {
            [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * progress)
        };
        Place {
            counted: between(leg.from.counted, leg.to.counted),
            actual: between(leg.from.actual, leg.to.actual),
        }
    }

    pub fn counted(&self, now: Nanos) -> Position {
        self.place(now).counted
    }

    pub fn actual(&self, now: Nanos) -> Position {
        self.place(now).actual
    }

    /// The counted position once every move has ended.
    pub fn goal(&self) -> Position {
        self.goal.counted
    }

    /// When each unfinished move will end.
    pub fn ends(&self, now: Nanos) -> impl Iterator<Item = Nanos> {
        (self.legs.iter().map(|leg| leg.end)).filter(move |&end| end > now)
    }

    /// Queues a move at `speed` mm/s. Stalled motors count their steps and stay put.
    pub fn queue(&mut self, now: Nanos, target: Position, speed: f64, stalled: bool) {
        self.legs.retain(|leg| leg.end > now);
        let from = self.goal;
        let step = [0, 1, 2].map(|axis| target[axis] - from.counted[axis]);
        let distance = step.iter().map(|mm| mm * mm).sum::<f64>().sqrt();
        let seconds = match distance > speed * speed / Self::ACCELERATION {
            true => distance / speed + speed / Self::ACCELERATION,
            false => 2.0 * (distance / Self::ACCELERATION).sqrt(),
        };
        self.goal.counted = target;
        if !stalled {
            self.goal.actual = [0, 1, 2].map(|axis| from.actual[axis] + step[axis]);
        }
        let start = self.ends(now).last().unwrap_or(now);
        self.legs.push_back(Leg { start, end: start + nanos(seconds), from, to: self.goal, speed });
    }

    /// Stops on the spot, and returns the target and speed of each move that is left.
    pub fn halt(&mut self, now: Nanos) -> Vec<(Position, f64)> {
        self.goal = self.place(now);
        let unfinished = self.legs.drain(..).filter(|leg| leg.end > now);
        unfinished.map(|leg| (leg.to.counted, leg.speed)).collect()
    }

    /// The limit switches make belief and truth agree.
    pub fn home(&mut self, position: Position) {
        self.legs.clear();
        self.goal = Place { counted: position, actual: position };
    }

    /// The controller has restarted and counts from zero.
    pub fn forget(&mut self, now: Nanos) {
        self.halt(now);
        self.goal.counted = [0.0; 3];
    }
}
