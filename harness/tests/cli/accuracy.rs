//! A true value set in the simulator is found through the instruments, and judged rightly.

use serde_yaml::Value as Yaml;

use crate::support::{Desk, PANELS, incoming, power_on, shipped};

fn tolerance(id: &str, value: f64) -> f64 {
    match id {
        _ if id.starts_with("chromaticity") => 0.002,
        _ if id.starts_with("viewing_angle") => 1.0,
        "gamma" => 0.03,
        "crosstalk" => 0.03 * value,
        _ if id.ends_with("_time") || id.starts_with("response") => 0.03 * value,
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
fn the_surge_of_a_faint_backlight_is_found() {
    let run = power_on("--sim led.current=0.05 --sim led.surge=0.08");
    run.is("pass").finds("led.surge", 0.08, 0.0016);
}

#[test]
fn the_same_arguments_give_the_same_values() {
    assert_eq!(incoming("").measurements(), incoming("").measurements());
}

/// One side of a limit that a panel owns.
struct Case {
    panel: &'static str,
    id: String,
    limit: f64,
    /// The direction in which it is broken.
    outwards: f64,
    /// The least plan that measures it.
    plan: String,
}

/// The power-up and the steps named `step` of a shipped plan, with its warm-up if they follow it.
fn excerpt(plan: &str, step: &str) -> String {
    let mut plan: Yaml = serde_yaml::from_str(&shipped(&format!("testplans/{plan}.yaml"))).unwrap();
    let steps = plan["steps"].as_sequence_mut().unwrap();
    let is = |item: &Yaml, name: &str| item == name || item.get(name).is_some();
    steps.truncate(steps.iter().rposition(|item| is(item, step)).unwrap() + 1);
    steps.retain(|item| ["power_on", "warm_up", step].iter().any(|name| is(item, name)));
    serde_yaml::to_string(&plan).unwrap()
}

/// Every limit of `panel` that `plan` judges. One run on a good unit tells which step does so.
fn cases(plan: &str, panel: &'static str) -> Vec<Case> {
    let mut cases = Vec::new();
    let judged = Desk::new().run(plan, panel, "virtual", "").is("pass").measurements();
    for measurement in judged.iter().filter(|measurement| measurement["owner"] == "panel") {
        let [id, step] = ["id", "step"].map(|key| measurement[key].as_str().unwrap());
        // An EDID has no true value to set; its faults are injected instead.
        if step == "edid" {
            continue;
        }
        for (side, outwards) in [("min", -1.0), ("max", 1.0)] {
            if let Some(limit) = measurement[side].as_f64() {
                let (id, plan) = (id.to_owned(), excerpt(plan, step));
                cases.push(Case { panel, id, limit, outwards, plan });
            }
        }
    }
    cases
}

fn just_outside_fails_and_just_inside_passes(Case { panel, id, limit, outwards, plan }: &Case) {
    let step = match id {
        _ if id.starts_with("chromaticity") => 0.004,
        _ if id.starts_with("viewing_angle") => 1.0,
        _ if id.starts_with("outline") => 0.01,
        _ if id.ends_with("inrush") => 0.1 * limit,
        _ => 0.05 * limit,
    };
    let desk = Desk::new();
    desk.write("plan.yaml", plan);
    for (value, status) in [(limit + outwards * step, "fail"), (limit - outwards * step, "pass")] {
        let run = desk.run("plan.yaml", panel, "virtual", &options(&[(id, value)]));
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
        let mut cases = cases("incoming", panel);
        random.shuffle(&mut cases);
        cases.iter().take(2).for_each(just_outside_fails_and_just_inside_passes);
    }
}

#[test]
#[ignore = "some hundreds of runs; .ci/outside makes them"]
fn every_limit_of_every_panel_divides_good_from_bad() {
    std::thread::scope(|scope| {
        for panel in PANELS {
            scope.spawn(move || {
                let cases = cases("qualification", panel);
                cases.iter().for_each(just_outside_fails_and_just_inside_passes);
            });
        }
    });
}
