use std::process::Command;

use crate::support::{Desk, Finished, repository};

#[test]
#[ignore = "needs Chromium, Node.js and the packages of harness/tests/browser"]
fn the_page_works_in_chromium() {
    let desk = Desk::new();
    let mut node = Command::new("node");
    node.arg(repository().join("harness/tests/browser/station.js")).current_dir(desk.path(""));
    Finished::of(node.env("PANELBENCH", env!("CARGO_BIN_EXE_panelbench"))).exits(0);
}
