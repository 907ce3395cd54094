//! A control chart drawn in characters.

use console::style;
use results::printable;
use results::spc::{Chart, Signal};
use results::stats::{ControlChart, Process, Statistics};

use crate::terminal::Table;

const ROWS: usize = 13;
/// Beyond this many points, several share a column.
const COLUMNS: usize = 64;

pub fn render(statistics: &Statistics, process: &Process) -> Option<String> {
    let chart = process.chart.as_ref().filter(|chart| chart.ucl > chart.lcl)?;
    let limits = match process.limits_text() {
        limits if limits.is_empty() => limits,
        limits => format!(", which must be {limits}"),
    };
    let title = match chart.subgroup {
        1 => format!("{}{limits}: each unit", process.id),
        size => format!("{}{limits}: means of {size} units", process.id),
    };
    let mut days = statistics.stamps(process).map(|stamp| stamp.started.date_naive());
    let (first, last) = (days.next()?, days.last()?);
    let heading =
        format!("{} from {first} to {last}; x is a signal", style(printable(&title)).bold());
    let parts = [heading, plot(&chart.whole, process), signals(chart)];
    Some(parts.join("\n").trim_end().to_owned())
}

fn plot(chart: &Chart, process: &Process) -> String {
    let high = chart.points.iter().copied().fold(chart.ucl, f64::max);
    let low = chart.points.iter().copied().fold(chart.lcl, f64::min);
    let row = |value: f64| {
        let from_top = (high - value) / (high - low) * (ROWS - 1) as f64;
        (from_top.round() as usize).min(ROWS - 1)
    };
    let column = |index: usize| index * COLUMNS / chart.points.len();

    let mut grid = [[' '; COLUMNS]; ROWS];
    let mut labels: [String; ROWS] = Default::default();
    let levels = [
        (high, "", ' '),
        (low, "", ' '),
        (chart.centre, "centre", '.'),
        (chart.ucl, "UCL", '-'),
        (chart.lcl, "LCL", '-'),
    ];
    for (value, name, line) in levels {
        grid[row(value)].fill(line);
        labels[row(value)] = format!("{} {name}", process.value_text(Some(value)));
    }
    for (index, &point) in chart.points.iter().enumerate() {
        grid[row(point)][column(index)] = 'o';
    }
    for signal in &chart.signals {
        grid[row(chart.points[signal.index])][column(signal.index)] = 'x';
    }
    let red = style('x').red().bold().to_string();
    let line = |(cells, label): ([char; COLUMNS], String)| {
        format!("|{}| {label}", String::from_iter(cells).replace('x', &red)).trim_end().to_owned()
    };
    grid.into_iter().zip(labels).map(line).collect::<Vec<_>>().join("\n")
}

fn signals(chart: &ControlChart) -> String {
    let mut table = Table::new(&["Signal", ">Points", ">Latest"]);
    for (&rule, count) in &chart.signals {
        let latest = chart.whole.signals.iter().rfind(|signal| signal.rule == rule);
        let latest = latest.map_or(0, |signal| signal.index + 1);
        let meaning = Signal { rule, index: 0 }.meaning();
        let place = format!("{latest} of {}", chart.whole.points.len());
        table.add([format!("rule {rule}: {meaning}"), count.to_string(), place]);
    }
    if chart.range_signals > 0 {
        table.add(["a range beyond its limits".to_owned(), chart.range_signals.to_string()]);
    }
    if chart.signals.is_empty() && chart.range_signals == 0 {
        return "No run rule signals.".to_owned();
    }
    table.to_string()
}
