//! The temperature and humidity of the room.

use serde_json::json;

use crate::support::{Desk, PANEL, Served, edited, incoming, power_on, shipped};

#[test]
fn a_room_out_of_condition_is_an_error_before_anything_is_powered() {
    for (id, value) in [("ambient.temperature", 27.2), ("ambient.humidity", 39.0)] {
        let run = incoming(&format!("--sim {id}={value} --sim contrast=500"));
        run.is("error").has(id, "error").finds(id, value, 0.01).has("contrast", "error");
        assert_eq!(run.json()["power"], "never_on");
    }
}

#[test]
fn humidity_matters_only_to_light() {
    let run = power_on("--sim ambient.humidity=80 --sim ambient.temperature=26.9");
    run.is("pass").finds("ambient.temperature", 26.9, 0.01);
}

#[test]
fn a_room_that_drifts_during_the_warm_up_does_not_fail_the_panel() {
    let bench = Served::start("--sim luminance.average=200");
    let child = bench.start_long_run("");
    assert_eq!(bench.ask("clock", "SET ambient.temperature=31"), "ok");
    bench.ask("clock", "FOR 86400000000000");
    let run = crate::support::Finished::from(child.wait_with_output().unwrap());
    run.is("error").has("ambient.temperature", "error").has("luminance.average", "error");
    bench.assert_safe();
}

#[test]
fn without_a_hygrometer_every_report_says_so() {
    let desk = Desk::new();
    let fixture = shipped("fixtures/virtual.yaml");
    desk.write("own.yaml", edited(&fixture, "ambient: hygrometer.1\n", ""));
    desk.write("plan.yaml", "name: test\nsteps: [power_on]");
    let run = desk.run("plan.yaml", PANEL, "own.yaml", "--junit run.xml");
    let note = "ambient temperature: the fixture has no hygrometer";
    assert_eq!(run.is("pass").json()["unchecked"], json!([note]));
    assert_eq!(run.json()["deviations"], json!([]));
    assert!(desk.read("run.xml").contains(&format!("not checked: {note}")));
    desk.panelbench("results show latest").says(&format!("not checked: {note}"));

    desk.write("own.yaml", edited(&fixture, "hygrometer.1", "hygrometer.2"));
    desk.run("plan.yaml", PANEL, "own.yaml", "").is("error").says("check its sensor");
}
