//! Bad input gets exit 2, the place and the fix, before anything is powered or stored.

use crate::support::{Desk, Finished, PANEL, Served, edited, shipped};

#[track_caller]
fn refused(run: &Finished, texts: &[&str]) {
    assert_eq!(run.exits(2).stdout, "");
    for text in texts {
        run.says(text);
    }
}

#[test]
fn arguments() {
    let bench = Served::start("");
    let desk = &bench.desk;
    let run = |plan, panel, options| desk.run(plan, panel, "bench.yaml", options);
    refused(&run("incoming", "N173HCE-G3", ""), &["unknown panel", "did you mean `N173HCE-G33`"]);
    refused(&run("incomming", PANEL, ""), &["unknown plan", "did you mean `incoming`"]);
    refused(&run("missing.yaml", PANEL, ""), &["missing.yaml", "cannot read"]);
    refused(&run("incoming", PANEL, "--junit nowhere/unit.xml"), &["nowhere/unit.xml"]);
    refused(&run("incoming", PANEL, "--junit ."), &["folder"]);
    refused(&run("incoming", PANEL, "--store bench.yaml"), &["bench.yaml"]);
    refused(&run("incoming", PANEL, "--warm-up 5V"), &["not a time"]);
    refused(&run("incoming", PANEL, "--site 2"), &["no site 2"]);
    refused(&run("incoming", PANEL, "--sim contrast=900"), &["cannot reach"]);
    let mut blank = desk.run_command("incoming", PANEL, "bench.yaml", "--serial");
    refused(&Finished::of(blank.arg(" \t")), &["the serial is blank"]);
    assert_eq!(bench.power_ons(), 0);
    assert!(desk.verdicts().is_empty());
}

#[test]
fn simulator_settings() {
    for (options, cause) in [
        ("--sim vccs.inrsh=1", "vccs.inrush"),
        ("--sim contrast", "ID=VALUE"),
        ("--sim contrast=nan", "number"),
        ("--sim vccs.inrush=1.5V", "not a current"),
        ("--sim uniformity.5=120", "uniformity.5"),
        ("--sim uniformity.5=70 --sim uniformity.13=90", "uniformity"),
        ("--fault shorted-vcc", "shorted-vccs"),
        ("--fault xyz", "use one of: "),
    ] {
        refused(&crate::support::incoming(options), &[cause]);
    }
}

/// `check` and `run` must both refuse the file, which takes the place of the argument at `slot`.
#[track_caller]
fn file_is_refused(slot: usize, text: &str, texts: &[&str]) {
    let desk = Desk::new();
    desk.write("bad.yaml", text);
    let mut files = ["incoming", PANEL, "virtual"];
    files[slot] = "bad.yaml";
    refused(&desk.run(files[0], files[1], files[2], ""), texts);
    let checked = desk.panelbench(&format!("check {}", files.join(" ")));
    for text in texts {
        checked.exits(2).says(text);
    }
}

#[test]
fn plans() {
    for (body, line, texts) in [
        (
            "  - power_on: { patern: black }",
            3,
            &["unknown key `patern`", "did you mean `pattern`"][..],
        ),
        ("  - power_on\n  - contrst: {}", 4, &["unknown step", "did you mean `contrast`"]),
        ("  - power_on: { pattern: blak }", 3, &["did you mean `black`"]),
        ("  - power_on: { vccs: 3.3 A }", 3, &["is a current, not a voltage"]),
        ("  - power_on: { led: 30 V }", 3, &["absolute maximum of 26 V", "8 V to 21 V"]),
        ("  - power_on: { vccs: 3.7 V }", 3, &["outside the limits of vccs.voltage"]),
        ("  - contrast: {}", 3, &["put `power_on` before it"]),
        ("  - power_on\n  - warm_up: 20", 4, &["has no unit"]),
        ("  - power_on\n  - contrast\n  - contrast", 5, &["measured twice"]),
        ("  - power_on:\n    pattern: black", 3, &["indent a setting"]),
        ("  - power_on\nlimits:\n  vccs.inrush: { max: 1.5 V }", 5, &["not a current", "A or mA"]),
        ("  - power_on\nlimits:\n  vccs.inrush: { max: 1,500 mA }", 5, &["decimals or thousands"]),
        ("  - power_on\nlimits:\n  vccs.inrush: { max: }", 5, &["the limit has no value"]),
        ("  - power_on: { <<: { led: 12 V } }", 3, &["not merged"]),
        ("  - power_on\nlimits:\n  vccs.inrish: { max: 1 A }", 5, &["did you mean `vccs.inrush`"]),
        ("  - power_on\nlimits:\n  vccs.inrush: { min: 2 A }", 5, &["min <= max"]),
        ("  - power_on\nlimits:\n  contrast: { min: 900 }", 5, &["no step measures contrast"]),
        ("  - power_on\nsteps: []", 4, &["appears twice"]),
        ("  - power_on:\n\t- contrast", 4, &["indent YAML with spaces"]),
        ("  []", 2, &["judges nothing"]),
    ] {
        let place = format!("bad.yaml:{line}:");
        file_is_refused(0, &format!("name: bad\nsteps:\n{body}\n"), &[texts, &[&place]].concat());
    }
}

#[test]
fn panels() {
    let good = shipped("testplans/panels/N173HCE-G33.yaml");
    for (from, to, cause) in [
        ("vccs.inrush: { max: 1.5 A", "vccs.inrush: { max: 1.5 V", "not a current"),
        ("vccs.inrush: { max: 1.5 A", "vccs.inrush: { typ: 1.5 A", "needs a `max`"),
        ("typ: 1000, section: \"5.2\"", "typ: 1000", "datasheet section"),
        ("min: 800", "min: 8000", "out of order"),
        ("vccs: 3.3 V", "vccs: 5 V", "outside the rating"),
        ("columns: 1920", "columns: 0", "pixels"),
    ] {
        let line = good.lines().position(|line| line.contains(from)).unwrap() + 1;
        file_is_refused(1, &edited(&good, from, to), &[cause, &format!("bad.yaml:{line}:")]);
    }
}

#[test]
fn fixtures() {
    let good = shipped("fixtures/virtual.yaml");
    for (from, to, cause) in [
        ("    meter: meter\n", "", "needs a colorimeter"),
        ("        current: { input: scope.4, gain: 1 V/A }\n", "", "probes on the led rail"),
        ("rigol-dp832", "rigol-dp823", "did you mean `rigol-dp832`"),
        ("supply: supply.2", "supply: supply.3", "reaches only"),
        ("supply: supply.2", "supply: supply.1", "wired twice"),
        ("supply: supply.2", "supply: scope.1", "no power supply named `scope`"),
        ("scope.4", "scope.5", "use 1 to 4"),
        ("level: 3.3 V", "level: 12 V", "beyond their rating"),
        ("range: full", "range: limited", "ruins contrast"),
        ("gate: gpio.0", "gate: gpio.0\n        cable_drop: 1 V", "absolute maximum"),
    ] {
        file_is_refused(2, &edited(&good, from, to), &[cause, "bad.yaml"]);
    }
}

#[test]
fn check_accepts_every_shipped_file_and_reports_as_json() {
    let desk = Desk::new();
    for folder in ["testplans", "testplans/panels", "fixtures"] {
        let entries = std::fs::read_dir(crate::support::repository().join(folder)).unwrap();
        let files: Vec<_> =
            entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
        let checked = Finished::of(desk.command("check --json").args(&files));
        assert_eq!(checked.exits(0).json()["files"].as_array().unwrap().len(), files.len());
    }
    desk.panelbench(&format!("check incoming example-bench {PANEL}")).exits(0);
    desk.panelbench(&format!("check qualification example-laboratory {PANEL}")).exits(0);

    desk.write("bad.yaml", "name: bad\nsteps:\n  - power_on: { vccs: 9 V }\n");
    let report = desk.panelbench("check bad.yaml virtual --json").exits(2).json();
    assert_eq!(report["files"][0]["problems"][0]["line"], 3);
    assert_eq!(report["files"][1]["ok"], true);
}

#[test]
fn a_new_panel_file_is_told_of_a_copied_model_and_of_lux() {
    let desk = Desk::new();
    let panel = shipped(&format!("testplans/panels/{PANEL}.yaml"));
    desk.write("testplans/panels/SIXTH.yaml", &panel);
    for command in ["check SIXTH", "panels list"] {
        desk.panelbench(command).exits(0).says(&format!("`SIXTH` says `model: {PANEL}`"));
    }
    assert_eq!(desk.panelbench(&format!("check {PANEL}")).exits(0).stderr, "");

    desk.write("lux.yaml", edited(&panel, "0.0127 cd/m2", "2 lux"));
    refused(&desk.panelbench("check lux.yaml"), &["stray_light", "for each lux"]);
}
