//! What people read: progress on standard error, reports on standard output.

pub mod output;
mod progress;
pub mod report;
mod table;

pub use progress::Progress;
pub use table::Table;
