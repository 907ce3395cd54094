//! The one place where a reading meets its limits.

use results::{Bound, DecisionRule, Measurement, Owner, Status};

use super::{Estimate, Reading};
use crate::metrology::GuardBands;

/// Fills in `planned`. `broken` names a condition of the reading that is in error, if one is.
pub fn judge(planned: &Measurement, reading: &Reading, broken: Option<&str>) -> Measurement {
    let reading = &reading.clone().doubted(planned);
    let value = reading.value.filter(|value| value.is_finite());
    let (status, note) = decide(planned, reading, value, broken);
    Measurement { value, bound: value.and(reading.bound), status, note, ..planned.clone() }
}

/// Like [`judge`], with the value's uncertainty, and the decision rule for one that is marginal.
pub fn judge_guarded(
    planned: &Measurement,
    reading: &Reading,
    broken: Option<&str>,
    bands: &GuardBands,
) -> Measurement {
    let judged = judge(planned, reading, broken);
    let uncertainty = judged.value.and_then(|value| bands.uncertainty(&reading.id, value));
    guard(Measurement { uncertainty, ..judged }, reading, bands.rule)
}

fn guard(mut judged: Measurement, reading: &Reading, rule: DecisionRule) -> Measurement {
    let is_by_limits =
        matches!(judged.status, Status::Pass | Status::Fail) && judged.note.is_none();
    // An estimate has to be inside the limits too, and is no surer than the value that it is from.
    let is_near = |estimate: &Estimate| is_marginal(&judged, Some(estimate.value));
    let has_near_estimate = judged.status == Status::Pass && reading.estimates.iter().any(is_near);
    let is_near_itself = is_marginal(&judged, judged.value);
    judged.marginal = is_by_limits && (is_near_itself || has_near_estimate);
    // The rule is an agreement about panels, and the bench's own conditions are no part of it.
    if !judged.marginal || judged.owner == Owner::Bench {
        return judged;
    }
    let is_excused = reading.clone().doubted(&judged).cannot_fail.is_some();
    let could_be_good = is_excused || judged.bound.is_some() || !is_near_itself;
    let (status, outcome) = match (rule, judged.status) {
        (DecisionRule::Simple, _) | (DecisionRule::Guarded, Status::Fail) => return judged,
        (DecisionRule::Guarded, _) if !could_be_good => {
            (Status::Fail, "fails by guarded acceptance")
        }
        _ => (Status::Error, "is inconclusive"),
    };
    let note = format!(
        "{} {} is too near its limit ({}), and {outcome}",
        judged.value_text(),
        judged.uncertainty_text(),
        judged.limits_text(),
    );
    Measurement { status, note: Some(note), ..judged }
}

/// Whether the value's interval reaches both inside and outside a limit, which is inclusive.
fn is_marginal(judged: &Measurement, value: Option<f64>) -> bool {
    let (Some(value), Some(uncertainty)) = (value, judged.uncertainty) else { return false };
    let near_min = |min: f64| min - uncertainty <= value && value < min + uncertainty;
    let near_max = |max: f64| max - uncertainty < value && value <= max + uncertainty;
    judged.min.is_some_and(near_min) || judged.max.is_some_and(near_max)
}

pub(super) fn depends_on(condition: &str) -> String {
    format!("depends on {condition}, which was out of condition")
}

fn decide(
    limits: &Measurement,
    reading: &Reading,
    value: Option<f64>,
    broken: Option<&str>,
) -> (Status, Option<String>) {
    let error = |why: &str| (Status::Error, Some(why.to_owned()));
    if let Some(condition) = broken {
        return error(&depends_on(condition));
    }
    if let Some(why) = &reading.invalid {
        return error(why);
    }
    if let Some(why) = &reading.defect {
        return (Status::Fail, Some(why.clone()));
    }
    let Some(value) = value else {
        return error("the result is not a number");
    };
    if limits.min.is_none() && limits.max.is_none() {
        return (Status::Info, None);
    }

    // The true value lies somewhere in lowest..=highest.
    let (lowest, highest) = match reading.bound {
        None => (value, value),
        Some(Bound::AtLeast) => (value, f64::INFINITY),
        Some(Bound::AtMost) => (f64::NEG_INFINITY, value),
    };
    let min = limits.min.unwrap_or(f64::NEG_INFINITY);
    let max = limits.max.unwrap_or(f64::INFINITY);
    if min <= lowest && highest <= max {
        reading.cannot_pass.as_deref().map_or((Status::Pass, None), error)
    } else if !(highest < min || lowest > max) {
        error("only a bound could be measured, and it does not decide the limit")
    } else if limits.owner == Owner::Bench {
        error("outside its limits: a fault of the bench, not of the panel")
    } else {
        reading.cannot_fail.as_deref().map_or((Status::Fail, None), error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::limit::Limit;

    fn planned(min: Option<f64>, max: Option<f64>) -> Measurement {
        Limit { min, max, ..Limit::default() }.planned("", "")
    }

    fn status(min: Option<f64>, max: Option<f64>, reading: &Reading) -> Status {
        judge(&planned(min, max), reading, None).status
    }

    fn with_six(planned: &Measurement, reading: &Reading, rule: DecisionRule) -> (bool, Status) {
        let judged = Measurement { uncertainty: Some(6.0), ..judge(planned, reading, None) };
        let guarded = guard(judged, reading, rule);
        (guarded.marginal, guarded.status)
    }

    /// The four zones of ILAC-G8, with their edges.
    #[test]
    fn each_rule_decides_each_zone() {
        use Status::{Error, Fail, Pass};
        let rules = [DecisionRule::Simple, DecisionRule::Guarded, DecisionRule::Inconclusive];
        for (value, marginal, statuses) in [
            (261.0, false, [Pass, Pass, Pass]),
            (260.9, true, [Pass, Fail, Error]),
            (255.0, true, [Pass, Fail, Error]),
            (254.9, true, [Fail, Fail, Error]),
            (249.0, true, [Fail, Fail, Error]),
            (248.9, false, [Fail, Fail, Fail]),
        ] {
            for (rule, status) in rules.into_iter().zip(statuses) {
                let above = with_six(&planned(Some(255.0), None), &Reading::of("", value), rule);
                let below = with_six(&planned(None, Some(-255.0)), &Reading::of("", -value), rule);
                assert_eq!([above, below], [(marginal, status); 2], "{value} by {rule}");
            }
        }
    }

    #[test]
    fn a_guard_band_blames_no_panel_for_the_bench_and_excuses_no_defect() {
        let (limit, near) = (planned(Some(255.0), None), Reading::of("", 258.0));
        let guarded = |limit, reading| with_six(limit, &reading, DecisionRule::Guarded).1;
        assert_eq!(guarded(&limit, near.clone().bounded(Some(Bound::AtLeast))), Status::Error);
        assert_eq!(guarded(&limit, near.clone().excused(Some(String::new()))), Status::Error);
        let estimates = vec![Estimate { value: 258.0, why: String::new(), can_excuse: false }];
        assert_eq!(guarded(&limit, Reading { estimates, ..Reading::of("", 270.0) }), Status::Error);
        let condition = Measurement { owner: Owner::Bench, ..limit.clone() };
        assert_eq!(guarded(&condition, near.clone()), Status::Pass);
        let dead = near.defective("dead");
        assert_eq!(with_six(&limit, &dead, DecisionRule::Inconclusive), (false, Status::Fail));
    }

    #[test]
    fn limits_are_inclusive_and_unrounded() {
        let of = |value| status(Some(1.0), Some(1.5), &Reading::of("", value));
        assert_eq!([of(1.0), of(1.5)], [Status::Pass; 2]);
        assert_eq!([of(1.0_f64.next_down()), of(1.5_f64.next_up())], [Status::Fail; 2]);
    }

    #[test]
    fn what_is_not_a_number_satisfies_no_limit() {
        for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert_eq!(status(Some(800.0), None, &Reading::of("", value)), Status::Error);
            assert_eq!(status(None, None, &Reading::of("", value)), Status::Error);
        }
    }

    #[test]
    fn a_bound_decides_only_what_it_proves() {
        let at_least = |value| Reading::of("", value).bounded(Some(Bound::AtLeast));
        assert_eq!(status(None, Some(1.5), &at_least(2.0)), Status::Fail);
        assert_eq!(status(None, Some(1.5), &at_least(1.5)), Status::Error);
        assert_eq!(status(Some(800.0), None, &at_least(900.0)), Status::Pass);
        assert_eq!(status(Some(800.0), None, &at_least(700.0)), Status::Error);
    }
}
