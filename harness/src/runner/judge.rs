//! The one place where a reading meets its limits.

use results::{Bound, Measurement, Owner, Status};

use super::Reading;

/// Fills in `planned`. `broken` names a condition of the reading that is in error, if one is.
pub fn judge(planned: &Measurement, reading: &Reading, broken: Option<&str>) -> Measurement {
    let reading = &reading.clone().doubted(planned);
    let value = reading.value.filter(|value| value.is_finite());
    let (status, note) = decide(planned, reading, value, broken);
    Measurement { value, bound: value.and(reading.bound), status, note, ..planned.clone() }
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

    fn status(min: Option<f64>, max: Option<f64>, reading: &Reading) -> Status {
        let planned = Measurement {
            id: String::new(),
            value: None,
            unit: String::new(),
            min,
            max,
            status: Status::Skipped,
            marginal: false,
            uncertainty: None,
            bound: None,
            owner: Owner::Panel,
            class: results::Class::Major,
            section: None,
            step: String::new(),
            note: None,
        };
        judge(&planned, reading, None).status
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
