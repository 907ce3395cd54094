//! Whole processes that judge readings and store a record: panelbench and OpenHTF.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::compare::{Cost, Outcome, cost, median, python};
use crate::{Target, instrument};

const LEAST_LEAD: f64 = 10.0;

pub fn compare() -> Outcome<Vec<Target>> {
    // Not the system's temporary folder, which may be in memory, where a flush costs nothing.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let port = instrument::start()?;
    let meter = format!("dmm: {{ driver: scpi, address: \"{}\" }}", instrument::address(port));
    fs::write(folder.path().join("meter.yaml"), format!("name: meter\ninstruments:\n  {meter}"))?;

    let [one, their_one] = costs(folder.path(), port, 1, 21)?;
    let [many, their_many] = costs(folder.path(), port, 1000, 7)?;
    let faster = |work: &str, lead: f64| {
        (format!("{work}: {LEAST_LEAD} times as fast as OpenHTF ({lead:.1})"), lead >= LEAST_LEAD)
    };
    let share = one.mebibytes / their_one.mebibytes;
    Ok(vec![
        faster("one step", their_one.seconds / one.seconds),
        (format!("one step: no more memory than OpenHTF ({share:.2})"), share <= 1.0),
        faster("1,000 steps", their_many.seconds / many.seconds),
    ])
}

/// The median costs of panelbench and of OpenHTF, which take turns.
fn costs(folder: &Path, port: u16, steps: usize, repeats: usize) -> Outcome<[Cost; 2]> {
    let step = |number| {
        format!(
            "\n  - scpi: {{ instrument: dmm, query: \"READ?\", id: point{number}, unit: V, \
             min: 3 V, max: 3.6 V }}"
        )
    };
    let plan: String = (0..steps).map(step).collect();
    fs::write(folder.join("plan.yaml"), format!("name: readings\nsteps:{plan}"))?;

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..=repeats {
        let run = "run plan.yaml --panel N173HCE-G33 --fixture meter.yaml --serial BENCH";
        ours.push(cost(panelbench(run), folder)?);
        let mut openhtf = python("openhtf_run.py")?;
        openhtf.args([&port.to_string(), &steps.to_string(), "record.json"]);
        theirs.push(cost(openhtf, folder)?);
    }
    check_records(folder, steps)?;
    // The first turn makes the store and Python's bytecode.
    let costs = [median(&ours[1..]), median(&theirs[1..])];
    for (side, Cost { seconds, cpu, mebibytes }) in ["panelbench", "OpenHTF"].iter().zip(costs) {
        let (work, time, cpu) = (format!("a run of {steps}, {side}"), seconds * 1e3, cpu * 1e3);
        println!("{work:44} {time:9.1} ms, {cpu:7.1} ms of CPU, {mebibytes:5.1} MiB");
    }
    Ok(costs)
}

/// Both sides must have stored a pass for every step.
fn check_records(folder: &Path, steps: usize) -> Outcome<()> {
    let read =
        |file| -> Outcome<Value> { Ok(serde_json::from_slice(&fs::read(folder.join(file))?)?) };
    let count = |list: &Value, key: &str, pass: &str| {
        list.as_array().into_iter().flatten().filter(|item| item[key] == pass).count()
    };
    cost(panelbench("results show latest --json"), folder)?;
    let ours = count(&read("out")?["measurements"], "status", "pass");
    let record = read("record.json")?;
    let phases = record["phases"].as_array().into_iter().flatten();
    let judged = phases.filter_map(|phase| phase["measurements"].as_object()?.values().next());
    let theirs = count(&judged.cloned().collect(), "outcome", "PASS");
    assert_eq!([ours, theirs], [steps; 2], "the passes in the two records");
    Ok(())
}

fn panelbench(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_panelbench"));
    command.args(line.split_whitespace()).args(["--store", "store"]);
    command
}
