//! Programs that others wrote: readers of our results.

#[cfg(unix)]
mod manual;
mod plots;
mod spreadsheet;
