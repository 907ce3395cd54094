//! Talking to instruments: where they are, how to speak to them, and what they can do.
//!
//! Callers see only the traits in [`capability`]; no protocol text leaves this crate.

pub mod capability;
mod clock;
mod error;

pub use clock::{Clock, RealTime, Stop, Timeline};
pub use error::{Error, Result};
