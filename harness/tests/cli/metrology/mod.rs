//! Calibration dates, corrections, the golden panel and guard bands.

mod calibration;
mod chamber;
mod correction;
mod golden;
mod guard_bands;

use crate::support::{Desk, Finished, PANEL, shipped};

const GOLDEN: &str = "golden:
  panel: N173HCE-G33
  serial: GOLD-1
  plan: quick.yaml
  every: 24 h
  tolerances: { led.current: 2 % }
";

/// A desk with the plan `quick.yaml`, and the virtual bench with `more` as `bench.yaml`.
fn desk_with(more: &str) -> Desk {
    let desk = Desk::new();
    desk.write("quick.yaml", "name: quick\nsteps: [power_on, current: { rail: led }]\n");
    desk.write("bench.yaml", shipped("fixtures/virtual.yaml") + more);
    desk
}

fn set_due(desk: &Desk, instrument: &str, date: &str) {
    let entry = format!("  {instrument}: {{ ");
    desk.amend("bench.yaml", &entry, &format!("{entry}calibration_due: {date}, "));
}

fn quick(desk: &Desk, options: &str) -> Finished {
    desk.run("quick.yaml", PANEL, "bench.yaml", options)
}

fn golden(desk: &Desk, line: &str) -> Finished {
    desk.panelbench(&format!("golden {line} --fixture bench.yaml --json"))
}

fn station_command(desk: &Desk, options: &str) -> std::process::Command {
    desk.command(&format!(
        "station --panel {PANEL} --fixture bench.yaml --plan quick.yaml {options}"
    ))
}

fn station(desk: &Desk, options: &str, scans: &str) -> Finished {
    desk.fed(&mut station_command(desk, options), scans)
}
