//! Time and memory of a chamber run of four panels, logged every minute, and of one ten times as
//! long: `cargo bench --bench chamber`.

mod support;

use std::process::ExitCode;

use support::{Target, measure, peak_mebibytes};

/// The peaks of two runs of the same length differ by a few per cent.
const SLACK: f64 = 1.1;

fn main() -> std::io::Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let line = |plan: &str| {
        format!(
            "chamber run {plan} --panel N173HCE-G33 --fixture virtual-rack --serial A B C D \
             --junit run.xml --store store"
        )
    };
    println!("240 h:");
    let target = Target { seconds: 30.0, mebibytes: 200.0 };
    let usual = measure(folder.path(), &line("high-temperature-operation"), 1, &target)?;

    println!("2400 h:");
    let shipped = include_str!("../../testplans/chamber/high-temperature-operation.yaml");
    let long = shipped.replace("for: datasheet", "for: 2400 h");
    // Drift is not what is measured here, and the virtual panel does age.
    std::fs::write(folder.path().join("long.yaml"), long.split("limits:").next().unwrap_or(""))?;
    let mebibytes = peak_mebibytes().map_or(f64::INFINITY, |peak| (peak * SLACK).ceil());
    let longer =
        measure(folder.path(), &line("long.yaml"), 1, &Target { seconds: 300.0, mebibytes })?;
    Ok(if usual == ExitCode::SUCCESS { longer } else { usual })
}
