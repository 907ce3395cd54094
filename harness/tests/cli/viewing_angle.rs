//! Viewing angles, by a spot meter on a rotary stage.

use crate::optics::cold;
use crate::support::{Desk, Finished, PANEL, edited, shipped};

const LOPSIDED: [(&str, f64); 4] = [("left", 83.0), ("right", 78.5), ("up", 41.0), ("down", 87.5)];

fn on_bench(changes: &[(&str, &str)], steps: &str, options: &str) -> Finished {
    let desk = Desk::new();
    let fixture = shipped("fixtures/virtual.yaml");
    let edit = |text: String, (from, to): &(&str, &str)| edited(&text, from, to);
    desk.write("bench.yaml", changes.iter().fold(fixture, edit));
    desk.write("plan.yaml", format!("name: test\nsteps: [power_on, {steps}]"));
    desk.run("plan.yaml", PANEL, "bench.yaml", options)
}

#[test]
fn each_side_is_found_whether_the_meter_or_the_panel_moves() {
    let options = LOPSIDED.map(|(side, angle)| format!("--sim viewing_angle.{side}={angle}"));
    let turned =
        [("moves: meter", "moves: panel"), ("right: +x\n      up: +y", "right: -y\n      up: +x")];
    for changes in [&[][..], &turned] {
        let run = on_bench(changes, "contrast, viewing_angle, gamma", &options.join(" "));
        for (side, angle) in LOPSIDED {
            run.finds(&format!("viewing_angle.{side}"), angle, 0.3);
        }
        assert_eq!(run.ids_with("fail"), ["viewing_angle.right", "viewing_angle.up"]);
        // The contact meter faces the panel squarely before and after.
        run.finds("contrast", 1000.0, 20.0).finds("gamma", 2.2, 0.01);
    }
}

#[test]
fn the_end_of_travel_gives_a_bound_that_decides_only_what_it_proves() {
    let short = [("[-90 deg, -90 deg]", "[-83 deg, -70 deg]")];
    let run = on_bench(&short, "viewing_angle: { directions: [left, up] }", "");
    run.has("viewing_angle.left", "pass").finds("viewing_angle.left", 82.0, 0.0);
    run.has("viewing_angle.up", "error").finds("viewing_angle.up", 69.0, 0.0).is("error");
    assert_eq!(run.measurement("viewing_angle.left")["bound"], "at_least");
}

#[test]
fn a_bench_fault_neither_passes_a_bad_panel_nor_fails_a_good_one() {
    let steps = "viewing_angle: { directions: [left] }";
    for (angle, fault) in [
        (70, "stalled-stage@rotary:$H"),
        (70, "stalled-stage@rotary:X-119"),
        (70, "stalled-stage@rotary:X-179"),
        (85, "frozen-pattern@rotary:X-149"),
        (85, "stalled-stage@stage:X-10.0"),
    ] {
        let run = cold(steps, PANEL, &format!("--sim viewing_angle.left={angle} --fault {fault}"));
        run.is("error").has("viewing_angle.left", "error");
    }
}

#[test]
fn a_panel_without_contrast_has_no_viewing_angle() {
    let run = cold("viewing_angle: { directions: [down] }", PANEL, "--sim contrast=6");
    run.is("fail").finds("viewing_angle.down", 0.0, 0.0);
}

#[test]
fn the_contact_meter_must_have_somewhere_to_park() {
    let unparked = [("      park: [-10 mm, -10 mm]\n", "")];
    on_bench(&unparked, "viewing_angle", "").exits(2).says("would be in the way");
}
