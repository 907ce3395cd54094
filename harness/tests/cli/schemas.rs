//! The JSON Schemas that `init` writes for editors.

use serde_json::Value;

use crate::support::{Desk, Finished, edited, repository, shipped};

/// Each kind of file, and the folder of the shipped ones.
const KINDS: [(&str, &str); 5] = [
    ("plan", "testplans"),
    ("chamber-plan", "testplans/chamber"),
    ("panel", "testplans/panels"),
    ("fixture", "fixtures"),
    ("profile", "profiles"),
];

/// The steps and settings that no shipped plan has.
const OTHER_STEPS: &str = "
name: other-steps
decision_rule: simple
steps:
  - power_on
  - repeat: { times: 2, steps: [ripple, { retry: { attempts: 2, wait: 0, steps: [gamma] } }] }
  - warm_up: settled
  - luminance: { points: 13 }
  - gray_to_gray: { overdrive: on }
  - crosstalk:
  - power
  - instruct: { text: Peel the film off. }
  - ask: { id: latched, text: Is it latched?, accept: true }
  - enter: { id: gap, text: Measure the gap., unit: mm, max: 1 mm }
  - compute: { id: efficacy, formula: luminance.average / power.backlight, min: 40 }
limits:
  gap: { class: minor, section: 4.10 }
";

fn with_modeline(kind: &str, text: &str) -> String {
    format!("# yaml-language-server: $schema=schemas/panelbench-{kind}.json\n{text}")
}

fn validate(desk: &Desk, files: &[String]) -> Value {
    Finished::of(desk.python("validate_yaml.py").args(files)).exits(0).json()
}

#[test]
#[ignore = "needs Python"]
fn good_files_fit_their_schemas() {
    let desk = Desk::new();
    let written = desk.panelbench("init --json").exits(0).json()["written"].clone();
    let mut files: Vec<String> = serde_json::from_value(written).unwrap();
    for (kind, folder) in KINDS {
        for entry in repository().join(folder).read_dir().unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            if name.ends_with(".yaml") {
                desk.write(&name, with_modeline(kind, &shipped(&format!("{folder}/{name}"))));
                files.push(name);
            }
        }
    }
    assert!(files.len() > 30, "{files:?}");
    desk.write("other-steps.yaml", with_modeline("plan", OTHER_STEPS));
    desk.panelbench("check other-steps.yaml").exits(0);
    files.push("other-steps.yaml".to_owned());

    let found = validate(&desk, &files);
    for name in &files {
        assert_eq!(found[name], Value::Array(Vec::new()), "{name}");
    }
}

#[test]
#[ignore = "needs Python"]
fn mistakes_are_refused_by_the_schemas_as_by_check() {
    let plan = ("plan", OTHER_STEPS.to_owned());
    let chamber = ("chamber-plan", shipped("testplans/chamber/thermal-shock.yaml"));
    let panel = ("panel", shipped("testplans/panels/N133HCE-GP2.yaml"));
    let fixture = ("fixture", shipped("fixtures/example-bench.yaml"));
    let profile = ("profile", shipped("profiles/siglent-spd3303x.yaml"));
    let mistakes = [
        (&plan, "decision_rule:", "decision_rules:"),
        (&plan, "name: other-steps", ""),
        (&plan, "- crosstalk:", "- crostalk:"),
        (&plan, "[gamma]", "[gama]"),
        (&plan, "points: 13", "point: 13"),
        (&plan, "points: 13", "points: 9"),
        (&plan, "attempts: 2, ", ""),
        (&plan, "warm_up: settled", "warm_up: 20"),
        (&plan, "instruct: { text: Peel the film off. }", "instruct"),
        (&plan, "class: minor", "class: small"),
        (&chamber, "ramp: { to: cold }", "ramp: { too: cold }"),
        (&chamber, "ramp: { to: hot }", "heat: { to: hot }"),
        (&chamber, "drift.uv:", "drift.vu:"),
        (&panel, "  rows: 1080\n", ""),
        (&panel, "led: 25 V", "led: 25"),
        (&panel, "vccs.inrush:", "vccs.inrsh:"),
        (&panel, "interface: edp", "interface: hdmi"),
        (&fixture, "rigol-dp832", "rigol-dp823"),
        (&fixture, "gate: gpio.1", "gate: gpio"),
        (&fixture, "cable_drop:", "cabel_drop:"),
        (&profile, "measure_voltage:", "measure_volts:"),
    ];
    let desk = Desk::new();
    desk.panelbench("init").exits(0);
    let files: Vec<_> = (0..mistakes.len()).map(|index| format!("{index}.yaml")).collect();
    for (name, ((kind, text), from, to)) in files.iter().zip(mistakes) {
        desk.write(name, with_modeline(kind, &edited(text, from, to)));
        desk.panelbench(&format!("check {name}")).exits(2);
    }
    let found = validate(&desk, &files);
    for (name, (_, from, to)) in files.iter().zip(mistakes) {
        assert!(found[name][0].is_string(), "`{to}` for `{from}` went unnoticed");
    }
}

#[test]
fn every_key_has_help() {
    let desk = Desk::new();
    for name in desk.panelbench("init --json").exits(0).json()["schemas"].as_array().unwrap() {
        let schema: Value = serde_json::from_str(&desk.read(name.as_str().unwrap())).unwrap();
        let mut bare = Vec::new();
        find_bare_keys(&schema, &schema, &mut bare);
        assert!(bare.is_empty(), "{name}: give these a doc comment: {bare:?}");
    }
}

fn find_bare_keys<'a>(node: &'a Value, root: &Value, bare: &mut Vec<&'a str>) {
    let keys = node["properties"].as_object().into_iter().flatten();
    bare.extend(keys.filter(|key| !has_help(key.1, root)).map(|key| key.0.as_str()));
    let values = node.as_object().into_iter().flat_map(|object| object.values());
    for child in values.chain(node.as_array().into_iter().flatten()) {
        find_bare_keys(child, root, bare);
    }
}

fn has_help(schema: &Value, root: &Value) -> bool {
    let target = schema["$ref"].as_str().and_then(|to| root.pointer(to.strip_prefix('#')?));
    let inner = target.or(schema["anyOf"].get(0)).or(schema["allOf"].get(0));
    schema["description"].is_string() || inner.is_some_and(|inner| has_help(inner, root))
}
