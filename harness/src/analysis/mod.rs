//! Reading the files that instruments saved, and judging them with no bench.

pub mod colour_file;
pub mod judging;
pub mod rail_capture;
pub mod scope_file;
