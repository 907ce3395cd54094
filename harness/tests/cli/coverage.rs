//! `panels show --coverage`.

use serde_json::{Value, json};

use crate::support::{Desk, PANEL, PANELS, edited, shipped};

fn coverage(desk: &Desk, panel: &str) -> Value {
    desk.panelbench(&format!("panels show {panel} --coverage --json")).exits(0).json()
}

fn line<'a>(coverage: &'a Value, id: &str) -> &'a Value {
    let found = coverage["limits"].as_array().unwrap().iter().find(|line| line["id"] == id);
    found.unwrap_or_else(|| panic!("no {id}"))
}

#[test]
fn every_limit_has_a_step_or_a_reason() {
    for panel in PANELS {
        let coverage = coverage(&Desk::new(), panel);
        let gaps = coverage["gaps"].as_array().unwrap().clone();
        assert!(gaps.is_empty(), "{panel}: {gaps:?}");
        let file: serde_yaml::Value =
            serde_yaml::from_str(&shipped(&format!("testplans/panels/{panel}.yaml"))).unwrap();
        for id in file["limits"].as_mapping().unwrap().keys() {
            assert_ne!(line(&coverage, id.as_str().unwrap())["checked_by"], json!([]), "{id:?}");
        }
        assert!(line(&coverage, "LED lifetime")["reason"].is_string());
        let weighed = json!([{ "plan": "qualification", "step": "weight" }]);
        assert_eq!(line(&coverage, "weight")["checked_by"], weighed);
    }
}

#[test]
fn a_limit_that_no_plan_measures_is_a_gap() {
    let desk = Desk::new();
    let lvds = shipped("testplans/panels/N173FGE-LA3.yaml");
    let limit = "\nlimits:\n  hpd.high: { min: 2 V, section: \"9\" }\n";
    desk.write("own.yaml", edited(&lvds, "\nlimits:\n", limit));
    assert_eq!(coverage(&desk, "own.yaml")["gaps"][0], "hpd.high");
    desk.panelbench("panels show own.yaml --coverage").exits(0).says("NOT COVERED");
    let shown = desk.panelbench(&format!("panels show {PANEL} --coverage"));
    shown.says("edid in incoming-visual, qualification").says("not measurable: It takes nearly");
}
