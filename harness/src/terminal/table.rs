use std::fmt;

use console::{Alignment, measure_text_width, pad_str, style};

/// Columns as wide as their contents. A heading that starts with `>` aligns its column right.
pub struct Table {
    alignments: Vec<Alignment>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        let align = |heading: &&str| match heading.starts_with('>') {
            true => Alignment::Right,
            false => Alignment::Left,
        };
        let bold = |heading: &&str| style(heading.trim_start_matches('>')).bold().to_string();
        Self {
            alignments: headings.iter().map(align).collect(),
            rows: vec![headings.iter().map(bold).collect()],
        }
    }

    pub fn add(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.map(|cell| measure_text_width(cell)).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.alignments.len()).map(width).collect();
        for (index, row) in self.rows.iter().enumerate() {
            let columns = row.iter().zip(&widths).zip(&self.alignments);
            let cells: Vec<_> =
                columns.map(|((cell, width), align)| pad_str(cell, *width, *align, None)).collect();
            let separator = if index == 0 { "" } else { "\n" };
            write!(f, "{separator}{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// A table of the figures that there are.
pub fn facts<const N: usize>(rows: [(&str, Option<String>); N]) -> Table {
    let mut table = Table::new(&["Figure", "Value"]);
    for (name, value) in rows {
        if let Some(value) = value {
            table.add([name.to_owned(), results::printable(&value)]);
        }
    }
    table
}
