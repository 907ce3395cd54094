//! Steps for people, answered by the virtual operator or by nobody.

use crate::docs::Page;
use crate::support::{Desk, Finished, PANEL, PANELS, Served, edited, plan, shipped};

const INSPECT: &str = "steps: [power_on, inspect]";
const QUESTIONS: &str = "
steps:
  - instruct: { text: Peel the film off. }
  - ask: { id: film, text: Is it off?, accept: yes }
  - ask: { id: frame, text: How is the frame?, choices: [clean, bent, dusty], accept: [clean, dusty] }
  - enter: { id: gap, text: Measure the gap., unit: mm, min: 1 mm, max: 0.2 cm }
  - enter: { id: pull, text: Pull the tab., unit: N }
limits:
  pull: { min: 5 N }";

/// `body` on the virtual bench less these keys of its site.
fn without(keys: &[&str], body: &str, options: &str) -> Finished {
    let (desk, fixture) = (Desk::new(), shipped("fixtures/virtual.yaml"));
    let kept = |line: &&str| !keys.iter().any(|key| line.starts_with(&format!("    {key}:")));
    desk.write("bare.yaml", fixture.lines().filter(kept).collect::<Vec<_>>().join("\n"));
    desk.write("plan.yaml", format!("name: test\n{body}"));
    desk.run("plan.yaml", PANEL, "bare.yaml", options)
}

#[test]
fn incoming_visual_passes_every_good_panel() {
    for panel in PANELS {
        let run = Desk::new().run("incoming-visual", panel, "virtual", "");
        run.is("pass").has("visual.attention", "pass").has("visual.grey", "pass");
        assert_eq!(run.json()["prompts"].as_array().unwrap().len(), 7);
    }
}

#[test]
fn a_defect_is_found_on_the_picture_that_shows_it() {
    let run = plan(INSPECT, "--sim visual.green=2");
    run.is("fail").finds("visual.green", 2.0, 0.0).finds("visual.dark_dot", 2.0, 0.0);
    assert_eq!(run.ids_with("fail"), ["visual.green"]);
}

#[test]
fn a_plan_that_allows_one_kind_of_defect_allows_no_other() {
    let body = format!("{INSPECT}\nlimits: {{ visual.dark_dot: {{ max: 3, class: minor }} }}");
    plan(&body, "--sim visual.dark_dot=3").is("pass");
    let run = plan(&body, "--sim visual.white=4 --sim visual.blue=1");
    assert_eq!(run.finds("visual.dark_dot", 5.0, 0.0).ids_with("fail"), ["visual.dark_dot"]);
    let dots = run.measurement("visual.dark_dot");
    assert!(dots["class"] == "minor" && dots["bound"].is_null(), "{dots}");
    assert_eq!(plan(&body, "--sim visual.line=1").ids_with("fail"), ["visual.line"]);
}

#[test]
fn a_wrong_count_of_marks_is_the_benchs_error() {
    let run = plan(INSPECT, "--sim visual.attention=1 --sim visual.white=1");
    run.is("error").has("visual.attention", "error").says("the operator counted");
    plan(INSPECT, "--fault frozen-pattern").is("error").has("visual.attention", "error");
}

#[test]
fn the_marks_differ_between_units_and_repeat_for_one() {
    let marks = |serial: &str| {
        let run = plan("steps: [power_on, inspect: { patterns: [black] }]", serial);
        run.is("pass").json()["prompts"][0]["answer"].clone()
    };
    let first = marks("--serial A");
    assert_eq!(marks("--serial A"), first);
    assert!(["B", "C", "D", "E"].iter().any(|unit| marks(&format!("--serial {unit}")) != first));
}

#[test]
fn answers_are_judged_and_kept() {
    let good = "--sim film=yes --sim frame=3 --sim gap=2 --sim pull=5N";
    let run = plan(QUESTIONS, good);
    assert_eq!(run.is("pass").measurement("pull")["unit"], "N");
    let prompts = run.json()["prompts"].as_array().unwrap().clone();
    let answers: Vec<_> = prompts.iter().map(|prompt| prompt["answer"].clone()).collect();
    assert_eq!(answers, ["done", "yes", "dusty", "2 mm", "5 N"]);

    let run = plan(QUESTIONS, "--sim film=no --sim frame=2 --sim gap=2.01 --sim pull=4.9");
    assert_eq!(run.says("bent").ids_with("fail"), ["film", "frame", "gap", "pull"]);
    plan(QUESTIONS, "").is("error").says("--sim film=VALUE");
    let ours = format!("{QUESTIONS}\n  film: {{ owner: bench }}");
    plan(&ours, &edited(good, "yes", "no")).is("error").has("film", "error");
}

#[test]
fn mistakes_in_steps_for_people_are_refused() {
    let desk = Desk::new();
    desk.write("plans/text.png", "not a picture");
    desk.write("plans/huge.png", vec![0; 5 << 20]);
    desk.write("plans/good.png", b"\x89PNG\r\n\x1a\n");
    for (step, message) in [
        ("instruct", "tells the operator nothing"),
        ("instruct: { text: a, picture: gone.png }", "no picture at"),
        ("instruct: { text: a, picture: text.png }", "not a PNG"),
        ("instruct: { text: a, picture: huge.png }", "limit of 4 MiB"),
        ("instruct: { text: a, picture: good.png }", "judges nothing"),
        ("ask: { text: a }", "add `id:`"),
        ("ask: { id: contrast, text: a }", "already a measurement"),
        ("ask: { id: A b, text: a }", "cannot be a measurement's id"),
        ("ask: { id: a, text: a, accept: [yes, no] }", "same result"),
        ("ask: { id: a, text: a, choices: [flat, bent], accept: flta }", "did you mean `flat`"),
        ("ask: { id: a, text: a, choices: [0, 1, 2], accept: 0 }", "could not choose"),
        ("enter: { id: a, text: a, unit: mA }", "recorded in A"),
        ("enter: { id: a, text: a, unit: mm, max: 2 V }", "not a length"),
        ("inspect", "needs a powered panel"),
    ] {
        desk.write("plans/plan.yaml", format!("name: test\nsteps:\n  - {step}"));
        desk.panelbench("check plans/plan.yaml").exits(2).says(message);
    }
}

#[test]
fn with_nobody_to_ask_nothing_is_powered() {
    let bench = Served::start("");
    let operator = format!("operator: {}", bench.address("operator"));
    bench.desk.write("alone.yaml", edited(&bench.desk.read("bench.yaml"), &operator, ""));
    let run = bench.desk.run("incoming-visual", PANEL, "alone.yaml", "");
    run.is("error").says("nobody can be asked").has("visual.white", "error");
    assert_eq!(bench.power_ons(), 0);
}

#[test]
fn with_no_stage_the_operator_follows_a_marker() {
    let body = "steps: [power_on, warm_up, luminance, contrast]";
    let run = without(&["stage"], body, "--sim luminance.p13=150 --sim luminance.p2=310");
    run.is("fail").finds("luminance.p13", 150.0, 1.0).finds("luminance.p2", 310.0, 2.0);
    // To each of 13 points, and back to the centre.
    assert_eq!(run.says("placed by hand").json()["prompts"].as_array().unwrap().len(), 14);
    without(&["stage"], body, "--fault idle-operator").is("error").says("did not find the marker");
}

#[test]
fn with_no_pattern_source_the_operator_sets_each_pattern() {
    let body = "steps: [power_on, current, inspect, warm_up, luminance, chromaticity]";
    let options = "--sim vccs.current.mosaic=0.69 --sim luminance.p7=250";
    let run = without(&["video", "stage"], body, options);
    run.is("pass").finds("vccs.current.mosaic", 0.69, 0.005).finds("luminance.p7", 250.0, 2.0);
    run.says("set by hand").says("attention check was not made").says("not checked by a mark");
    without(&["video"], body, "--fault idle-operator").is("error").says("did not see the picture");

    let electrical = without(&["video", "stage", "meter"], "steps: [power_on]", "");
    assert_eq!(
        electrical.is("pass").says("with no video").json()["prompts"],
        serde_json::json!([])
    );
}

#[test]
fn the_plan_in_the_operators_manual_is_sound() {
    let desk = Desk::new();
    desk.write("plan.yaml", Page::read("docs/operators.md").block("Steps for people", "yaml"));
    desk.write("film.png", b"\x89PNG\r\n\x1a\n");
    let answers = "--sim connector.latched=yes --sim frame=1 --sim thickness=3.2";
    desk.run("plan.yaml", PANEL, "virtual", answers).is("pass");
}
