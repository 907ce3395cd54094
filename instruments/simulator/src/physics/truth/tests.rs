use std::collections::BTreeMap;
use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::test_runner::RngSeed;

use super::{Truth, ranges};
use crate::{PanelModel, Sequence};

fn solve(power_pattern: &str, named: &[(String, f64)]) -> Result<Truth, String> {
    let typical = [("vccs.current.mosaic", 0.64), ("led.current", 0.472)];
    let panel = PanelModel {
        width: 380.0,
        height: 210.0,
        columns: 1920,
        rows: 1080,
        bits: 8,
        points: Vec::new(),
        typical: typical.map(|(id, value)| (id.into(), value)).into(),
        power_pattern: power_pattern.into(),
        warm_up: Duration::ZERO,
        vccs: 3.3,
        led: 12.0,
        operating: Default::default(),
        max_vccs: 4.0,
        max_led: 26.0,
        optics: Default::default(),
        edid: None,
        operating_temperature: [0.0, 50.0],
        sequence: Sequence::default(),
    };
    let named = named.iter().map(|(id, value)| (id.as_str(), *value));
    Truth::solve(&panel, &named.collect())
}

/// The datasheets' statistics of a field of 13 points.
fn statistics(points: [f64; 13], black: f64) -> BTreeMap<String, f64> {
    let mut values = BTreeMap::new();
    for count in [5, 13] {
        let least = points[..count].iter().copied().fold(f64::MAX, f64::min);
        let most = points[..count].iter().copied().fold(0.0, f64::max);
        values.insert(format!("uniformity.{count}"), 100.0 * least / most);
        values.insert(format!("variation.{count}"), most / least);
    }
    let average = points[..5].iter().sum::<f64>() / 5.0;
    values.insert("luminance.average".into(), average);
    values.insert("luminance.black".into(), black);
    values.insert("contrast".into(), points[0] / black);
    values.extend((1..).zip(points).map(|(n, v)| (format!("luminance.p{n}"), v)));
    values
}

/// What perfect instruments would find.
fn measure(truth: &Truth, power_pattern: &str) -> BTreeMap<String, f64> {
    let black = truth.colours.mix([0.0; 3])[1] * truth.points[0];
    let mut values = statistics(truth.points, black);
    let currents = &truth.currents;
    let amps = if power_pattern == "black" { currents.black } else { currents.mosaic };
    let (cell, backlight) = (truth.vccs.voltage * amps, truth.led.voltage * truth.led_current);
    let electrical = [
        ("vccs.current.black", currents.black),
        ("vccs.current.mosaic", currents.mosaic),
        ("vccs.current.red", currents.red),
        ("vccs.voltage", truth.vccs.voltage),
        ("vccs.surge", truth.vccs.surge),
        ("led.current", truth.led_current),
        ("led.voltage", truth.led.voltage),
        ("led.surge", truth.led.surge),
        ("power.cell", cell),
        ("power.backlight", backlight),
        ("power.total", cell + backlight),
    ];
    values.extend(electrical.map(|(id, value)| (id.into(), value)));
    for (colour, open) in [
        ("white", [1.0; 3]),
        ("red", [1.0, 0.0, 0.0]),
        ("green", [0.0, 1.0, 0.0]),
        ("blue", [0.0, 0.0, 1.0]),
    ] {
        let [x, y, z] = truth.colours.mix(open);
        values.insert(format!("chromaticity.{colour}.x"), x / (x + y + z));
        values.insert(format!("chromaticity.{colour}.y"), y / (x + y + z));
    }
    values
}

fn assert_exact(truth: &Truth, power_pattern: &str, named: &[(String, f64)]) {
    let found = measure(truth, power_pattern);
    for (id, value) in named {
        assert!((found[id] / value - 1.0).abs() <= 1.1e-3, "{id} is {}", found[id]);
    }
    assert!(truth.points.iter().all(|&point| point > 0.0));
    assert!(truth.vccs.surge >= truth.currents.black && truth.led.surge >= truth.led_current);
}

/// Some of a good panel's values, each moved by up to `spread` of itself.
fn moved_values(spread: f64, most: usize) -> impl Strategy<Value = Vec<(String, f64)>> {
    let good = measure(&solve("black", &[]).unwrap(), "black");
    let moved = move |(id, value): (String, f64)| {
        (Just(id), value * (1.0 - spread)..value * (1.0 + spread))
    };
    subsequence(Vec::from_iter(good), 1..=most)
        .prop_flat_map(move |values| values.into_iter().map(moved).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_one_value_can_be_moved(named in moved_values(0.09, 1)) {
        assert_exact(&solve("black", &named).unwrap(), "black", &named);
    }

    #[test]
    fn a_set_is_met_exactly_or_refused_by_name(named in moved_values(0.4, 12), black: bool) {
        let pattern = if black { "black" } else { "mosaic" };
        match solve(pattern, &named) {
            Ok(truth) => assert_exact(&truth, pattern, &named),
            Err(message) => prop_assert!(named.iter().any(|(id, _)| message.contains(id))),
        }
    }

    #[test]
    fn values_taken_from_a_real_field_are_never_refused(
        named in prop::array::uniform13(150.0..450.0)
            .prop_flat_map(|points| subsequence(Vec::from_iter(statistics(points, 0.3)), 1..=7))
    ) {
        assert_exact(&solve("black", &named).unwrap(), "black", &named);
    }

    #[test]
    fn reshaping_the_field_keeps_its_average(five in 20.0..100.0, part in 0.2..1.0, both: bool) {
        let named = [("uniformity.13".into(), five * part), ("uniformity.5".into(), five)];
        let truth = solve("black", &named[..1 + usize::from(both)]).unwrap();
        prop_assert!((measure(&truth, "black")["luminance.average"] - 300.0).abs() < 1e-6);
    }

    #[test]
    fn the_ends_of_the_ranges_give_finite_values(
        chosen in subsequence(ranges(), 1..=4),
        ends in prop::array::uniform4(any::<bool>()),
    ) {
        let end = |((id, least, most), top)| (id, if top { most } else { least });
        let named: Vec<_> = chosen.into_iter().zip(ends).map(end).collect();
        if let Ok(truth) = solve("black", &named) {
            let text = format!("{truth:?}");
            prop_assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
        }
    }
}

#[test]
fn a_total_scales_only_the_currents_that_are_not_named() {
    let named = [("power.total".into(), 9.0), ("power.backlight".into(), 6.0)];
    let truth = solve("mosaic", &named).unwrap();
    assert!((truth.currents.mosaic - 3.0 / 3.28).abs() < 1e-9);
    assert!((truth.led_current - 6.0 / 11.98).abs() < 1e-9);
    assert_eq!(truth.currents.black, 0.64);
}
