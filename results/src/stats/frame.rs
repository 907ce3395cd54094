//! The runs as a dataframe, grouped into units, products and the groups that were asked for.

use polars::prelude::*;

use super::By;
use crate::store::PastRun;

const SERIAL: &str = "serial";

/// A row for each run. Text is in capitals, since people and scanners vary its letter case.
pub struct Frame(DataFrame);

impl Frame {
    pub fn of(runs: &[PastRun], by: &[By]) -> PolarsResult<Self> {
        let others = by.iter().filter(|by| !By::PRODUCT.contains(by));
        let key = |by: &By| column(by.as_str(), runs.iter().map(|run| by.value(&run.heading)));
        let mut columns: Vec<Column> = By::PRODUCT.iter().chain(others).map(key).collect();
        columns.push(column(SERIAL, runs.iter().map(|run| Some(run.heading.serial.trim()))));
        DataFrame::new(runs.len(), columns).map(Self)
    }

    /// For each run, a number that it shares with the runs of the same model and plan.
    pub fn products(&self) -> PolarsResult<Vec<usize>> {
        self.groups(&By::PRODUCT)
    }

    /// For each run, a number that it shares with the runs of the same model, plan and serial.
    pub fn units(&self) -> PolarsResult<Vec<usize>> {
        self.numbers(By::PRODUCT.map(By::as_str).into_iter().chain([SERIAL]))
    }

    pub fn groups(&self, by: &[By]) -> PolarsResult<Vec<usize>> {
        self.numbers(by.iter().map(|by| by.as_str()))
    }

    /// Each row's group, as the number of that group's first row.
    fn numbers<'a>(&self, columns: impl Iterator<Item = &'a str>) -> PolarsResult<Vec<usize>> {
        let mut numbers: Vec<usize> = vec![0; self.0.height()];
        if numbers.is_empty() {
            return Ok(numbers);
        }
        // On one thread: with several, each of them goes through every row.
        let keys = self.0.select_to_vec(columns)?;
        let grouped = self.0.group_by_with_series(keys, false, false)?;
        for group in grouped.get_groups().iter() {
            match group {
                GroupsIndicator::Idx((first, rows)) => {
                    rows.iter().for_each(|&row| numbers[row as usize] = first as usize);
                }
                GroupsIndicator::Slice([first, count]) => {
                    numbers[first as usize..][..count as usize].fill(first as usize);
                }
            }
        }
        Ok(numbers)
    }
}

fn column<T: AsRef<str>>(name: &str, cells: impl ExactSizeIterator<Item = Option<T>>) -> Column {
    let mut column = StringChunkedBuilder::new(name.into(), cells.len());
    for cell in cells {
        column.append_option(cell.map(|text| text.as_ref().to_uppercase()));
    }
    column.finish().into_column()
}
