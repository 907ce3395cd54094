//! Statistics as a person reads them. Yield and alarms come last, where the eye lands.

use console::style;
use results::stats::{By, Group, Health, Process, Statistics, Tally, percent};
use results::{Owner, printable, significant};

use super::stats_chart;
use crate::terminal::Table;
use crate::terminal::report::duration_text;

const MOST_DEFECTS: usize = 15;
const LONGEST_BAR: usize = 24;

pub fn render(statistics: &Statistics, with_charts: bool) -> String {
    let notes = lines(statistics.notes.iter().map(|note| format!("note: {note}")));
    let Some((from, to)) = statistics.from.zip(statistics.to) else {
        return format!("No run to count.\n{notes}").trim_end().to_owned();
    };
    let mut sections = Vec::new();
    for group in &statistics.groups {
        for processes in group.by_product() {
            sections.push(measurements(group, processes));
            let charted = processes.iter().filter(|_| with_charts);
            sections.extend(charted.filter_map(|process| stats_chart::render(statistics, process)));
        }
    }
    let [from, to] = [from, to].map(|time| time.format("%Y-%m-%d %H:%M"));
    let mark = if statistics.simulated { "  (SIMULATED)" } else { "" };
    let period = style(format!("Runs from {from} to {to} UTC{mark}")).bold();
    sections.push(format!("{period}\n{}", yields(statistics)));
    sections.extend([pareto(&statistics.total), notes, alarms(statistics)]);
    sections.retain(|section| !section.is_empty());
    sections.join("\n\n")
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.map(|line| printable(&line)).collect::<Vec<_>>().join("\n")
}

fn measurements(group: &Group, processes: &[Process]) -> String {
    let mut table = Table::new(&[
        "Measurement",
        "Unit",
        ">n",
        ">Mean",
        ">Deviation",
        ">Margin",
        ">Cp",
        ">Cpk",
        ">Pp",
        ">Ppk",
        ">Signals",
        "Process",
    ]);
    let mut caveats = Vec::new();
    for process in processes {
        let in_ms = process.unit == "s" && process.mean.is_some_and(|mean| mean.abs() < 1.0);
        let (unit, scale) = if in_ms { ("ms", 1e3) } else { (process.unit.as_str(), 1.0) };
        let number = |value: Option<f64>, digits| {
            value.map_or("-".to_owned(), |value| significant(value * scale, digits))
        };
        let names = [printable(&process.id), printable(unit), process.n.to_string()];
        let numbers =
            [number(process.mean, 4), number(process.deviation, 2), number(process.margin, 3)];
        let indices = [process.cp, process.cpk, process.pp, process.ppk].map(Process::index_text);
        let signals = process.chart.as_ref().map(|chart| chart.whole.signals.len().to_string());
        let state = [signals.unwrap_or("-".to_owned()), health(process)];
        table.add(names.into_iter().chain(numbers).chain(indices).chain(state));
        caveats.extend(process.caveats().iter().map(|caveat| format!("{}: {caveat}", process.id)));
    }
    let title = processes.first().map(|first| group.title(first)).unwrap_or_default();
    let text =
        format!("{}\n{table}\n{}", style(printable(&title)).bold(), lines(caveats.into_iter()));
    text.trim_end().to_owned()
}

fn health(process: &Process) -> String {
    let drifting = if process.drift.is_some() { ", drifting" } else { "" };
    let word = process.health.as_str();
    match process.health {
        Health::Capable => style(word.to_owned()).green(),
        Health::Incapable => style(format!("{word}{drifting}").to_uppercase()).red().bold(),
        Health::Drifting => style(word.to_uppercase()).red().bold(),
        Health::TooFew | Health::NoSpread => style(word.to_owned()).yellow(),
        Health::NotJudged if process.owner == Owner::Bench => {
            style(format!("bench{drifting}")).dim()
        }
        Health::NotJudged => style(format!("no limit{drifting}")).dim(),
    }
    .to_string()
}

fn yields(statistics: &Statistics) -> Table {
    let capitalised = |by: &By| by.as_str()[..1].to_uppercase() + &by.as_str()[1..];
    let keys: Vec<String> = statistics.by.iter().map(capitalised).collect();
    let figures =
        [">Units", ">First pass", ">Final", ">Runs", ">Bench errors", ">Cycle time", "Fails most"];
    let mut table = Table::new(&Vec::from_iter(keys.iter().map(String::as_str).chain(figures)));
    for group in &statistics.groups {
        let key = group.key.iter().map(|value| printable(value.as_deref().unwrap_or("(none)")));
        table.add(key.chain(yield_cells(&group.tally)));
    }
    if statistics.groups.len() > 1 {
        table.add(keys.iter().map(|_| "(all)".to_owned()).chain(yield_cells(&statistics.total)));
    }
    table
}

fn yield_cells(tally: &Tally) -> [String; 7] {
    let worst = tally.pareto.first().map(|worst| format!("{} ({})", worst.id, worst.units));
    [
        tally.units.judged.to_string(),
        percent(tally.first_pass_yield),
        percent(tally.final_yield),
        tally.runs.all.to_string(),
        percent(tally.bench_error_rate),
        tally.cycle_time.map_or("-".to_owned(), |cycle| duration_text(cycle.median)),
        printable(&worst.unwrap_or_default()),
    ]
}

fn pareto(tally: &Tally) -> String {
    let Some(worst) = tally.pareto.first() else { return String::new() };
    let mut table = Table::new(&["Failed in first tests", ">Units", ">Share", ">So far", ""]);
    for defect in tally.pareto.iter().take(MOST_DEFECTS) {
        table.add([
            printable(&defect.id),
            defect.units.to_string(),
            percent(Some(defect.share)),
            percent(Some(defect.cumulative)),
            "#".repeat((defect.units * LONGEST_BAR).div_ceil(worst.units)),
        ]);
    }
    match tally.pareto.len().saturating_sub(MOST_DEFECTS) {
        0 => table.to_string(),
        more => format!("{table}\nand {more} more, which --json lists"),
    }
}

fn alarms(statistics: &Statistics) -> String {
    let mut lines = Vec::new();
    let mut title = String::new();
    for (group, process) in statistics.alarms() {
        if title != group.title(process) {
            title = group.title(process);
            lines.push(style(printable(&title)).bold().to_string());
        }
        let id = style(printable(&process.id)).red().bold();
        lines.push(format!("  {id}: {}", printable(&process.finding(statistics.min_cpk))));
    }
    lines.join("\n")
}
