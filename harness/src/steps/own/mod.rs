//! Steps whose measurements a plan defines for itself.

mod compute;
mod formula;
mod process;
mod program;
mod scpi;

pub use compute::Compute;
pub use program::Program;
pub use scpi::Scpi;

use crate::domain::quantity::Seconds;
use crate::job::Outline;

fn check_timeout(timeout: Option<Seconds>, outline: &mut Outline) {
    if timeout.is_some_and(|timeout| !(0.01..=3600.0).contains(&timeout.0)) {
        outline.refuse(&["timeout"], "this timeout is out of range", "give 10 ms to 1 h");
    }
}
