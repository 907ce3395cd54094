//! A scope's CSV export. Makers differ only in what stands around the same block of numbers, so
//! this finds the block and reads its labels, rather than keeping a reader for each maker.

mod labels;
mod layout;

use std::path::Path;

use layout::{Layout, TimeAxis};

use crate::files::{Problem, text};
use crate::tables::{Dialect, Lines, NO_VALUE, not_a_number};

const MOST_VALUES: usize = 250_000_000;
const MOST_BYTES_TO_DETECT: usize = 1024 * 1024;

pub struct Recording {
    /// Seconds. They start again with each segment.
    times: Vec<f64>,
    /// The index after each segment's last sample.
    pub segment_ends: Vec<usize>,
    /// Seconds between samples: the mean within the first segment.
    pub interval: f64,
    /// Whether the samples are evenly spaced, but for the rounding of their times.
    pub even: bool,
    pub channels: Vec<Channel>,
}

pub struct Channel {
    pub name: Option<String>,
    /// Without a prefix: millivolts have become volts.
    pub unit: Option<String>,
    /// NaN where the file has none. Single precision, so that ten million rows fit in memory.
    pub values: Vec<f32>,
    pub min: f64,
    pub max: f64,
    /// Samples that the scope marked as beyond its range.
    pub clipped: usize,
}

impl Recording {
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let file = path.display().to_string();
        let unreadable = |error: std::io::Error| {
            let fix = "give the path of a scope's CSV export";
            Problem::new(format!("cannot read the file: {error}"), fix).in_file(&file)
        };
        let mut lines = Lines::open(path).map_err(unreadable)?;
        let (mut head, mut bytes) = (Vec::new(), 0);
        while head.len() < Dialect::LINES_TO_DETECT
            && bytes < MOST_BYTES_TO_DETECT
            && let Some((number, line)) = lines.next().map_err(unreadable)?
        {
            if !line.trim_ascii().is_empty() {
                head.push((number, text::decode(line)));
                bytes += line.len();
            }
        }
        let layout = Layout::find(&head).map_err(|problem| problem.in_file(&file))?;
        let mut reader = Reader::new(&layout);
        for (number, line) in &head[layout.first_row..] {
            reader.row(line.as_bytes()).map_err(|problem| problem.on_line(&file, *number))?;
        }
        while let Some((number, line)) = lines.next().map_err(unreadable)? {
            reader.row(line).map_err(|problem| problem.on_line(&file, number))?;
        }
        reader.finish().map_err(|problem| problem.in_file(&file))
    }

    pub fn samples(&self) -> usize {
        self.times.len()
    }

    /// The time at a fractional `index`.
    pub fn time(&self, index: f64) -> f64 {
        let whole = (index as usize).min(self.times.len() - 1);
        if self.even {
            let start = self.segment_ends.iter().rfind(|end| **end <= whole).map_or(0, |end| *end);
            return self.times[start] + (index - start as f64) * self.interval;
        }
        let next = self.times.get(whole + 1).unwrap_or(&self.times[whole]);
        self.times[whole] + (index - whole as f64) * (next - self.times[whole])
    }
}

#[derive(Clone, Copy)]
enum Cell {
    Absent,
    Empty,
    Clipped,
    Number(f64),
    Text,
}

struct Reader<'a> {
    layout: &'a Layout,
    recording: Recording,
    /// The row being read, up to the last column that matters.
    cells: Vec<Cell>,
    /// A line of text has been seen, which is a footer only if no numbers follow it.
    after_text: bool,
}

impl<'a> Reader<'a> {
    fn new(layout: &'a Layout) -> Self {
        let channel = |column: &layout::Column| Channel {
            name: column.name.clone(),
            unit: column.unit.clone(),
            values: Vec::new(),
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
            clipped: 0,
        };
        let recording = Recording {
            times: Vec::new(),
            segment_ends: Vec::new(),
            interval: 0.0,
            even: true,
            channels: layout.channels.iter().map(channel).collect(),
        };
        Self { layout, recording, cells: vec![Cell::Absent; layout.width], after_text: false }
    }

    fn row(&mut self, line: &[u8]) -> Result<(), Problem> {
        let (layout, cells) = (self.layout, &mut self.cells);
        cells.fill(Cell::Absent);
        layout.dialect.each_cell(line, |column, text| {
            if let Some(cell) = cells.get_mut(column) {
                *cell = classify(layout.dialect, text);
            }
        });
        let time_cell = match layout.time {
            TimeAxis::Column { index, .. } => Some((index, cells[index])),
            TimeAxis::Steps { .. } => None,
        };
        let values = || layout.channels.iter().map(|column| (column.index, cells[column.index]));
        let used = || time_cell.into_iter().chain(values());
        if !used().any(|(_, cell)| matches!(cell, Cell::Number(_) | Cell::Clipped)) {
            self.after_text |= used().any(|(_, cell)| matches!(cell, Cell::Text));
            return Ok(());
        }
        if self.after_text {
            let fix = "keep one table in the file, with nothing but numbers below its heading";
            return Err(Problem::new("the samples are interrupted by text above this line", fix));
        }
        let bad = |column| {
            let texts = layout.dialect.texts(&text::decode(line));
            not_a_number(texts.get(column).map_or("", String::as_str), column)
        };
        if let Some((column, _)) =
            used().find(|(_, cell)| matches!(cell, Cell::Text | Cell::Absent))
        {
            return Err(bad(column));
        }
        // Some scopes write the whole time axis, and values only where they have them.
        if values().all(|(_, cell)| matches!(cell, Cell::Empty)) {
            return Ok(());
        }
        let time = match (layout.time, time_cell) {
            (TimeAxis::Column { scale, .. }, Some((_, Cell::Number(time)))) => time * scale,
            (TimeAxis::Column { index, .. }, _) => return Err(bad(index)),
            (TimeAxis::Steps { start, step }, _) => {
                start + step * self.recording.times.len() as f64
            }
        };
        for (channel, column) in self.recording.channels.iter_mut().zip(&layout.channels) {
            channel.add(cells[column.index], column.scale);
        }
        self.add_time(time)
    }

    fn add_time(&mut self, time: f64) -> Result<(), Problem> {
        let Recording { times, segment_ends, channels, .. } = &mut self.recording;
        if let (Some(&first), Some(&last)) = (times.first(), times.last())
            && time < last
        {
            let length = times.len() - segment_ends.last().unwrap_or(&0);
            if length < 8 || (time - first).abs() > 0.05 * (last - first) {
                let fix = "check that this is a waveform, with time in its first column, in order";
                return Err(Problem::new("time runs backwards here", fix));
            }
            segment_ends.push(times.len());
        }
        times.push(time);
        if times.len() * channels.len() > MOST_VALUES {
            let message = format!("the file has more than {MOST_VALUES} values");
            return Err(Problem::new(message, "export a shorter record"));
        }
        Ok(())
    }

    fn finish(self) -> Result<Recording, Problem> {
        let mut recording = self.recording;
        recording.segment_ends.push(recording.times.len());
        recording.channels.retain(|channel| channel.min <= channel.max);
        let times = &recording.times[..recording.segment_ends[0]];
        let (&[first, .., last], false) = (times, recording.channels.is_empty()) else {
            return Err(Problem::new(
                "the file has fewer than two samples",
                "export the waveform again",
            ));
        };
        recording.interval = (last - first) / (times.len() - 1) as f64;
        if !(recording.interval > 0.0 && recording.interval.is_finite()) {
            return Err(Problem::new("time does not advance", "export it with more digits"));
        }
        // Times written to four digits are off by up to half a part in a thousand.
        let slack = (recording.interval * 0.1).max(5e-4 * first.abs().max(last.abs()));
        let off =
            |(index, time): (usize, &f64)| (time - first - index as f64 * recording.interval).abs();
        recording.even = times.iter().enumerate().all(|sample| off(sample) <= slack);
        Ok(recording)
    }
}

impl Channel {
    fn add(&mut self, cell: Cell, scale: f64) {
        let Cell::Number(value) = cell else {
            self.clipped += usize::from(matches!(cell, Cell::Clipped));
            return self.values.push(f32::NAN);
        };
        let value = value * scale;
        (self.min, self.max) = (self.min.min(value), self.max.max(value));
        self.values.push(value as f32);
    }
}

fn classify(dialect: Dialect, text: &[u8]) -> Cell {
    match dialect.number(text) {
        Some(number) if number.abs() < NO_VALUE => Cell::Number(number),
        Some(_) => Cell::Clipped,
        None => match String::from_utf8_lossy(text).to_lowercase().trim_start_matches(['+', '-']) {
            "" | "nan" => Cell::Empty,
            "∞" | "inf" | "infinity" => Cell::Clipped,
            _ => Cell::Text,
        },
    }
}
