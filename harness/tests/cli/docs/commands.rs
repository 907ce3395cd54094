//! Each page's commands, run in its order in a folder of its own.

use std::fs::File;

use super::given::{RUN_ID, give};
use super::pages::{Page, Shown};
use crate::support::{Desk, Finished};

/// What keeps a line from being run here. `src/cli/documented.rs` still parses it.
fn needs(shown: &Shown) -> Option<&'static str> {
    let has = |word: &str| shown.arguments.iter().any(|it| it == word);
    let any = |is: fn(&str) -> bool| shown.arguments.iter().any(|it| is(it));
    [
        (any(|word| word.contains("://")), "a server"),
        (any(|word| word.starts_with(['/', '~'])), "a file or a device of the reader's machine"),
        (any(|word| word.contains("example-")) && !has("check"), "real instruments"),
        (has("simulate") || has("--web") || has("--follow"), "someone to stop it"),
        (shown.arguments[0] == "station" && shown.input.is_none(), "an operator"),
        (has("--exercise") && !has("--no-panel-attached"), "someone to confirm it"),
    ]
    .into_iter()
    .find_map(|(applies, what)| applies.then_some(what))
}

fn run(desk: &Desk, shown: &Shown) -> Finished {
    let mut command = desk.command("");
    for argument in &shown.arguments {
        if argument == RUN_ID {
            let latest = desk.panelbench("results show latest --json").json();
            command.arg(latest["id"].as_str().unwrap().rsplit('-').next().unwrap());
        } else {
            command.arg(argument);
        }
    }
    if let Some(file) = &shown.input {
        command.stdin(File::open(desk.path(file)).unwrap());
    }
    Finished::of(&mut command)
}

/// Each command that did not end as the page says.
fn follow(page: &Page, desk: &Desk) -> Vec<String> {
    let mut surprises = Vec::new();
    for block in &page.blocks {
        if let Some(file) = &block.file {
            desk.write(file, &block.text);
        }
        for shown in block.commands() {
            let place = format!("{}: {}", page.path, shown.line);
            if let Some(what) = needs(&shown) {
                println!("not run, as it needs {what}: {place}");
                continue;
            }
            let ran = run(desk, &shown);
            if ran.code != Some(shown.exit) {
                surprises.push(format!("{place}\nexited with {:?}\n{}", ran.code, ran.story()));
            }
        }
    }
    surprises
}

/// Files that a page promises, each with something that it must hold.
const LEFT: [(&str, &str, &[&str]); 4] = [
    ("README.md", "demo.xml", &["vccs.inrush", "failures=\"0\""]),
    ("docs/first-day.md", "L-1.html", &["ACCEPT"]),
    ("docs/first-day.md", "results.xml", &["drift.luminance", "<failure"]),
    (
        "docs/lots.md",
        "D-114.html",
        &["REJECT", "&gt;= 800", "vccs.inrush: ", ">P13<", "Chromaticity (CIE 1931)"],
    ),
];

#[test]
fn every_command_ends_as_its_page_says() {
    let mut surprises = Vec::new();
    for page in Page::all() {
        let desk = Desk::new();
        give(&page.path, &desk);
        surprises.extend(follow(&page, &desk));
        for (_, file, texts) in LEFT.iter().filter(|(path, ..)| *path == page.path) {
            let found = std::fs::read_to_string(desk.path(file)).unwrap_or_default();
            let missing = texts.iter().filter(|text| !found.contains(**text));
            surprises.extend(missing.map(|text| format!("{}: {file} lacks {text}", page.path)));
        }
    }
    assert!(surprises.is_empty(), "{}", surprises.join("\n\n"));
}
