//! Printed values, limits and margins.

use panelbench_results::*;
use proptest::prelude::*;

use crate::samples::*;

fn reading(value: f64, unit: &str, min: Option<f64>, max: Option<f64>) -> Measurement {
    Measurement {
        value: Some(value),
        unit: unit.to_owned(),
        min,
        max,
        ..measurement("m", Status::Pass)
    }
}

#[test]
fn values_have_four_digits_or_as_many_as_the_limit_needs() {
    for (value, unit, max, expected) in [
        (0.93124, "A", Some(1.5), "0.9312 A"),
        (1.5, "A", Some(1.5), "1.5 A"),
        (1.5000012, "A", Some(1.5), "1.500001 A"),
        (1.23456, "A", Some(1.23458), "1.23456 A"),
        (0.00052, "s", None, "0.52 ms"),
        (0.25, "s", None, "250 ms"),
        (0.99999, "s", None, "1 s"),
        (1200.0, "s", None, "1200 s"),
        (123456.7, "", None, "123457"),
        (-0.000012346, "V", None, "-0.00001235 V"),
        (-0.0, "V", None, "0 V"),
        (2.5e-20, "A", None, "2.5e-20 A"),
        (1.234567e30, "", None, "1.235e30"),
    ] {
        assert_eq!(reading(value, unit, None, max).value_text(), expected);
    }
    let mut clipped = reading(2.1, "A", None, Some(1.5));
    clipped.bound = Some(Bound::AtLeast);
    assert_eq!(clipped.value_text(), ">= 2.1 A");
    assert_eq!(measurement("m", Status::Error).value_text(), "-");
}

#[test]
fn limits_are_printed_in_full() {
    for (unit, min, max, expected) in [
        ("A", None, Some(1.5), "<= 1.5 A"),
        ("", Some(0.283456789), None, ">= 0.283456789"),
        ("V", Some(3.2), Some(3.6), "3.2 to 3.6 V"),
        ("s", Some(0.00057), Some(0.01), "0.57 to 10 ms"),
        ("s", Some(0.0005), Some(2.0), "0.5 ms to 2 s"),
        ("A", None, None, ""),
    ] {
        assert_eq!(reading(1.0, unit, min, max).limits_text(), expected);
    }
}

#[test]
fn the_margin_is_to_the_nearest_limit() {
    for (value, margin, text) in [
        (3.125, 0.125, "+0.125 V"),
        (3.75, 0.25, "+0.25 V"),
        (4.0, 0.0, "+0 V"),
        (4.5, -0.5, "-0.5 V"),
        (1.0, -2.0, "-2 V"),
    ] {
        let reading = reading(value, "V", Some(3.0), Some(4.0));
        assert_eq!(reading.margin(), Some(margin));
        assert_eq!(reading.margin_text(), text);
    }
    for status in [Status::Info, Status::Skipped] {
        assert_eq!(measurement("m", status).margin(), None);
        assert_eq!(measurement("m", status).margin_text(), "");
    }
}

#[test]
fn only_unprintable_characters_are_spelt_out() {
    let shown = printable("a\x1b[0m\0\n\u{9b}\u{202e}\u{ffff}");
    assert_eq!(shown, r"a\x1b[0m\x00\x0a\x9b\u{202e}\u{ffff}");
    assert_eq!(printable(r"µ 液晶 <&> C:\"), r"µ 液晶 <&> C:\");
}

/// Reads `<= 0.52 ms` as a person would, in seconds.
fn seconds(text: &str) -> f64 {
    match text.trim_start_matches(['<', '>', '=', ' ']).split_once(' ') {
        Some((number, "s")) => number.parse().unwrap(),
        Some((number, "ms")) => {
            let (digits, exponent) = number.split_once('e').unwrap_or((number, "0"));
            let exponent = exponent.parse::<i32>().unwrap() - 3;
            format!("{digits}e{exponent}").parse().unwrap()
        }
        _ => panic!("not a time: {text}"),
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_printed_value_agrees_with_the_verdict(
        limit in prop_oneof![
            (1..20_000).prop_map(|n| f64::from(n) / 1e4),
            -2.0..2.0,
            any_finite().prop_map(|limit| limit / 4.0),
        ],
        offset in -1.0..1.0_f64,
        closeness in 0..18_i32,
    ) {
        let value = limit * (1.0 + offset * 10f64.powi(-closeness));
        let at_most = reading(value, "s", None, Some(limit));
        let at_least = reading(value, "s", Some(limit), None);
        prop_assert_eq!(seconds(&at_most.limits_text()), limit);
        prop_assert_eq!(seconds(&at_most.value_text()) <= limit, value <= limit);
        prop_assert_eq!(seconds(&at_least.value_text()) >= limit, value >= limit);
        prop_assert_eq!(at_most.margin_text().starts_with('+'), value <= limit);
        prop_assert!((seconds(&at_most.value_text()) - value).abs() <= value.abs() * 6e-4);
    }
}
