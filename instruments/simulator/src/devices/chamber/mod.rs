//! Three makers' controllers, each on the one physical chamber.

pub mod espec;
pub mod f4t;
pub mod weiss;

use crate::noise::Noise;
use crate::physics::World;
use crate::time::SECOND;

const SENSOR_NOISE: f64 = 0.03;

/// The air temperature that a controller's sensor gives. It takes a new reading every second.
fn sensed_temperature(world: &World) -> f64 {
    let noise = Noise::named("chamber").normal((world.now() / SECOND).unsigned_abs());
    world.chamber().air.temperature + SENSOR_NOISE * noise
}
