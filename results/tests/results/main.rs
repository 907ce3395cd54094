//! One test binary, because each one links polars.

mod concurrency;
mod files;
mod junit;
mod refusals;
mod samples;
mod statistics;
mod store;
mod tables;
mod text;
