//! The product as its users meet it: through the real binary, real sockets and pseudo-terminals.
//!
//! Tests marked `ignore` need outside programs or data; `.ci/outside` installs and runs them.

mod accuracy;
mod analyze;
mod bad_input;
mod bench_faults;
mod chamber;
mod climate;
mod conformance;
mod corners;
mod coverage;
mod datasheets;
mod docs;
mod edid;
mod electrical;
mod fault_sweep;
mod junit;
mod labels;
mod lots;
mod mechanical;
mod metrology;
mod optics;
mod outside;
mod patterns;
mod people;
mod plans;
mod profiles;
mod prompts;
mod replay;
mod response;
mod room;
mod safety;
mod sampling;
mod saved_files;
mod sites;
mod spc;
mod station;
mod stats;
mod stored_runs;
mod support;
mod transports;
mod verdicts;
mod viewing_angle;
mod wire_faults;
