//! Gamma, gamut, crosstalk and a warm-up that ends by itself.

use crate::support::{Desk, Finished, PANEL, edited, plan, shipped};

const BOE: &str = "NV173FHM-N4F";
const SIX_BIT: &str = "N173FGE-LA3";

/// `steps` on a powered panel that is still cold, so that its light drifts.
pub fn cold(steps: &str, panel: &str, options: &str) -> Finished {
    let desk = Desk::new();
    desk.write("plan.yaml", format!("name: test\nsteps: [power_on, {steps}]"));
    desk.run("plan.yaml", panel, "virtual", options)
}

#[test]
fn gamma_gamut_and_crosstalk_are_found_and_judged() {
    let steps = "gamma, gamut, crosstalk";
    let good = cold(steps, BOE, "");
    good.is("pass").finds("gamma", 2.2, 0.01).finds("crosstalk", 1.7, 0.05);
    good.finds("gamut", 101.72, 0.3).finds("gamut.coverage.dci_p3", 98.65, 0.3);
    good.has("gamut", "pass").has("gamut.coverage.srgb", "info");

    let bad = cold(steps, BOE, "--sim gamma=2.45 --sim gamut=93 --sim crosstalk=2.1");
    bad.finds("gamma", 2.45, 0.01).finds("gamut", 93.0, 0.4).finds("crosstalk", 2.1, 0.06);
    assert_eq!(bad.is("fail").ids_with("fail"), ["gamma", "gamut", "crosstalk"]);
}

#[test]
fn a_six_bit_panel_without_limits_gets_information() {
    let options = "--sim gamma=2.6 --sim gamut=80 --sim crosstalk=0.8";
    let run = cold("gamma, gamut, crosstalk", SIX_BIT, options);
    for (id, value, tolerance) in
        [("gamma", 2.6, 0.01), ("gamut", 80.0, 0.4), ("crosstalk", 0.8, 0.024)]
    {
        run.has(id, "info").finds(id, value, tolerance);
    }
}

#[test]
fn a_named_primary_stays_while_the_gamut_moves_the_others() {
    let run = cold("gamut, chromaticity", PANEL, "--sim gamut=60 --sim chromaticity.red.x=0.65");
    run.finds("gamut", 60.0, 0.3).finds("chromaticity.red.x", 0.65, 0.002);
    cold("gamut", PANEL, "--sim gamut=199").exits(2).says("no primaries give that gamut");
}

#[test]
fn the_panel_file_defines_gamut() {
    let desk = Desk::new();
    let panel = shipped(&format!("testplans/panels/{BOE}.yaml"));
    let definition = "  gamut: { method: area_ratio, of: dci_p3, plane: xy }\n";
    desk.write("plan.yaml", "name: test\nsteps: [power_on, gamut]");
    let other = "  gamut: { method: coverage, of: dci_p3, plane: uv }\n";
    desk.write("panel.yaml", edited(&panel, definition, other));
    desk.run("plan.yaml", "panel.yaml", "virtual", "").finds("gamut", 98.96, 0.3);
    desk.run("plan.yaml", "panel.yaml", "virtual", "--sim gamut=90").finds("gamut", 90.0, 0.4);

    desk.write("panel.yaml", edited(&panel, definition, ""));
    desk.panelbench("check panel.yaml").exits(2).says("gamut has a limit but no definition");
}

#[test]
fn a_picture_that_freezes_midway_yields_no_value() {
    for (step, reply) in [("gamma", 45), ("gamut", 41), ("crosstalk", 90)] {
        let run = cold(step, BOE, &format!("--fault frozen-pattern@meter:{reply}"));
        assert!(run.is("error").measurement(step)["value"].is_null(), "{step}");
    }
}

#[test]
fn a_stalled_stage_hides_no_crosstalk() {
    let run = cold("crosstalk", BOE, "--sim crosstalk=2.2 --fault stalled-stage@meter:50");
    run.is("error").has("crosstalk", "error");
}

#[test]
fn a_low_gamma_is_not_taken_for_limited_range() {
    for panel in [BOE, SIX_BIT] {
        let options = "--sim gamma=1.8 --sim contrast=400";
        cold("gamma", panel, options).finds("gamma", 1.8, 0.01);
        let limited = cold("gamma", panel, &format!("{options} --fault limited-range"));
        limited.is("error").says("limited range");
    }
}

#[test]
fn a_warm_up_can_end_when_luminance_has_settled() {
    let steps = "steps: [power_on, warm_up: settled, luminance: { points: 5 }]";
    let run = plan(steps, "--sim luminance.average=300");
    run.is("pass").says("when luminance had settled").finds("luminance.average", 300.0, 1.5);
    assert!((600.0..1200.0).contains(&run.json()["duration"].as_f64().unwrap()));
    plan("steps: [power_on, warm_up: setled]", "").exits(2).says("did you mean `settled`");
}
