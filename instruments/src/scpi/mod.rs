//! What SCPI instruments share: identity, settings with read-back, the error queue and blocks.

mod block;
mod session;
pub mod value;

pub use session::{Dialect, Session};
