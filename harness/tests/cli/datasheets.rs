//! The five panels, and the ways in which their datasheets differ.

use serde_json::json;

use crate::support::{Desk, Finished, PANEL, PANELS, Served, edited, shipped};

/// A good unit of `panel`, which must pass without the simulator seeing a rule broken.
fn good(panel: &str) -> Finished {
    let bench = Served::start(&format!("--panel {panel}"));
    let run = bench.desk.run("incoming", panel, "bench.yaml", "");
    run.is("pass");
    assert_eq!(run.json()["deviations"], json!([]));
    bench.assert_safe();
    assert_eq!(bench.power_ons(), 1);
    run
}

#[track_caller]
fn assert_limits(run: &Finished, id: &str, min: Option<f64>, max: Option<f64>) {
    let measurement = run.measurement(id);
    assert_eq!((measurement["min"].as_f64(), measurement["max"].as_f64()), (min, max), "{id}");
    assert!(measurement["section"].is_string());
}

fn judges(run: &Finished, id: &str) -> bool {
    run.ids_with("pass").iter().any(|judged| judged == id)
}

#[test]
fn n173hce_g33_states_its_power_on_black() {
    let run = good(PANEL);
    assert_limits(&run, "vccs.current.mosaic", None, Some(0.704));
    assert_limits(&run, "led.current", Some(0.414), Some(0.498));
    assert_limits(&run, "contrast", Some(800.0), None);
    let on_black = run.value("vccs.voltage") * run.value("vccs.current.black");
    run.finds("power.cell", on_black, 0.01);
    assert_eq!(run.json()["refresh_rate"], 60.0);
    let points = (1..=5).map(|point| run.value(&format!("luminance.p{point}")));
    run.finds("luminance.average", points.sum::<f64>() / 5.0, 1e-9);
}

#[test]
fn n133hce_gp2_states_uniformity_as_max_over_min() {
    let run = good("N133HCE-GP2");
    assert_limits(&run, "variation.5", None, Some(1.25));
    assert_limits(&run, "variation.13", None, Some(1.54));
    assert!(!judges(&run, "uniformity.5"));
    run.finds("variation.5", 100.0 / run.value("uniformity.5"), 1e-9);
}

#[test]
fn n156hhe_ga1_limits_its_surge_and_has_least_currents() {
    let run = good("N156HHE-GA1");
    assert_limits(&run, "vccs.surge", None, Some(1.5));
    assert_limits(&run, "vccs.current.mosaic", Some(0.489), Some(0.619));
    assert!(!judges(&run, "uniformity.13"));
}

#[test]
fn n173fge_la3_keeps_the_lvds_sequence_and_has_no_13_point_limit() {
    let run = good("N173FGE-LA3");
    assert!(!judges(&run, "uniformity.13"));
    let on_mosaic = run.value("vccs.voltage") * run.value("vccs.current.mosaic");
    run.finds("power.cell", on_mosaic, 0.01);
}

#[test]
fn nv173fhm_n4f_states_current_on_each_colour_and_warms_up_longer() {
    let run = good("NV173FHM-N4F");
    for colour in ["red", "green", "blue"] {
        assert_limits(&run, &format!("vccs.current.{colour}"), None, Some(0.4242));
    }
    assert_limits(&run, "vccs.inrush", None, Some(2.0));
    assert_limits(&run, "power.total", None, Some(8.4));
    assert!(run.json()["duration"].as_f64().unwrap() > 1800.0);
}

#[test]
fn panels_are_listed_and_shown() {
    let desk = Desk::new();
    let listed = desk.panelbench("panels list --json").exits(0).json();
    let models: Vec<_> = listed.as_array().unwrap().iter().map(|panel| &panel["model"]).collect();
    assert_eq!(models, PANELS);

    let shown = desk.panelbench("panels show n173hce-g33");
    let row = shown.exits(0).stdout.lines().find(|line| line.starts_with("led.current")).unwrap();
    let cells: Vec<_> = row.split_whitespace().collect();
    assert_eq!(cells, ["led.current", "0.414", "A", "0.472", "A", "0.498", "A", "panel", "4.3.2"]);
}

#[test]
fn a_sixth_panel_is_one_file_and_an_own_file_comes_before_a_shipped_one() {
    let desk = Desk::new();
    let text = shipped("testplans/panels/N173HCE-G33.yaml");
    let sixth = edited(
        &edited(&text, "model: N173HCE-G33", "model: SIXTH-1"),
        "vccs: 3.3 V",
        "vccs: 3.4 V",
    );
    desk.write("testplans/panels/SIXTH-1.yaml", sixth);
    desk.run("incoming", "SIXTH-1", "virtual", "").is("pass").finds("vccs.voltage", 3.4, 0.05);

    desk.write("testplans/panels/N173HCE-G33.yaml", edited(&text, "min: 800", "min: 900"));
    assert_limits(&desk.run("incoming", PANEL, "virtual", ""), "contrast", Some(900.0), None);
}
