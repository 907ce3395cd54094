//! What people read: progress on standard error, reports on standard output.

pub mod gauge;
pub mod output;
mod progress;
pub mod report;
mod sites;
mod table;

pub use progress::Progress;
pub use sites::SiteProgress;
pub use table::{Table, facts};

/// A reason to stop.
pub const CLOSED: &str = "stopped because its terminal was closed";
