//! Panels an hour on `virtual-rack`, by the simulator's clock: `cargo bench --bench rack`.

use std::error::Error;
use std::process::{Command, ExitCode, Stdio};

use serde_json::Value;

const SITES: u32 = 8;
const LEAST_GAIN: f64 = 6.0;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let (one, all) = (panels_an_hour(1)?, panels_an_hour(SITES)?);
    let gain = all / one;
    println!(
        "1 site: {one:.2} panels an hour; {SITES} sites: {all:.2}, or {gain:.2} times as many"
    );
    let met = gain >= LEAST_GAIN;
    println!("target of {LEAST_GAIN} times: {}", if met { "met" } else { "MISSED" });
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// All start at once, which is the worst case: every site then wants the meter at the same time.
fn panels_an_hour(sites: u32) -> Result<f64, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let output = Command::new(env!("CARGO_BIN_EXE_panelbench"))
        .args("run incoming --panel N173HCE-G33 --fixture virtual-rack --json".split(' '))
        .args((1..=sites).map(|site| format!("--serial=BENCH-{site}")))
        .args(["--store", "store"])
        .current_dir(folder.path())
        .stderr(Stdio::null())
        .output()?;
    assert!(output.status.success(), "the runs did not pass");
    let printed: Value = serde_json::from_slice(&output.stdout)?;
    let runs = printed["runs"].as_array().map_or(std::slice::from_ref(&printed), Vec::as_slice);
    let seconds = runs.iter().filter_map(|run| run["duration"].as_f64()).reduce(f64::max);
    Ok(f64::from(sites) * 3600.0 / seconds.ok_or("no run has a duration")?)
}
