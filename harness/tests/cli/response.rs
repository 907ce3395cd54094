//! Response times, by a photodiode on the scope.

use crate::optics::cold;
use crate::support::{Desk, Finished, PANEL, PANELS, Served, edited, shipped};

const OVERDRIVEN: &str = "response.gray_to_gray.overdrive";

#[track_caller]
fn finds(run: &Finished, times: &[(&str, f64)]) {
    for (id, time) in times {
        run.finds(id, *time, 0.03 * time);
    }
}

/// The usual panel with a table of three greys, which holds the largest and the smallest step.
fn short_table(desk: &Desk) {
    let panel = shipped(&format!("testplans/panels/{PANEL}.yaml"));
    let table = "[0, 31, 63, 95, 127, 159, 191, 223, 255]";
    desk.write("panel.yaml", edited(&panel, table, "[0, 223, 255]"));
    desk.write("plan.yaml", "name: test\nsteps: [power_on, gray_to_gray]");
}

#[test]
fn the_panel_file_says_which_transition_is_the_rise() {
    let bench = Served::start("--panel N156HHE-GA1");
    bench.desk.write("plan.yaml", "name: test\nsteps: [power_on, response]");
    let run = bench.desk.run("plan.yaml", "N156HHE-GA1", "bench.yaml", "");
    finds(run.is("pass"), &[("response.rise", 0.0015), ("response.fall", 0.0035)]);
    run.has("response.total", "info");

    let panel = shipped("testplans/panels/N156HHE-GA1.yaml");
    bench.desk.write("panel.yaml", edited(&panel, "rise: to_black", "rise: to_white"));
    let run = bench.desk.run("plan.yaml", "panel.yaml", "bench.yaml", "");
    finds(run.is("fail"), &[("response.rise", 0.0035), ("response.fall", 0.0015)]);
}

#[test]
fn ripple_and_overshoot_do_not_move_the_times() {
    for (ripple, hertz, overshoot) in [(40, 200, 30), (100, 2500, 0)] {
        let options = format!(
            "--sim response.rise=0.002 --sim response.fall=0.0105 --sim backlight.ripple={ripple} \
             --sim backlight.ripple_frequency={hertz} --sim response.overshoot={overshoot}"
        );
        let run = cold("response", PANEL, &options);
        finds(&run, &[("response.rise", 0.002), ("response.fall", 0.0105)]);
        assert_eq!(run.is("fail").ids_with("fail"), ["response.fall"]);
    }
}

#[test]
fn a_very_slow_panel_gets_a_longer_record_and_fails() {
    let run = cold("response, gray_to_gray", "NV173FHM-N4F", "--sim response.total=0.16");
    finds(run.is("fail"), &[("response.total", 0.16)]);
    // Its datasheet has no table of greys.
    assert!(run.measurements().iter().all(|m| m["step"] != "gray_to_gray"));
}

#[test]
fn grey_to_grey_is_found_with_overdrive_off_and_on() {
    let desk = Desk::new();
    short_table(&desk);
    let options = format!(
        "--sim response.gray_to_gray=0.012 --sim {OVERDRIVEN}=0.0085 --sim backlight.ripple=30"
    );
    let run = desk.run("plan.yaml", "panel.yaml", "virtual", &options);
    finds(&run, &[("response.gray_to_gray", 0.012), (OVERDRIVEN, 0.0085)]);
    assert_eq!(run.is("fail").ids_with("fail"), [OVERDRIVEN]);
}

#[test]
fn a_fault_under_overdrive_still_lowers_the_line_before_the_rail() {
    let bench = Served::start("");
    assert_eq!(bench.ask("clock", "FAULT frozen-pattern@gpio:set 8"), "ok");
    short_table(&bench.desk);
    let run = bench.desk.run("plan.yaml", "panel.yaml", "bench.yaml", "");
    run.is("error").has("response.gray_to_gray", "pass").has(OVERDRIVEN, "error");
    bench.assert_safe();
}

#[test]
fn a_wrong_level_or_no_line_for_overdrive_is_refused() {
    let desk = Desk::new();
    short_table(&desk);
    let line = "    overdrive: { line: gpio.8, level: 1.8 V }\n";
    for (instead, why) in [(&*line.replace("1.8", "3.3"), "takes 1.6 V to 1.9 V"), ("", "OD_EN")] {
        desk.write("bench.yaml", edited(&shipped("fixtures/virtual.yaml"), line, instead));
        desk.run("plan.yaml", PANEL, "bench.yaml", "").exits(2).says(why);
    }
}

#[test]
fn a_photodiode_that_cannot_be_trusted_gives_no_time() {
    for (fault, why) in [
        ("saturated-photodiode", "not in proportion"),
        ("stuck-relay", "does not see the picture change"),
    ] {
        let run = cold("response", PANEL, &format!("--sim response.rise=0.0095 --fault {fault}"));
        run.is("error").has("response.rise", "error").says(why);
    }
}

#[test]
#[ignore = "some thousands of scope shots; .ci/outside makes them"]
fn whole_tables_and_every_panel_hold_up_under_ripple() {
    for (ripple, hertz) in [(0, 1000), (10, 190), (30, 1000), (50, 2000), (30, 20_000)] {
        let backlight =
            format!("--sim backlight.ripple={ripple} --sim backlight.ripple_frequency={hertz}");
        let options = format!("{backlight} --sim response.gray_to_gray=0.009");
        let run = cold("gray_to_gray", PANEL, &options);
        finds(run.is("pass"), &[("response.gray_to_gray", 0.009), (OVERDRIVEN, 0.003)]);
        for panel in PANELS {
            let options = format!("{backlight} --sim response.rise=0.001 --sim response.fall=0.02");
            let times = [("response.rise", 0.001), ("response.fall", 0.02)];
            finds(&cold("response", panel, &options), &times);
        }
    }
}
