//! A real spreadsheet opens each kind of CSV file that we write.

use std::fs;
use std::process::Command;

use crate::support::{Desk, Finished, PANEL};

/// Whether Gnumeric finds a formula in a file. It works out the separator for itself.
fn has_formula(desk: &Desk, csv: &str) -> bool {
    let mut convert = Command::new("ssconvert");
    convert.args(["--export-type=Gnumeric_XmlIO:sax:0", csv, "sheet.xml"]);
    Finished::of(convert.current_dir(desk.path("")).env("HOME", desk.path(""))).exits(0);
    let sheet = desk.read("sheet.xml");
    let sheet = roxmltree::Document::parse(&sheet).unwrap();
    let cells: Vec<_> = sheet.descendants().filter(|node| node.has_tag_name("Cell")).collect();
    assert!(!cells.is_empty());
    cells.iter().any(|cell| !cell.has_attribute("ValueType"))
}

#[test]
#[ignore = "needs Gnumeric"]
fn a_spreadsheet_finds_no_formula_in_a_table_or_a_waveform() {
    let desk = Desk::new();
    desk.write("plan.yaml", "name: '=2+2'\nsteps: [power_on]");
    let options = "--serial =1+1 --lot a;=3+3;b --operator=+SUM(A1)";
    desk.run("plan.yaml", PANEL, "virtual", options).is("pass");
    desk.panelbench("results export table.csv").exits(0);
    let table = desk.read("table.csv");
    // The cells that a spreadsheet gets if it splits on semicolons, as many locales do.
    let split = table.replace(',', "_").replace('"', "").replace(';', ",");
    for text in [table, split] {
        desk.write("ours.csv", &text);
        desk.write("unguarded.csv", text.replace('\'', ""));
        assert!(!has_formula(&desk, "ours.csv") && has_formula(&desk, "unguarded.csv"), "{text}");
    }

    desk.panelbench("results show latest --waveforms traces").exits(0);
    let trace = fs::read_dir(desk.path("traces")).unwrap().next().unwrap().unwrap().path();
    let start: Vec<_> =
        fs::read_to_string(trace).unwrap().lines().take(99).map(String::from).collect();
    desk.write("trace.csv", start.join("\n"));
    assert!(!has_formula(&desk, "trace.csv"));
}
