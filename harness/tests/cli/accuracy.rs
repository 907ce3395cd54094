//! A true value set in the simulator is found through the instruments, and judged rightly.

use crate::support::{Desk, PANELS, incoming, power_on};

fn tolerance(id: &str, value: f64) -> f64 {
    match id {
        _ if id.starts_with("chromaticity") => 0.002,
        _ if id.ends_with("_time") => 0.03 * value,
        _ => 0.02 * value,
    }
}

fn options(values: &[(impl AsRef<str>, f64)]) -> String {
    values.iter().map(|(id, value)| format!("--sim {}={value} ", id.as_ref())).collect()
}

#[test]
fn true_values_are_found() {
    let sets: [&[(&str, f64)]; 3] = [
        &[
            ("vccs.inrush", 1.21),
            ("vccs.surge", 0.95),
            ("vccs.rise_time", 0.00052),
            ("vccs.voltage", 3.24),
            ("vccs.current.mosaic", 0.41),
            ("vccs.current.black", 0.55),
            ("led.inrush", 0.44),
            ("led.surge", 1.3),
            ("led.voltage", 11.8),
            ("led.current", 0.43),
            ("luminance.average", 333.0),
            ("uniformity.5", 84.0),
            ("uniformity.13", 68.0),
            ("contrast", 1234.0),
            ("chromaticity.white.x", 0.3),
            ("chromaticity.red.y", 0.345),
            ("chromaticity.green.x", 0.285),
            ("chromaticity.blue.y", 0.045),
        ],
        &[
            ("vccs.inrush", 0.15),
            ("led.rise_time", 0.004),
            ("power.cell", 1.5),
            ("power.backlight", 5.2),
            ("luminance.p3", 280.0),
            ("luminance.p13", 210.0),
            ("luminance.black", 0.11),
        ],
        &[("vccs.rise_time", 0.02), ("led.rise_time", 0.0002), ("power.total", 7.0)],
    ];
    for values in sets {
        let run = incoming(&options(values));
        for (id, value) in values {
            run.finds(id, *value, tolerance(id, *value));
        }
    }
}

#[test]
fn a_clipped_capture_is_taken_again_on_a_wider_range() {
    let run = power_on("--sim vccs.inrush=4.4 --sim led.inrush=3");
    run.is("fail").finds("vccs.inrush", 4.4, 0.088).finds("led.inrush", 3.0, 0.06);
    let record = run.json();
    let shots = record["waveforms"].as_array().unwrap().iter();
    let shots = shots.filter(|w| w["capture"] == "vccs.power_on" && w["signal"] == "vccs.current");
    assert_eq!(shots.map(|w| w["clipped"].as_bool().unwrap()).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn the_same_arguments_give_the_same_values() {
    assert_eq!(incoming("").measurements(), incoming("").measurements());
}

/// Every limit that `panel` owns, as (id, limit, direction in which it is broken).
fn limits(panel: &str) -> Vec<(String, f64, f64)> {
    let shown = Desk::new().panelbench(&format!("panels show {panel} --json")).json();
    let owned = shown["limits"].as_array().unwrap().iter().filter(|l| l["owner"] == "panel");
    let sides = |limit: &serde_json::Value| {
        [("min", -1.0), ("max", 1.0)].map(|(side, outwards)| {
            Some((limit["id"].as_str().unwrap().to_owned(), limit[side].as_f64()?, outwards))
        })
    };
    owned.flat_map(sides).flatten().collect()
}

fn just_outside_fails_and_just_inside_passes(panel: &str, id: &str, limit: f64, outwards: f64) {
    let step = match id {
        _ if id.starts_with("chromaticity") => 0.004,
        _ if id.ends_with("inrush") => 0.1 * limit,
        _ => 0.05 * limit,
    };
    for (value, status) in [(limit + outwards * step, "fail"), (limit - outwards * step, "pass")] {
        let run = Desk::new().run("incoming", panel, "virtual", &options(&[(id, value)]));
        run.has(id, status).finds(id, value, tolerance(id, value));
        if status == "fail" {
            run.is("fail");
        }
    }
}

#[test]
fn a_sample_of_limits_divides_good_from_bad() {
    let mut random = fastrand::Rng::with_seed(1);
    for panel in PANELS {
        let mut limits = limits(panel);
        random.shuffle(&mut limits);
        for (id, limit, outwards) in limits.iter().take(2) {
            just_outside_fails_and_just_inside_passes(panel, id, *limit, *outwards);
        }
    }
}

#[test]
#[ignore = "some hundreds of runs; .ci/outside makes them"]
fn every_limit_of_every_panel_divides_good_from_bad() {
    std::thread::scope(|scope| {
        for panel in PANELS {
            scope.spawn(move || {
                for (id, limit, outwards) in limits(panel) {
                    just_outside_fails_and_just_inside_passes(panel, &id, limit, outwards);
                }
            });
        }
    });
}
