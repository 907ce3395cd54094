//! Virtual instruments wired to a virtual panel.
//!
//! A message travels down the folders: `wire` takes it off a socket or pseudo-terminal, `hub`
//! applies `faults` and hands it to one of the `devices`, which acts on and reads from `physics`.

mod account;
mod bench;
mod control;
mod devices;
mod edid;
mod error;
mod faults;
mod hub;
mod noise;
mod operator;
mod optics;
mod physics;
mod setup;
mod time;
mod validate;
mod wire;

pub use bench::Bench;
pub use edid::EdidModel;
pub use error::Error;
pub use optics::{GoniometerWiring, OpticalModel};
pub use setup::{
    Operating, Options, PanelModel, Port, RailWiring, Route, Sequence, Setting, SignalWiring,
    SiteWiring, StageWiring, Wiring,
};
