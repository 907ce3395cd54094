//! Statistical process control, as pure functions of finite values in time order.

mod capability;
mod chart;
mod gauge;
mod rules;

pub use capability::{Capability, Limits, capability};
pub use chart::{Chart, MOST_IN_A_SUBGROUP, RangeChart, chart};
pub use gauge::{Gauge, GaugeError, Trial, gauge};
pub use rules::Signal;

/// With fewer points on a chart, its limits and the indices are rough.
pub const ENOUGH_POINTS: usize = 20;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("too little data: at least {needed} values are needed, not {found}")]
pub struct TooLittle {
    pub found: usize,
    pub needed: usize,
}

/// Summed from the first value, so that equal values have exactly that mean and no spread.
fn mean(values: &[f64]) -> f64 {
    let first = values.first().copied().unwrap_or(f64::NAN);
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64
}

fn squares_about(centre: f64, values: &[f64]) -> f64 {
    values.iter().map(|value| (value - centre) * (value - centre)).sum()
}
