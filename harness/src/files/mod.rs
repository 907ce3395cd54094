//! The kinds of YAML file: finding them, reading them, and saying what is wrong in them.

pub mod allowance;
pub mod catalog;
mod commas;
mod datasheet_or;
mod document;
pub mod fixture;
pub mod label;
pub mod limit;
mod locate;
mod mend;
pub mod optics;
pub mod panel;
pub mod plan;
mod problem;
mod profile;
pub mod pwm;
pub mod reliability;
mod shape;
pub mod text;
mod unmeasured;

pub use datasheet_or::DatasheetOr;
pub use document::{Document, FileKind, Loaded};
pub use problem::{Problem, Problems};
