//! How long a test has left: the plan's warm-up, and for any other step what it took last time.

use std::collections::HashMap;
use std::time::Duration;

const WARM_UP: &str = "warm_up";
/// For a step that this station has not yet seen through.
const GUESS: Duration = Duration::from_secs(15);

#[derive(Default)]
pub struct Estimate {
    /// By position in the plan.
    took: HashMap<usize, Duration>,
}

/// Where a test is.
pub struct Place<'a> {
    pub steps: &'a [String],
    pub step: usize,
    /// The share of the step that is behind it.
    pub done: f64,
    /// What the step itself says that it has left.
    pub left: Option<Duration>,
}

impl Estimate {
    pub fn learn(&mut self, step: usize, took: Duration) {
        self.took.insert(step, took);
    }

    /// The seconds left, and the share of the whole that is done.
    pub fn at(&self, place: &Place<'_>, warm_up: Duration) -> (u64, f64) {
        let (mut whole, mut left) = (0.0, 0.0);
        for (index, name) in place.steps.iter().enumerate() {
            let learnt = self.took.get(&index).copied().unwrap_or(GUESS);
            let length = if name == WARM_UP { warm_up } else { learnt }.as_secs_f64();
            whole += length;
            if index == place.step {
                left += place.left.map_or(length * (1.0 - place.done), |own| own.as_secs_f64());
            } else if index > place.step {
                left += length;
            }
        }
        (left.ceil() as u64, (1.0 - left / whole.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_left_is_the_rest_of_this_step_and_all_that_follow() {
        let steps = ["power_on", WARM_UP, "contrast"].map(String::from);
        let mut estimate = Estimate::default();
        for (step, seconds) in [(0, 40), (1, 3), (2, 60)] {
            estimate.learn(step, Duration::from_secs(seconds));
        }
        let at = |step, done, left| {
            estimate.at(&Place { steps: &steps, step, done, left }, Duration::from_secs(900))
        };
        assert_eq!(at(0, 0.5, None).0, 20 + 900 + 60);
        assert_eq!(at(1, 0.1, Some(Duration::from_secs(440))), (500, 0.5));
        assert_eq!(at(2, 1.0, None), (0, 1.0));
    }
}
