//! What separates a table's cells, and how it writes its numbers.

use crate::domain::typography;
use crate::files::text;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dialect {
    /// A space stands for any run of blanks.
    pub(super) separator: u8,
    pub(super) decimal_comma: bool,
}

impl Dialect {
    /// Enough to get past the longest header.
    pub const LINES_TO_DETECT: usize = 400;

    /// The dialect under which the last of `lines`, which are past any header, are most numeric.
    pub fn detect(lines: &[&str]) -> Self {
        let tail = &lines[lines.len().saturating_sub(30)..];
        let dialects = [b'\t', b';', b',', b' ']
            .map(|separator| [false, true].map(|decimal_comma| Self { separator, decimal_comma }));
        let fit = |dialect: Self| -> i64 {
            let cells = tail.iter().flat_map(|line| dialect.texts(line));
            // Scored by characters, so that cutting a number in two gains nothing.
            let numbers = cells.filter(|cell| dialect.number(cell.as_bytes()).is_some());
            let score: usize = numbers.map(|cell| cell.len()).sum();
            // `1,5` is one number under a heading with no comma, and two under `time,value`.
            let last = tail.last().copied().unwrap_or_default();
            let heads = |line: &&str| {
                dialect.separator == b','
                    && line.contains(',')
                    && line.chars().any(|c| c.is_alphabetic() && !"eE".contains(c))
                    && line.contains(", ") == last.contains(", ")
                    && !line.contains([';', '\t'])
                    && dialect.texts(line).len() == dialect.texts(last).len()
            };
            let bonus = if lines.iter().any(heads) { 2 * tail.len() } else { 0 };
            (score + bonus) as i64
        };
        // Of equals, the first is taken.
        let best = dialects.into_iter().flatten().min_by_key(|dialect| -fit(*dialect));
        best.unwrap_or(Self { separator: b',', decimal_comma: false })
    }

    /// Calls `take` with each cell's position and bytes, trimmed and unquoted.
    pub fn each_cell<'a>(self, line: &'a [u8], mut take: impl FnMut(usize, &'a [u8])) {
        let mut rest = if self.separator == b' ' { line.trim_ascii() } else { line };
        for column in 0.. {
            let end = self.end_of_cell(rest);
            let cell = rest[..end].trim_ascii();
            let inner = cell.strip_prefix(b"\"").and_then(|cell| cell.strip_suffix(b"\""));
            take(column, inner.map_or(cell, <[u8]>::trim_ascii));
            match rest.get(end + 1..) {
                Some(next) if self.separator == b' ' => rest = next.trim_ascii_start(),
                Some(next) => rest = next,
                None => break,
            }
        }
    }

    pub fn texts(self, line: &str) -> Vec<String> {
        let mut cells = Vec::new();
        self.each_cell(line.as_bytes(), |_, cell| {
            let text = typography::plain(&String::from_utf8_lossy(cell));
            cells.push(text.trim().replace("\"\"", "\""));
        });
        cells
    }

    /// Never NaN or infinite.
    pub fn number(self, cell: &[u8]) -> Option<f64> {
        let plain = !self.decimal_comma && cell.is_ascii();
        let number: f64 = if plain {
            fast_float2::parse(cell).ok()?
        } else {
            // A row of a scope's file comes here undecoded.
            let text = match std::str::from_utf8(cell) {
                Ok(text) => typography::plain(text),
                Err(_) => typography::plain(&text::decode(cell)),
            };
            match self.decimal_comma {
                true if text.contains('.') => return None,
                true => fast_float2::parse(text.trim().replace(',', ".")).ok()?,
                false => fast_float2::parse(text.trim()).ok()?,
            }
        };
        number.is_finite().then_some(number)
    }

    fn end_of_cell(self, rest: &[u8]) -> usize {
        let opening = rest.iter().position(|byte| *byte != b' ').unwrap_or(0);
        let mut from = 0;
        if rest.get(opening) == Some(&b'"') {
            // A doubled quote closes the cell and opens it again.
            from = opening;
            while rest.get(from) == Some(&b'"')
                && let Some(length) = memchr::memchr(b'"', &rest[from + 1..])
            {
                from += length + 2;
            }
        }
        let found = match self.separator {
            b' ' => memchr::memchr2(b' ', b'\t', &rest[from..]),
            separator => memchr::memchr(separator, &rest[from..]),
        };
        found.map_or(rest.len(), |index| from + index)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn numbers(text: &str) -> Vec<Option<f64>> {
        let lines: Vec<&str> = text.lines().collect();
        let dialect = Dialect::detect(&lines);
        dialect.texts(lines[lines.len() - 1]).iter().map(|c| dialect.number(c.as_bytes())).collect()
    }

    #[test]
    fn a_heading_tells_two_whole_numbers_from_one_decimal() {
        assert_eq!(numbers("time (s),value\n0,4\n1,5"), [Some(1.0), Some(5.0)]);
        assert_eq!(numbers("Width, mm\n0,4\n1,5"), [Some(1.5)]);
        assert_eq!(numbers("a,b\n\"x, \"\"y\"\"\",\"1,5\""), [None, Some(1.5)]);
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn every_dialect_gives_back_its_numbers(
            values in prop::collection::vec(-99_999..99_999i32, 2..6),
            separator in prop::sample::select(vec![",", ", ", ";", "\t", " ", "   "]),
            comma: bool,
        ) {
            let values: Vec<f64> = values.iter().map(|value| f64::from(*value) / 100.0).collect();
            let mark = if comma && !separator.contains(',') { "," } else { "." };
            let cells: Vec<_> = values.iter().map(|v| format!("{v:.2}").replace('.', mark)).collect();
            let row = cells.join(separator);
            let found = numbers(&format!("My title, with words\n{row}\n{row}"));
            prop_assert_eq!(found, values.into_iter().map(Some).collect::<Vec<_>>());
        }

        #[test]
        fn any_line_can_be_split(line in "[\",; \ta1]{0,12}") {
            prop_assert!(!Dialect::detect(&[&line]).texts(&line).is_empty());
        }
    }
}
