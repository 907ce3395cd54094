//! `results stats`, over simulated runs and over records made for the purpose.

use chrono::{TimeDelta, Utc};
use results::{Record, Store};
use serde_json::{Value, json};

use crate::support::{Desk, PANEL};

/// A desk with one simulated run of a short plan, and that run's record.
fn desk_with_a_run(options: &str) -> (Desk, Record) {
    let desk = Desk::new();
    desk.write("plan.yaml", "name: power\nsteps: [power_on]");
    let run = desk.run("plan.yaml", PANEL, "virtual", options).is("pass").json();
    (desk, serde_json::from_value(run).unwrap())
}

/// Stores `like` again as a real run of a new unit for each inrush, a day apart up to yesterday.
fn add_units(desk: &Desk, like: &Record, inrushes: &[f64], lot: &str) {
    let store = Store::open(&desk.path("store")).unwrap();
    for (number, &inrush) in inrushes.iter().enumerate() {
        let mut record = like.clone();
        record.started = Utc::now() - TimeDelta::days((inrushes.len() - number) as i64);
        (record.id, record.serial) = (Record::new_id(record.started), format!("{lot}-{number}"));
        (record.simulated, record.lot) = (false, Some(lot.to_owned()));
        record.waveforms.clear();
        record.measurements.iter_mut().find(|m| m.id == "vccs.inrush").unwrap().value =
            Some(inrush);
        store.begin(&record).unwrap();
    }
}

/// The outcome's tag, or `pass`, and the text of a JUnit case.
fn case(desk: &Desk, suite: &str, name: &str) -> (String, String) {
    let text = desk.read("stats.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let is_it = |node: &roxmltree::Node| {
        node.attribute("name") == Some(name)
            && node.attribute("classname").is_some_and(|class| class.ends_with(suite))
    };
    let outcome = document.descendants().find(is_it).unwrap().first_element_child().unwrap();
    (outcome.tag_name().name().replace("system-out", "pass"), outcome.text().unwrap().to_owned())
}

#[test]
fn a_newcomer_gets_figures_of_simulated_runs() {
    let (desk, _) = desk_with_a_run("--serial A");
    desk.run("plan.yaml", PANEL, "virtual", "--serial B --sim vccs.inrush=1.7").is("fail");
    let shown = desk.panelbench("results stats --junit stats.xml");
    shown.exits(0).says("SIMULATED").says("50.0 %").says("vccs.inrush (1)").says("too little data");
    let (outcome, text) = case(&desk, "plan_power", "vccs.inrush");
    assert!(outcome == "skipped" && text.contains("2 of the 20") && text.contains("SIMULATED"));
    desk.panelbench("results stats --real").exits(0).says("2 simulated runs left out");
}

#[test]
fn a_drifting_or_incapable_process_turns_junit_red_before_a_unit_fails() {
    let (desk, run) = desk_with_a_run("");
    let steady = [0.90, 0.91, 0.89, 0.90, 0.92, 0.88].repeat(4);
    add_units(&desk, &run, &steady, "steady");
    desk.panelbench("results stats --junit stats.xml").exits(0);
    assert_eq!(case(&desk, "plan_power", "vccs.inrush").0, "pass");

    let risen = steady.iter().enumerate().map(|(n, value)| value + if n < 16 { 0.0 } else { 0.2 });
    add_units(&desk, &run, &risen.collect::<Vec<_>>(), "risen");
    add_units(&desk, &run, &steady.iter().map(|value| value + 0.57).collect::<Vec<_>>(), "close");
    let found = desk.panelbench("results stats --by lot --junit stats.xml --json").exits(1).json();
    assert_eq!(found["total"]["first_pass_yield"], 1.0);
    for (lot, outcome, words) in [
        ("steady", "pass", "Cpk"),
        ("risen", "failure", "from risen-16 on"),
        ("close", "failure", "incapable"),
    ] {
        let found = case(&desk, lot, "vccs.inrush");
        assert!(found.0 == outcome && found.1.contains(words), "{lot}: {found:?}");
    }
    desk.panelbench("results stats --lot close --min-cpk 0.4 --junit stats.xml").exits(0);
    let chart = desk.panelbench("results stats --lot RISEN --measurement vccs.inrush");
    chart.exits(0).says("DRIFTING").says("UCL").says("rule 1");
}

#[test]
fn runs_are_filtered_and_grouped_by_the_supplier_of_their_lot() {
    let (desk, run) = desk_with_a_run("");
    let open = format!("lot open L1 --panel {PANEL} --supplier Acme --size 50 --aql 1.0");
    desk.panelbench(&open).exits(0);
    add_units(&desk, &run, &[0.9; 3], "l1");
    add_units(&desk, &run, &[0.9; 2], "never-opened");
    let groups = |options: &str| -> Value {
        let found = desk.panelbench(&format!("results stats --json {options}")).exits(0).json();
        let groups = found["groups"].as_array().unwrap().iter();
        groups.map(|group| json!([group["name"], group["units"]["judged"]])).collect()
    };
    assert_eq!(groups("--by supplier"), json!([["supplier Acme", 3], ["no supplier", 2]]));
    assert_eq!(groups("--supplier acme"), json!([[PANEL, 3]]));
    assert_eq!(groups("--since 1d --by plan,operator"), json!([["plan power, no operator", 2]]));
    assert_eq!(groups("--operator nobody"), json!([]));
}

#[test]
fn bad_requests_are_refused() {
    let (desk, _) = desk_with_a_run("");
    for (options, words) in [
        ("--by colour", "supplier, station"),
        ("--verdict pass", "false yield"),
        ("--measurement vccs.inrus", "`vccs.inrus`"),
        ("--subgroup 0", "--subgroup"),
        ("--min-cpk NaN", "--min-cpk"),
        ("--since 99999999999d", "2026-03-01"),
        ("--junit store", "cannot write"),
    ] {
        desk.panelbench(&format!("results stats {options}")).exits(2).says(words);
    }
}
