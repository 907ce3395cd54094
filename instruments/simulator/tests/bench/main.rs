//! The virtual bench as a driver meets it: literal protocol text over sockets and terminals.

mod buses;
mod chamber;
mod control;
mod gpio;
mod light;
mod meters;
mod other_supplies;
mod rig;
mod scope;
mod scope_models;
mod stage;
mod supply;
mod wire;
