//! `results stats` on stores of 25,000 and 250,000 runs, and against pandas:
//! `cargo bench --bench stats`. The stores, 2 GB, are kept in `target/tmp/stats`.

#[path = "support/compare.rs"]
mod compare;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use compare::{Cost, Outcome, cost, judge, median, python};
use serde_json::Value;

const STATS: &str = "results stats --json";
const LOOK_UP: &str = "results list --serial SN0000000012345 --json";
const RUN: &str = "run ../power.yaml --panel N173HCE-G33 --fixture virtual --serial BENCH";
const REPEATS: usize = 7;

fn main() -> Outcome<ExitCode> {
    let stores = [store(25_000)?, store(250_000)?];
    let [small, big] = costs(&stores, STATS)?;
    let pandas = pandas(&stores[0])?;
    let [look_up, look_up_in_big] = costs(&stores, LOOK_UP)?;
    let [run, run_in_big] = costs(&stores, RUN)?;
    for (work, cost) in [
        ("stats, 25,000 runs", small),
        ("stats, 250,000 runs", big),
        ("pandas, 25,000 runs", pandas),
        ("a serial, 25,000 runs", look_up),
        ("a serial, 250,000 runs", look_up_in_big),
        ("a short run, 25,000 runs", run),
        ("a short run, 250,000 runs", run_in_big),
    ] {
        let Cost { seconds, cpu, mebibytes } = cost;
        println!("{work:26} {seconds:7.3} s, {cpu:7.3} s of CPU, {mebibytes:5.0} MiB");
    }
    let (lead, growth) = (pandas.seconds / small.seconds, big.seconds / small.seconds);
    // Timing a process is no finer than this.
    let is_no_slower = |small: Cost, big: Cost| big.seconds < small.seconds * 1.2 + 0.005;
    let targets = [
        ("under 1 s".to_owned(), small.seconds < 1.0),
        (format!("5 times as fast as pandas ({lead:.1})"), lead >= 5.0),
        (format!("at most 12 times as long for 10 times the runs ({growth:.1})"), growth <= 12.0),
        ("under 2 GiB".to_owned(), big.mebibytes < 2048.0),
        ("a serial no slower in the big store".to_owned(), is_no_slower(look_up, look_up_in_big)),
        ("a run no slower in the big store".to_owned(), is_no_slower(run, run_in_big)),
    ];
    Ok(judge(&targets))
}

/// The folder of a store with so many runs, made unless it is there.
fn store(runs: usize) -> Outcome<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("stats").join(runs.to_string());
    if !folder.join("filled").exists() {
        println!("making a store of {runs} runs");
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder)?;
        let first = "run incoming --panel N173HCE-G33 --fixture virtual --serial FIRST";
        cost(panelbench(first), &folder)?;
        let mut fill = python("fill_store.py")?;
        fill.arg(".").arg(runs.to_string());
        cost(fill, &folder)?;
        fs::write(folder.join("filled"), "")?;
    }
    fs::write(folder.join("../power.yaml"), "name: power\nsteps: [power_on]")?;
    // This makes the compact copies that closing the runs would have made, and warms the cache.
    cost(panelbench(STATS), &folder)?;
    Ok(folder)
}

fn panelbench(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_panelbench"));
    command.args(line.split_whitespace()).args(["--store", "."]);
    command
}

/// The median cost in each store. They take turns, so that a busy spell falls on both.
fn costs(stores: &[PathBuf; 2], line: &str) -> Outcome<[Cost; 2]> {
    let mut costs = [Vec::new(), Vec::new()];
    for _ in 0..REPEATS {
        for (costs, store) in costs.iter_mut().zip(stores) {
            costs.push(cost(panelbench(line), store)?);
        }
    }
    Ok(costs.map(|costs| median(&costs)))
}

/// What pandas takes, less its start-up, for figures that must be those of the latest command.
fn pandas(store: &Path) -> Outcome<Cost> {
    let printed =
        || -> Outcome<Value> { Ok(serde_json::from_slice(&fs::read(store.join("out"))?)?) };
    let ours = printed()?;
    let mut costs = Vec::new();
    for _ in 0..3 {
        let mut script = python("pandas_stats.py")?;
        script.arg(".");
        let whole = cost(script, store)?;
        let theirs = printed()?;
        agree(&theirs["figures"], &ours, "")?;
        let number = |name| theirs[name].as_f64().ok_or("pandas gave no time");
        costs.push(Cost { seconds: number("seconds")?, cpu: number("cpu")?, ..whole });
    }
    Ok(median(&costs))
}

/// Whether everything in `theirs` is in `ours` too.
fn agree(theirs: &Value, ours: &Value, path: &str) -> Result<(), String> {
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a.abs();
    match (theirs, ours) {
        (Value::Object(fields), _) => {
            fields.iter().try_for_each(|(key, a)| agree(a, &ours[key], &format!("{path}.{key}")))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            (0..a.len()).try_for_each(|i| agree(&a[i], &b[i], &format!("{path}[{i}]")))
        }
        (a, b) if a == b || a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| is_near(a, b)) => {
            Ok(())
        }
        _ => Err(format!("{path} is {theirs} in pandas and {ours} here")),
    }
}
