//! Every meter finds the same virtual panel, as far as its range and spot allow.

use instruments::{Kind, drivers};

use crate::support::{Finished, Served};

const OPTICS: &str = "steps: [power_on, {warm_up: datasheet}, {luminance: {points: 5}}, \
                      contrast, chromaticity]";
/// Id, true value and tolerance.
const TRUTH: [(&str, f64, f64); 7] = [
    ("luminance.average", 283.0, 2.8),
    ("uniformity.5", 88.0, 1.0),
    ("contrast", 910.0, 18.0),
    ("chromaticity.white.x", 0.301, 0.001),
    ("chromaticity.white.y", 0.341, 0.001),
    ("chromaticity.red.x", 0.631, 0.001),
    ("chromaticity.blue.y", 0.066, 0.001),
];

fn meters() -> Vec<&'static str> {
    let meters = drivers().iter().filter(|driver| driver.kind == Kind::Colorimeter);
    meters.map(|driver| driver.name).collect()
}

/// The virtual bench, with `meter` as its site's main meter.
fn serve(meter: &str, options: &str) -> Served {
    Served::start(&format!("--model meter={meter} {options}"))
}

fn run(bench: &Served, plan: &str, panel: &str) -> Finished {
    bench.desk.write("plan.yaml", format!("name: test\n{plan}"));
    bench.desk.run("plan.yaml", panel, "bench.yaml", "")
}

#[test]
fn every_meter_finds_the_true_values() {
    let truth = TRUTH.map(|(id, value, _)| format!("--sim {id}={value}")).join(" ");
    for meter in meters() {
        println!("{meter}");
        let run = run(&serve(meter, &truth), OPTICS, "N173HCE-G33");
        run.is("pass");
        for (id, value, tolerance) in TRUTH {
            run.finds(id, value, tolerance);
        }
    }
}

#[test]
fn every_meter_gives_darkness_as_a_bound_in_the_darkest_room_asked_for() {
    let options = "--panel NV173FHM-N4F --sim luminance.black=0.0003 --sim stray_light=0";
    for meter in meters() {
        println!("{meter}");
        let run = run(&serve(meter, options), "steps: [power_on, contrast]", "NV173FHM-N4F");
        run.is("pass").has("stray_light", "pass");
        assert_eq!(run.measurement("contrast")["bound"], "at_least");
    }
}

#[test]
fn a_floor_that_cannot_decide_a_limit_is_reported_before_power() {
    for meter in meters() {
        let bench = serve(meter, "");
        for (limit, words) in [
            ("contrast: { min: 900000 }", "cannot decide a contrast of 900000 at 255 cd/m2"),
            ("stray_light: { max: 0.0001 cd/m2 }", "cannot decide the limit on stray_light"),
        ] {
            let plan = format!("steps: [power_on, contrast]\nlimits:\n  {limit}");
            run(&bench, &plan, "N173HCE-G33").is("error").says(words);
        }
        assert_eq!(bench.power_ons(), 0, "{meter}");
    }
}

#[test]
fn a_spot_too_wide_for_the_edge_points_is_reported_before_power() {
    for (meter, spot) in [("colorimetry-research-cr100", 23), ("klein-k10a", 43)] {
        let bench = serve(meter, "");
        let run = run(&bench, "steps: [power_on, {luminance: {points: 13}}]", "N173HCE-G33");
        run.is("error").says(&format!("{spot} mm spot overhangs"));
        assert_eq!(bench.power_ons(), 0);
    }
}
