//! What the docs show works as shown.

mod commands;
mod given;
mod links;
mod pages;

pub use pages::Page;

use crate::support::{Desk, PANEL};

#[test]
fn the_plan_in_the_manual_runs() {
    let desk = Desk::new();
    desk.write("testplans/example.yaml", Page::read("docs/plans.md").block("Plans", "yaml"));
    desk.run("example", PANEL, "virtual", "").is("pass");
}
