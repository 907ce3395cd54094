//! Finds the block of samples in a file's first lines, and what each of its columns is.

use std::collections::BTreeMap;

use super::labels::{self, base_unit, is_index, is_time, seconds};
use super::{Cell, classify};
use crate::files::Problem;
use crate::tables::Dialect;

const MOST_CHANNELS: usize = 64;

pub struct Layout {
    pub dialect: Dialect,
    /// The position of the first sample among the lines that were looked at.
    pub first_row: usize,
    /// Columns up to the last one that matters.
    pub width: usize,
    pub time: TimeAxis,
    pub channels: Vec<Column>,
}

#[derive(Clone, Copy)]
pub enum TimeAxis {
    Column {
        index: usize,
        scale: f64,
    },
    /// Given in the header instead.
    Steps {
        start: f64,
        step: f64,
    },
}

pub struct Column {
    pub index: usize,
    pub name: Option<String>,
    pub unit: Option<String>,
    pub scale: f64,
}

struct Head {
    dialect: Dialect,
    rows: Vec<Vec<String>>,
    first_row: usize,
    /// The rows that hold the columns' names and their units, where there are such.
    names: Option<usize>,
    units: Option<usize>,
}

impl Layout {
    pub fn find(lines: &[(usize, String)]) -> Result<Self, Problem> {
        let texts: Vec<&str> = lines.iter().map(|(_, line)| line.as_str()).collect();
        let dialect = Dialect::detect(&texts);
        let rows = texts.iter().map(|line| dialect.texts(line)).collect();
        let mut head = Head { dialect, rows, first_row: 0, names: None, units: None };
        let mut columns = head.numeric_columns()?;
        head.find_headings(&columns);
        head.add_late_channels(&mut columns);

        let time = head.time_axis(&mut columns)?;
        let channels: Vec<Column> = columns.iter().map(|index| head.column(*index)).collect();
        if channels.is_empty() || channels.len() > MOST_CHANNELS {
            let message = format!("the file has {} columns of values", channels.len());
            return Err(Problem::new(
                message,
                format!("give times and 1 to {MOST_CHANNELS} channels"),
            ));
        }
        if head.names.is_some()
            && channels.last().is_some_and(|last| head.is_beyond_headings(last.index))
        {
            return Err(Problem::new(
                "the rows have more values than the heading has names",
                "if the decimal mark is a comma, separate the columns with semicolons or tabs",
            ));
        }
        let time_column = if let TimeAxis::Column { index, .. } = time { index } else { 0 };
        let width = columns.iter().fold(time_column, |last, index| last.max(*index)) + 1;
        Ok(Self { dialect, first_row: head.first_row, width, time, channels })
    }
}

impl Head {
    fn cell(&self, row: usize, column: usize) -> &str {
        self.rows.get(row).and_then(|cells| cells.get(column)).map_or("", String::as_str)
    }

    fn kind(&self, row: usize, column: usize) -> Cell {
        classify(self.dialect, self.cell(row, column).as_bytes())
    }

    fn number(&self, row: usize, column: usize) -> Option<f64> {
        self.dialect.number(self.cell(row, column).as_bytes())
    }

    fn is_value(&self, row: usize, column: usize) -> bool {
        matches!(self.kind(row, column), Cell::Number(_) | Cell::Clipped)
    }

    /// The columns that most of the last rows have numbers in.
    fn numeric_columns(&self) -> Result<Vec<usize>, Problem> {
        let mut counts: BTreeMap<Vec<usize>, (usize, usize)> = BTreeMap::new();
        for row in self.rows.len().saturating_sub(30)..self.rows.len() {
            let columns = (0..self.rows[row].len()).filter(|column| self.is_value(row, *column));
            let entry = counts.entry(columns.collect()).or_default();
            *entry = (entry.0 + 1, row);
        }
        counts.remove(&Vec::new());
        counts.into_iter().max_by_key(|(_, count)| *count).map(|(columns, _)| columns).ok_or_else(
            || {
                let fix = "export the waveform as CSV, or give a table of times and values";
                Problem::new("there is no table of numbers in the file", fix)
            },
        )
    }

    fn find_headings(&mut self, columns: &[usize]) {
        let is_data = |row: &usize| {
            self.is_value(*row, columns[0])
                && columns.iter().all(|column| !matches!(self.kind(*row, *column), Cell::Text))
        };
        // A damaged first row is still a row, and has to be reported rather than taken for names.
        let is_damaged = |row: &usize| self.is_value(*row, columns[0]) && is_data(&(row + 1));
        let first_row = (0..self.rows.len()).find(|row| is_data(row) || is_damaged(row));
        self.first_row = first_row.unwrap_or_default();
        // So is one with no time, between the headings and the rest.
        if let Some(above) = self.first_row.checked_sub(2)
            && is_time(labels::split(self.cell(above, columns[0])).0)
            && columns.len() > 1
            && columns[1..]
                .iter()
                .all(|c| self.is_value(above + 1, *c) && !self.is_value(above, *c))
        {
            self.first_row -= 1;
        }

        let labels =
            |row: &usize| columns.iter().filter(|c| !self.cell(*row, **c).is_empty()).count();
        let mut above = (0..self.first_row).rev().filter(|row| labels(row) > 0).peekable();
        let is_unit = |text: &str| {
            let text = text.trim_matches(['(', ')', '[', ']']);
            seconds(text).is_some()
                || base_unit(text).is_some()
                || text.eq_ignore_ascii_case("sequence")
        };
        // `Second,Volt` is a row of units, and `Second,CH1` one of names.
        let names_a_channel = |row: usize| {
            columns
                .iter()
                .any(|column| self.cell(row, *column).ends_with(|c: char| c.is_ascii_digit()))
        };
        let units =
            above.next_if(|row| is_unit(self.cell(*row, columns[0])) && !names_a_channel(*row));
        let names = above
            .next()
            .filter(|row| labels(row) > 1 || self.rows[*row].len() > 1 || columns.len() == 1);
        // Above a row of units may stand a setting instead, such as `Horizontal Scale,0.001`.
        let is_setting = |row: &usize| {
            let first = self.cell(*row, columns[0]);
            units.is_some() && first.contains(' ') && !is_time(first) && !is_index(first)
        };
        (self.names, self.units) = (names.filter(|row| !is_setting(row)), units);
    }

    /// A channel may be named, and yet have no values until later in the file.
    fn add_late_channels(&self, columns: &mut Vec<usize>) {
        let (Some(names), Some(units)) = (self.names, self.units) else { return };
        let is_channel = |column: &usize| {
            !self.cell(names, *column).is_empty()
                && base_unit(self.cell(units, *column)).is_some()
                && self.rows.last().is_some_and(|row| row.len() > *column)
        };
        columns.extend((columns[0]..self.rows[names].len()).filter(is_channel));
        columns.sort_unstable();
        columns.dedup();
    }

    fn is_beyond_headings(&self, column: usize) -> bool {
        self.names.is_some_and(|row| self.rows[row].len() <= column)
    }

    fn heading(&self, column: usize) -> (&str, Option<&str>) {
        let (name, unit) = labels::split(self.names.map_or("", |row| self.cell(row, column)));
        let below = self.units.map(|row| self.cell(row, column).trim_matches(['(', ')', '[', ']']));
        (name, unit.or(below).filter(|unit| !unit.is_empty()))
    }

    /// Takes the columns of times and of indices out of `columns`.
    fn time_axis(&self, columns: &mut Vec<usize>) -> Result<TimeAxis, Problem> {
        let is_timed = |column: &usize| {
            let (name, unit) = self.heading(*column);
            is_time(name) || unit.and_then(seconds).is_some()
        };
        let named_time = columns.iter().copied().find(is_timed);
        let steps = self.steps();
        let (name, unit) = self.heading(columns[0]);
        let counts = || {
            let step =
                |row| Some(self.number(row + 1, columns[0])? - self.number(row, columns[0])?);
            (self.first_row..self.rows.len()).take(20).filter_map(step).all(|step| step == 1.0)
        };
        let indexed = named_time != Some(columns[0])
            && (is_index(name)
                || unit.is_some_and(is_index)
                || (columns.len() > 1 && (named_time.is_some() || steps.is_some()) && counts()));
        if indexed {
            columns.remove(0);
        }
        let index = match (named_time, steps) {
            (Some(index), _) => index,
            (None, Some(steps))
                if indexed
                    || columns.len() == 1
                    || self.header_value(&["tinc", "increment"]).is_some() =>
            {
                return Ok(steps);
            }
            (None, _) if indexed || columns.len() == 1 => {
                return Err(Problem::new(
                    "the file has neither a column of times nor a sample interval",
                    "export it with its time axis",
                ));
            }
            (None, _) => columns[0],
        };
        // Channels saved side by side each repeat the times.
        let rows = self.first_row..self.rows.len();
        let in_pairs = columns.len() >= 4;
        let repeats = |column: usize| {
            in_pairs && rows.clone().all(|row| self.number(row, column) == self.number(row, index))
        };
        columns.retain(|column| *column != index && !(*column > index && repeats(*column)));

        let (name, unit) = self.heading(index);
        // Some scopes give the unit of their display in the header, and write seconds all the same.
        let in_header =
            self.header_text(&["horizontal units"], None).filter(|unit| seconds(unit).is_none());
        let unit = unit.or(in_header);
        match unit.map_or(seconds(name).or(Some(1.0)), seconds) {
            Some(scale) => Ok(TimeAxis::Column { index, scale }),
            None => Err(Problem::new(
                format!(
                    "the first column is in `{}`, which is not a time",
                    unit.unwrap_or_default()
                ),
                "export the waveform against time",
            )),
        }
    }

    fn steps(&self) -> Option<TimeAxis> {
        let step =
            self.header_value(&["increment", "tinc", "sample interval", "sampling period"])?;
        let start = self.header_value(&["start", "t0"]).unwrap_or(0.0);
        (step > 0.0).then_some(TimeAxis::Steps { start, step })
    }

    /// The number after a key in the header: behind `=`, in the next cell, or in the cell below.
    fn header_value(&self, keys: &[&str]) -> Option<f64> {
        let cells =
            (0..self.first_row).flat_map(|row| (0..self.rows[row].len()).map(move |c| (row, c)));
        cells.into_iter().find_map(|(row, column)| {
            let cell = self.cell(row, column);
            let (key, inline) = cell.split_once('=').unwrap_or((cell, ""));
            keys.iter().find(|known| known.eq_ignore_ascii_case(key.trim()))?;
            let inline = self.dialect.number(inline.trim().trim_end_matches('s').as_bytes());
            let below = self.number(row + 1, column).filter(|_| row + 1 < self.first_row);
            inline.or(self.number(row, column + 1)).or(below)
        })
    }

    /// The text after a key that stands in `column`, or else in the first one.
    fn header_text(&self, keys: &[&str], column: Option<usize>) -> Option<&str> {
        let column = column.unwrap_or(0);
        let has_key =
            |row: &usize| keys.iter().any(|key| key.eq_ignore_ascii_case(self.cell(*row, column)));
        let row = (0..self.rows.len()).find(has_key)?;
        Some(self.cell(row, column + 1)).filter(|text| !text.is_empty())
    }

    fn column(&self, index: usize) -> Column {
        let (name, unit) = self.heading(index);
        // With no headings, each channel's settings stand four columns to its left.
        let aside = index.checked_sub(4).filter(|_| self.names.is_none());
        let name = Some(name).filter(|name| !name.is_empty());
        let name = name.or_else(|| self.header_text(&["source"], Some(aside?)));
        let unit = unit.or_else(|| {
            self.header_text(
                &["vertical units"],
                aside.or(index.checked_sub(1)).filter(|c| aside.is_some() || *c == 0),
            )
        });
        let (unit, scale) =
            unit.and_then(base_unit).map_or((unit, 1.0), |(unit, scale)| (Some(unit), scale));
        Column { index, name: name.map(str::to_owned), unit: unit.map(str::to_owned), scale }
    }
}
