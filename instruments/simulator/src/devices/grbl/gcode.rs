//! One line of G-code, as far as a measuring stage needs it. Errors are GRBL's numbers.

use crate::physics::Position;

const NO_COMMAND_LETTER: u8 = 1;
const BAD_NUMBER: u8 = 2;
const NEGATIVE_VALUE: u8 = 4;
const UNSUPPORTED: u8 = 20;
const NO_FEED_RATE: u8 = 22;
const REPEATED_WORD: u8 = 25;
const MISSING_VALUE: u8 = 28;

/// Someone's stored G54 offset, which a move without `G53` is subject to.
pub const WORK_OFFSET: Position = [-5.0, -5.0, 0.0];

/// What carries over from line to line.
#[derive(Clone, Copy, Default)]
pub struct Modes {
    inches: bool,
    relative: bool,
    at_feed_rate: bool,
    /// In mm/min.
    feed_rate: Option<f64>,
}

#[derive(Default)]
pub struct Block {
    /// In seconds. It comes before the line's move.
    pub dwell: Option<f64>,
    pub target: Option<Position>,
    /// In mm/min. `None` is as fast as possible.
    pub feed_rate: Option<f64>,
}

/// The reply to `$#`.
pub fn offsets() -> String {
    let stored = WORK_OFFSET.map(|mm| format!("{mm:.3}")).join(",");
    let unused = [55, 56, 57, 58, 59, 28, 30, 92].map(|g| format!("[G{g}:0.000,0.000,0.000]\r\n"));
    format!("[G54:{stored}]\r\n{}[TLO:0.000]\r\n[PRB:0.000,0.000,0.000:0]\r\n", unused.concat())
}

impl Modes {
    /// The reply to `$G`.
    pub fn report(&self) -> String {
        let [motion, inches, relative] =
            [self.at_feed_rate, self.inches, self.relative].map(u8::from);
        let (unit, distance, feed) = (21 - inches, 90 + relative, self.feed_rate.unwrap_or(0.0));
        format!("[GC:G{motion} G54 G17 G{unit} G{distance} G94 M5 M9 T0 F{feed:.0} S0]\r\n")
    }

    /// Reads an upper-case line without blanks. A line in error changes nothing.
    pub fn read(&mut self, line: &str, from: Position) -> Result<Block, u8> {
        let mut modes = *self;
        let (mut dwells, mut machine_coordinates) = (false, false);
        let mut values = Vec::new();
        for (letter, value) in words(line)? {
            match (letter, value) {
                ('G', 0.0 | 1.0) => modes.at_feed_rate = value == 1.0,
                ('G', 4.0) => dwells = true,
                ('G', 20.0 | 21.0) => modes.inches = value == 20.0,
                ('G', 53.0) => machine_coordinates = true,
                ('G', 90.0 | 91.0) => modes.relative = value == 91.0,
                ('G', 17.0 | 54.0 | 94.0) | ('M', 5.0 | 9.0) | ('N', _) => {}
                ('F' | 'P', ..0.0) => return Err(NEGATIVE_VALUE),
                _ if values.iter().any(|(seen, _)| *seen == letter) => return Err(REPEATED_WORD),
                ('F' | 'P' | 'X' | 'Y' | 'Z', _) => values.push((letter, value)),
                _ => return Err(UNSUPPORTED),
            }
        }
        let value = |letter| (values.iter().find(|word| word.0 == letter)).map(|word| word.1);
        let length = |letter| value(letter).map(|v| if modes.inches { v * 25.4 } else { v });

        let mut block = Block::default();
        if dwells {
            block.dwell = Some(value('P').ok_or(MISSING_VALUE)?);
        }
        let feed_rate = length('F').or(modes.feed_rate).filter(|&rate| rate > 0.0);
        let axes = ['X', 'Y', 'Z'].map(length);
        if axes.iter().any(Option::is_some) {
            block.target = Some([0, 1, 2].map(|axis| match axes[axis] {
                None => from[axis],
                Some(mm) if machine_coordinates => mm,
                Some(mm) if modes.relative => from[axis] + mm,
                Some(mm) => WORK_OFFSET[axis] + mm,
            }));
            if modes.at_feed_rate {
                block.feed_rate = Some(feed_rate.ok_or(NO_FEED_RATE)?);
            }
        }
        *self = Self { feed_rate, ..modes };
        Ok(block)
    }
}

fn words(mut line: &str) -> Result<Vec<(char, f64)>, u8> {
    let mut words = Vec::new();
    while let Some(letter) = line.chars().next() {
        let rest = line.strip_prefix(|first: char| first.is_ascii_uppercase());
        let rest = rest.ok_or(NO_COMMAND_LETTER)?;
        let end = rest.find(|next: char| !next.is_ascii_digit() && !"+-.".contains(next));
        let (number, later) = rest.split_at(end.unwrap_or(rest.len()));
        words.push((letter, number.parse().map_err(|_| BAD_NUMBER)?));
        line = later;
    }
    Ok(words)
}

/// Drops blanks, control characters and comments, and raises the case, as GRBL does.
pub fn clean(line: &[u8]) -> String {
    let mut cleaned = String::new();
    let mut in_comment = false;
    for &byte in line {
        match byte {
            b'(' | b')' => in_comment = byte == b'(',
            _ if in_comment => {}
            b';' => break,
            b'!'..=b'~' => cleaned.push(byte.to_ascii_uppercase().into()),
            _ => {}
        }
    }
    cleaned
}
