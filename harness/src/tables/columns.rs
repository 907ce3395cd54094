//! Columns found by their headings, in a table that a person keeps.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::{Dialect, MOST_TITLE_LINES, Row, Sheet, not_a_number, records};
use crate::domain::suggest;
use crate::files::Problem;

/// Blanks come last, since a title may hold a column's name as a word.
const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b' '];
/// What a spreadsheet's user writes beside a formula under the data.
const SUMMARIES: [&str; 7] = ["total", "sum", "mean", "average", "avg", "stdev", "std dev"];
/// Beyond this, sums of squares overflow.
const LARGEST: f64 = 1e100;

/// The rows under the headings. The last column that was asked for holds numbers.
pub struct Columns<const N: usize> {
    pub rows: Vec<Row>,
    /// The lines of rows such as `Average`, which are left out.
    pub summaries: Vec<usize>,
    positions: [usize; N],
    decimal_comma: bool,
    path: String,
}

impl<const N: usize> Columns<N> {
    /// Each of `names` lists the headings that one column may have, the usual one first.
    pub fn read(path: &Path, names: [&[&str]; N]) -> Result<Self, Problem> {
        let file = path.display().to_string();
        let text = Sheet::read_text(path)?;
        let mut lines = records(&text);
        lines
            .retain(|(text, _)| text.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c)));
        let Some((index, dialect, positions)) = find_headings(&lines, names) else {
            return Err(missing_column(&lines, names).in_file(file));
        };
        let headings = dialect.texts(lines[index].0);
        for (position, names) in positions.iter().zip(names) {
            if headings.iter().filter(|one| fold(one) == fold(&headings[*position])).count() > 1 {
                let message = format!("two columns are headed `{}`", names[0]);
                return Err(Problem::new(message, "rename one").on_line(&file, lines[index].1));
            }
        }

        let rows = lines[index + 1..].iter();
        let rows = rows.map(|&(text, line)| Row { line, cells: dialect.texts(text) });
        let rows = rows.filter(|row| row.cells != headings && !row.cell(0).starts_with("# "));
        let mut rows: Vec<Row> = rows.collect();
        let numbers = positions[N - 1];
        if rows.first().is_some_and(|row| is_units(row, numbers)) {
            rows.remove(0);
        }
        let is_summary = |row: &Row| SUMMARIES.contains(&fold(row.cell(0)).trim_end_matches(':'));
        let summaries = rows.iter().filter(|row| is_summary(row)).map(|row| row.line).collect();
        rows.retain(|row| !is_summary(row));

        let overflows = |row: &&Row| row.cells.iter().skip(headings.len()).any(|c| !c.is_empty());
        if let Some(row) =
            rows.iter().find(overflows).filter(|_| b", ".contains(&dialect.separator))
        {
            let fix = "if a cell holds a comma or a blank, save the table with semicolons";
            let problem = Problem::new("this row has more cells than there are headings", fix);
            return Err(problem.on_line(&file, row.line));
        }
        let decimal_comma = has_decimal_commas(&rows, numbers, dialect, &file)?;
        Ok(Self { rows, summaries, positions, decimal_comma, path: file })
    }

    pub fn cells<'a>(&self, row: &'a Row) -> [&'a str; N] {
        self.positions.map(|position| row.cell(position))
    }

    pub fn number(&self, row: &Row) -> Result<f64, Problem> {
        let column = self.positions[N - 1];
        let cell = row.cell(column);
        let number = parse(cell, self.decimal_comma).filter(|number| number.abs() < LARGEST);
        number.ok_or_else(|| not_a_number(cell, column).on_line(&self.path, row.line))
    }
}

/// A heading without its letter case, and with one kind of gap between words.
fn fold(heading: &str) -> String {
    let words = heading.split(|c: char| c.is_whitespace() || c == '_').filter(|w| !w.is_empty());
    words.collect::<Vec<_>>().join(" ").to_lowercase().replace('μ', "µ")
}

fn position(headings: &[String], names: &[&str]) -> Option<usize> {
    let without_unit = |heading: &str| {
        let unit = heading.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        unit.map(|(name, _)| fold(name))
    };
    names.iter().find_map(|name| {
        let exact = headings.iter().position(|heading| fold(heading) == fold(name));
        let mut bare =
            (0..headings.len()).filter(|c| without_unit(&headings[*c]) == Some(fold(name)));
        exact.or(bare.next().filter(|_| bare.next().is_none()))
    })
}

/// The line of the headings, what separates them, and the position of each column.
fn find_headings<const N: usize>(
    lines: &[(&str, usize)],
    names: [&[&str]; N],
) -> Option<(usize, Dialect, [usize; N])> {
    let at = |index: usize, separator: u8| {
        let dialect = Dialect { separator, decimal_comma: false };
        let headings = dialect.texts(lines.get(index)?.0);
        let found: Option<Vec<usize>> = names.iter().map(|n| position(&headings, n)).collect();
        Some((index, dialect, found?.try_into().ok()?))
    };
    let (marks, blank) = SEPARATORS.split_at(3);
    [marks, blank].into_iter().find_map(|separators| {
        let in_line = |index| separators.iter().find_map(|separator| at(index, *separator));
        let first = (0..MOST_TITLE_LINES).find_map(in_line)?;
        // A title that names the column stands just above the headings.
        Some(in_line(first.0 + 1).unwrap_or(first))
    })
}

fn missing_column<const N: usize>(lines: &[(&str, usize)], names: [&[&str]; N]) -> Problem {
    let head: Vec<&str> = lines.iter().take(MOST_TITLE_LINES).map(|line| line.0).collect();
    let dialect = Dialect::detect(&head);
    let rows = head.iter().map(|line| dialect.texts(line));
    let Some(headings) = rows.rev().max_by_key(Vec::len) else {
        return Problem::new("the file is empty", "give a table with headings");
    };
    let missing = names.iter().find(|names| position(&headings, names).is_none());
    let name = missing.unwrap_or(&names[0])[0];
    let fix = suggest(name, headings.iter().map(String::as_str).take(30));
    Problem::new(format!("no column is headed `{name}`"), fix)
}

/// A row of units has no number at all, and nothing where the first column names a unit tested.
fn is_units(row: &Row, numbers: usize) -> bool {
    let has_number = row.cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
    let cell = row.cell(numbers);
    !has_number && !cell.starts_with(['-', '+', '.', ',', '−', '#']) && !cell.is_empty()
}

/// A number whose thousands may be set apart by the other mark, a blank or an apostrophe.
fn parse(cell: &str, decimal_comma: bool) -> Option<f64> {
    static GROUPED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(
            r"^[-+−]?[1-9][0-9]{0,2}((,[0-9]{3})+\.|(\.[0-9]{3})+,|([\s'][0-9]{3})+([.,]|$))",
        )
        .expect("a valid pattern")
    });
    let dialect = Dialect { separator: b';', decimal_comma };
    let other = if decimal_comma { '.' } else { ',' };
    let is_digit_or_decimal = |c: &char| !c.is_whitespace() && ![other, '\''].contains(c);
    dialect.number(cell.as_bytes()).or_else(|| {
        GROUPED.find(cell).filter(|groups| !groups.as_str().ends_with(other))?;
        dialect.number(cell.chars().filter(is_digit_or_decimal).collect::<String>().as_bytes())
    })
}

/// By the last mark of the first cell that can only be read one way.
fn has_decimal_commas(
    rows: &[Row],
    column: usize,
    dialect: Dialect,
    file: &str,
) -> Result<bool, Problem> {
    let might_be_thousands = |cell: &str| {
        cell.trim_start_matches('-').split_once(',').is_some_and(|(whole, rest)| {
            let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
            let is_group = (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            is_group && rest.len() == 3 && is_digits(whole) && is_digits(rest)
        })
    };
    let clear = rows.iter().map(|row| row.cell(column)).filter(|cell| !might_be_thousands(cell));
    if let Some(mark) = clear.clone().find_map(|cell| cell.chars().rfind(|c| ".,".contains(*c))) {
        return Ok(mark == ',');
    }
    let has_hundreds = clear.clone().any(|cell| cell.trim_start_matches('-').len() == 3);
    match rows.iter().find(|row| might_be_thousands(row.cell(column))) {
        Some(row) if dialect.separator == b',' || (dialect.separator != b';' && has_hundreds) => {
            let message =
                format!("the comma in `{}` may mark decimals or thousands", row.cell(column));
            let fix = "save the table with decimal points, and nothing between thousands";
            Err(Problem::new(message, fix).on_line(file, row.line))
        }
        found => Ok(found.is_some()),
    }
}
