//! How far a readout is from the baseline.

use results::{Bound, Measurement, Status};

use crate::domain::{Pattern, Rail, measurand};
use crate::runner::Reading;

/// A drift's id, and the measurements that it is made from.
pub struct Drift {
    pub id: &'static str,
    sources: Vec<String>,
}

const COLOUR: &str = "drift.uv";

/// The drifts that a readout with these measurements gives.
pub fn available(planned: &[Measurement]) -> Vec<Drift> {
    let has = |id: &String| planned.iter().any(|measurement| measurement.id == *id);
    let vccs = Pattern::ALL.map(|pattern| measurand::current(Rail::Vccs, pattern));
    let all = [
        ("drift.luminance", vec!["luminance.average".to_owned()]),
        ("drift.contrast", vec!["contrast".to_owned()]),
        (COLOUR, measurand::chromaticity(Pattern::White).to_vec()),
        ("drift.vccs.current", vccs.into_iter().filter(has).collect()),
        ("drift.led.current", vec!["led.current".to_owned()]),
    ];
    let drifts = all.into_iter().map(|(id, sources)| Drift { id, sources });
    drifts.filter(|drift| !drift.sources.is_empty() && drift.sources.iter().all(has)).collect()
}

impl Drift {
    /// `None` if a measurement that it needs was never made.
    pub fn between(&self, before: &[Measurement], after: &[Measurement]) -> Option<Reading> {
        let mut pairs = Vec::new();
        for id in &self.sources {
            let pair = [before, after].map(|all| all.iter().find(|m| m.id == *id));
            let [Some(before), Some(after)] = pair else { return None };
            let any = |status| before.status == status || after.status == status;
            if any(Status::Skipped) {
                return None;
            }
            let Some(values) = before.value.zip(after.value).filter(|_| !any(Status::Error)) else {
                return Some(Reading::invalid(self.id, format!("{id} could not be measured")));
            };
            let bound = match (before.bound, after.bound) {
                (None, bound) => bound,
                (Some(Bound::AtLeast), None) => Some(Bound::AtMost),
                (Some(Bound::AtMost), None) => Some(Bound::AtLeast),
                (Some(_), Some(_)) => {
                    return Some(Reading::invalid(
                        self.id,
                        format!("{id} is known only as a bound"),
                    ));
                }
            };
            pairs.push((values, bound));
        }
        if let (COLOUR, [(x, _), (y, _)]) = (self.id, &pairs[..]) {
            return Some(Reading::of(self.id, delta_uv([x.0, y.0], [x.1, y.1])));
        }
        let changes = pairs.iter().map(|((from, to), bound)| ((to / from - 1.0) * 100.0, *bound));
        let (change, bound) = changes.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
        Some(Reading::of(self.id, change).bounded(bound))
    }
}

/// The distance between two CIE 1931 chromaticities in the CIE 1976 diagram.
fn delta_uv(from: [f64; 2], to: [f64; 2]) -> f64 {
    let [from, to] = [from, to].map(|[x, y]| {
        let divisor = 12.0 * y - 2.0 * x + 3.0;
        [4.0 * x / divisor, 9.0 * y / divisor]
    });
    (to[0] - from[0]).hypot(to[1] - from[1])
}

#[cfg(test)]
mod tests {
    #[test]
    fn d65_and_illuminant_a_are_their_published_distance_apart() {
        // In u' and v' they are at 0.1978, 0.4683 and 0.2560, 0.5243.
        let distance = super::delta_uv([0.31271, 0.32902], [0.44757, 0.40745]);
        assert!((distance - 0.0582_f64.hypot(0.0560)).abs() < 1e-4);
    }
}
