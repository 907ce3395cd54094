//! Files as people really save them give the clean file's result.

use crate::support::{Desk, shipped};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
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
fn damaged_files_never_cause_a_panic() {
    let desk = Desk::new();
    let mut random = fastrand::Rng::with_seed(1);
    let pieces =
        ["", ":", "-", "{", "]", "*a", "&a ", "!x ", "\"", "1e308", "-0", "\0", "é", "\n", "~"];
    let mut names = Vec::new();
    for file in
        ["testplans/incoming.yaml", "testplans/panels/N173HCE-G33.yaml", "fixtures/virtual.yaml"]
    {
        for _ in 0..100 {
            let mut bytes = shipped(file).into_bytes();
            let at = random.usize(..bytes.len() - 8);
            bytes.splice(at..at + random.usize(..8), pieces[random.usize(..pieces.len())].bytes());
            names.push(format!("{}.yaml", names.len()));
            desk.write(names.last().unwrap(), bytes);
        }
    }
    for group in names.chunks(100) {
        let report = desk.panelbench(&format!("check --json incoming {}", group.join(" ")));
        assert_eq!(report.exits(2).json()["files"].as_array().unwrap().len(), 101);
    }
}
