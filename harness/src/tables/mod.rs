//! Tables of numbers as instruments and spreadsheets save them.

mod columns;
mod dialect;
mod lines;

use std::path::Path;

pub use columns::Columns;
pub use dialect::Dialect;
pub use lines::Lines;

use crate::files::{Problem, text};

/// For tables that are read whole.
const MOST_BYTES: u64 = 64 * 1024 * 1024;

/// Headings may stand below a title of this many lines.
pub const MOST_TITLE_LINES: usize = 50;

/// A whole table of text cells, without its empty rows.
pub struct Sheet {
    pub dialect: Dialect,
    pub rows: Vec<Row>,
    path: String,
}

pub struct Row {
    /// Counts from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

impl Sheet {
    pub fn read_text(path: &Path) -> Result<String, Problem> {
        text::read(path, MOST_BYTES)
    }

    pub fn of(text: &str, path: &Path) -> Self {
        let records = records(text);
        let filled = || records.iter().copied().filter(|(text, _)| !text.trim().is_empty());
        let head: Vec<&str> = filled().take(Dialect::LINES_TO_DETECT).map(|line| line.0).collect();
        let dialect = Dialect::detect(&head);
        let rows = filled().map(|(text, line)| Row { line, cells: dialect.texts(text) });
        let rows = rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect();
        Self { dialect, rows, path: path.display().to_string() }
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<f64, Problem> {
        let cell = row.cell(column);
        let number = self.dialect.number(cell.as_bytes());
        number.ok_or_else(|| not_a_number(cell, column).on_line(&self.path, row.line))
    }
}

/// Each row's text and first line. A cell in quotes may run over a few lines.
fn records(text: &str) -> Vec<(&str, usize)> {
    const MOST_LINES_IN_A_CELL: usize = 20;
    let opens_a_cell = |line: &str| {
        let odd = line.matches('"').count() % 2 == 1;
        odd && (line.starts_with('"')
            || [",\"", ";\"", "\t\""].iter().any(|mark| line.contains(mark)))
    };
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let (mut records, mut index, mut start) = (Vec::new(), 0, 0);
    while let Some(line) = lines.get(index) {
        let mut later = lines[index + 1..].iter().take(MOST_LINES_IN_A_CELL);
        let closes = |line: &&str| line.matches('"').count() % 2 == 1;
        let count =
            opens_a_cell(line).then(|| later.position(closes)).flatten().map_or(1, |more| more + 2);
        let length: usize = lines[index..index + count].iter().map(|line| line.len()).sum();
        records.push((text[start..start + length].trim_end_matches('\n'), index + 1));
        (index, start) = (index + count, start + length);
    }
    records
}

pub fn not_a_number(cell: &str, column: usize) -> Problem {
    let cell: String = cell.chars().take(40).collect();
    let column = column + 1;
    match cell.as_str() {
        "" => {
            Problem::new(format!("column {column} has no value"), "fill it in, or remove the row")
        }
        _ => Problem::new(
            format!("`{cell}` in column {column} is not a number"),
            "write numbers with one kind of decimal mark, no unit and nothing between thousands",
        ),
    }
}
