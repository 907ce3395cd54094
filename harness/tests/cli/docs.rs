//! What the docs show works as shown.

use crate::support::{Desk, shipped};

#[test]
fn the_first_command_of_the_readme_passes() {
    let readme = shipped("README.md");
    let line = readme.lines().find_map(|line| line.trim().strip_prefix("cargo run -- ")).unwrap();
    let desk = Desk::new();
    assert!(desk.panelbench(line).exits(0).stdout.lines().last().unwrap().starts_with("PASS"));
    assert!(desk.path("demo.xml").exists());
}

#[test]
fn the_plan_in_the_manual_runs() {
    let manual = shipped("docs/plans.md");
    let (_, rest) = manual.split_once("```yaml\n").unwrap();
    let desk = Desk::new();
    desk.write("testplans/example.yaml", rest.split_once("```").unwrap().0);
    desk.run("example", "N173HCE-G33", "virtual", "").is("pass");
}
