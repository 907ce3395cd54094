//! The rows of formulas that a spreadsheet's user puts among the data.

use super::{Row, fold};

const ANYWHERE: [&str; 8] =
    ["total", "subtotal", "sum", "mean", "average", "avg", "stdev", "stddev"];
/// These may also be a person's name or a test condition, so they count only once, at the end.
const AT_THE_END: [&str; 22] = [
    "min",
    "max",
    "minimum",
    "maximum",
    "median",
    "range",
    "count",
    "n",
    "sd",
    "std",
    "stdevs",
    "stdevp",
    "standarddeviation",
    "sigma",
    "variance",
    "cp",
    "cpk",
    "pp",
    "ppk",
    "lsl",
    "usl",
    "target",
];

/// Removes them from `rows`, and gives their lines. `column` holds the values.
pub fn take(rows: &mut Vec<Row>, column: usize) -> Vec<usize> {
    let labels: Vec<String> = rows.iter().map(|row| label(row, column)).collect();
    let is_anywhere = |label: &String| ANYWHERE.contains(&label.as_str());
    let is_closing = |label: &String| {
        AT_THE_END.contains(&label.as_str()) && labels.iter().filter(|it| *it == label).count() == 1
    };
    let last_data = labels.iter().rposition(|label| !is_anywhere(label) && !is_closing(label));
    let is_summary = |index: &usize| Some(*index) > last_data || is_anywhere(&labels[*index]);
    let lines: Vec<usize> = (0..rows.len()).filter(is_summary).map(|it| rows[it].line).collect();
    rows.retain(|row| lines.binary_search(&row.line).is_err());
    lines
}

/// A last row that holds only a value, below rows that all hold more.
pub fn unlabelled(rows: &[Row], column: usize) -> Option<&Row> {
    let is_bare = |row: &&Row| beside_the_value(row, column).next().is_none();
    let bare = rows.iter().rev().take_while(is_bare).count();
    let (above, below) = rows.split_at(rows.len() - bare);
    below.last().filter(|_| above.len() > bare && !above.iter().any(|row| is_bare(&row)))
}

/// The first cell, or where that is empty the only one beside the value.
fn label(row: &Row, column: usize) -> String {
    let mut others = beside_the_value(row, column);
    let only = others.next().filter(|_| others.next().is_none());
    let label = if row.cell(0).is_empty() { only.unwrap_or_default() } else { row.cell(0) };
    let label = if label.starts_with(char::is_alphabetic) { fold(label) } else { String::new() };
    label.replace([' ', '.', ':'], "")
}

fn beside_the_value(row: &Row, column: usize) -> impl Iterator<Item = &str> {
    let others = row.cells.iter().enumerate().filter(move |(index, _)| *index != column);
    others.map(|(_, cell)| cell.as_str()).filter(|cell| !cell.is_empty())
}
