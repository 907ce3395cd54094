//! Files as people really save them give the clean file's result.

use crate::support::{Desk, PANEL, edited, plan, shipped};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// In each number of a limit or a chromaticity, but not in a section's.
fn with_decimal_commas(text: &str) -> String {
    let number = regex::Regex::new(r"((?:min|typ|max): -?|\[|, )(0\.[0-9]+|[0-9]+\.[0-9]{1,2} )");
    let mend = |found: &regex::Captures| found[0].replace('.', ",");
    let number = number.unwrap();
    let lines = text.lines().map(|line| match line.split_once("section:") {
        Some((limits, section)) => format!("{}section:{section}", number.replace_all(limits, mend)),
        None => number.replace_all(line, mend).into_owned(),
    });
    let text = lines.collect::<Vec<_>>().join("\n");
    assert!(text.contains("{ max: 1,5 A,") && text.contains("[0,640, 0,330]"));
    text
}

#[test]
fn a_panel_file_reads_the_same_however_it_was_saved() {
    let clean = shipped("testplans/panels/N173HCE-G33.yaml");
    let typed = clean.replace("cd/m2", "cd/m²").replace("degC", "°C").replace("0.5 ms", "500 µs");
    let variants = [
        ("bom", format!("\u{feff}{typed}").into_bytes()),
        ("crlf", typed.replace('\n', "\r\n").into_bytes()),
        ("utf-16", utf16(&format!("\u{feff}{typed}"), u16::to_le_bytes)),
        ("utf-16 big-endian, no mark", utf16(&typed, u16::to_be_bytes)),
        ("windows-1252", typed.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("non-breaking spaces", typed.replace(' ', "\u{a0}").into_bytes()),
        ("tabs", clean.replace("\n  ", "\n\t").into_bytes()),
        ("a stray byte", [b"# \x81\xe9\n", typed.as_bytes()].concat()),
        (
            "keys in capitals",
            (typed.replace("max:", "Max:").replace("model:", "MODEL:").replace("edp", "eDP"))
                .replace("vccs.inrush", "VCCS.Inrush")
                .replace("owner: bench", "owner: 'Bench'")
                .into_bytes(),
        ),
        ("decimal comma", clean.replace("381.89 mm", "381,89 mm").into_bytes()),
        ("decimal commas everywhere", with_decimal_commas(&clean).into_bytes()),
        ("one tab among spaces", edited(&clean, "\n  rows:", "\n\trows:").into_bytes()),
        ("from a PDF", clean.replace(": -20 degC", ": –20\u{2009}ºC\u{200b}").into_bytes()),
        (
            "numbers as text",
            (clean.replace("columns: 1920", "columns: '1920'").replace("bits: 8", "bits: 08"))
                .replace("0x175C", "\"0x175C\"")
                .replace("powered: true", "powered: Yes")
                .into_bytes(),
        ),
        ("letter case", clean.replace(" mA", " ma").replace("cd/m2", "Cd/M2").into_bytes()),
    ];
    let desk = Desk::new();
    let shown = |panel: &str| {
        let mut shown = desk.panelbench(&format!("panels show {panel} --json")).json();
        // Free text, whose units stay as they were typed.
        shown["unmeasured"].take();
        shown
    };
    let expected = shown("N173HCE-G33");
    for (name, bytes) in variants {
        desk.write("saved.yaml", bytes);
        assert_eq!(shown("saved.yaml"), expected, "{name}");
    }
}

#[test]
fn text_that_looks_like_a_number_stays_text() {
    let desk = Desk::new();
    let clean = shipped("testplans/panels/N173HCE-G33.yaml");
    desk.write(
        "saved.yaml",
        clean.replace("model: N173HCE-G33", "model: 1E5").replace("\"5.2\"", "5.20"),
    );
    let shown = desk.panelbench("panels show saved.yaml --json").json();
    assert_eq!(shown["model"], "1E5");
    assert!(shown["limits"].as_array().unwrap().iter().any(|limit| limit["section"] == "5.20"));
}

#[test]
fn names_are_found_in_any_letter_case() {
    let desk = Desk::new();
    let fixture = shipped("fixtures/virtual.yaml").replace("supply.", "Supply.");
    desk.write("bench.yaml", edited(&fixture, "meter: meter", "meter: METER"));
    desk.write("parts/power.yaml", "name: part\nsteps: [power_on]");
    desk.write("plan.yaml", "name: 1E5\nsteps: [include: parts\\Power.YAML]");
    let run = desk.panelbench(
        "run plan.yaml --panel n173hce\u{2011}g33 --fixture bench.yaml --serial 00123 --lot 1E5 --json",
    );
    let record = run.is("pass").json();
    let texts = ["plan", "panel", "serial", "lot"].map(|key| record[key].as_str().unwrap());
    assert_eq!(texts, ["1E5", PANEL, "00123", "1E5"]);
}

#[test]
fn a_decimal_comma_in_braces_is_the_limit_that_is_judged() {
    let body = "steps: [power_on]\nlimits: { vccs.inrush: { min: 0,5 A, max: 1,25 A } }";
    let run = plan(body, "--sim vccs.inrush=1.4");
    assert_eq!(run.is("fail").measurement("vccs.inrush")["max"], 1.25);
}

#[test]
fn an_answer_that_looks_like_a_number_is_not_taken_for_another() {
    let desk = Desk::new();
    for (choices, accept, code) in
        [("1.1, 1.10", "1.10", 2), ("1.1, 1.10", "'1.10'", 0), ("1E5, 2.50", "1E5", 0)]
    {
        let ask = format!("{{ id: a, text: b, choices: [{choices}], accept: {accept} }}");
        desk.write("plan.yaml", format!("name: a\nsteps: [ask: {ask}]"));
        desk.panelbench(&format!("check plan.yaml {PANEL}")).exits(code);
    }
}

#[test]
fn a_profile_takes_quantities_as_a_plan_does() {
    let (desk, clean) = (Desk::new(), shipped("profiles/siglent-spd3303x.yaml"));
    let typed = clean.replace("3.2 A", "3,2 A").replace("10 mA", "2,5 mA");
    desk.write("saved.yaml", typed.replace("200 ms", "200000\u{a0}µs"));
    desk.panelbench("check saved.yaml").exits(0);
    desk.write("saved.yaml", edited(&clean, "3.2 A", "3,200 A"));
    desk.panelbench("check saved.yaml").exits(2).says("decimals or thousands");
}

#[test]
fn a_title_above_yaml_is_named_as_the_cause() {
    let desk = Desk::new();
    desk.write("plan.yaml", format!("Incoming, rev 3\n\n{}", shipped("testplans/incoming.yaml")));
    desk.panelbench("check plan.yaml").exits(2).says("plan.yaml:1").says("if it is a title");
}
