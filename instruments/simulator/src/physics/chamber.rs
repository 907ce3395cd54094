//! The air in the climate chamber. Temperatures are in degC, and times in seconds.

use crate::faults::Mishap;

/// What the chamber can be set to.
pub const TEMPERATURES: std::ops::RangeInclusive<f64> = -40.0..=100.0;
const HEATING_RATE: f64 = 3.0 / 60.0;
const COOLING_RATE: f64 = 2.0 / 60.0;
/// Time constants: of the air under control, of the air left to itself, and of its moisture.
const AIR_LAG: f64 = 60.0;
const IDLE_LAG: f64 = 1800.0;
const MOISTURE_LAG: f64 = 180.0;
/// Of the air that purges the chamber while humidity control is off.
const DRY_DEW_POINT: f64 = -45.0;
const COLDEST_HUMIDITY_CONTROL: f64 = 10.0;
const ROOM_HUMIDITY: f64 = 50.0;
/// The least that the humidity sensor shows.
const SENSOR_FLOOR: f64 = 1.0;

/// What a controller asks of the machinery.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    pub running: bool,
    pub temperature: f64,
    pub humidity: f64,
    pub controls_humidity: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Air {
    pub temperature: f64,
    pub dew_point: f64,
}

impl Air {
    pub fn of_room(temperature: f64) -> Self {
        Self { temperature, dew_point: dew_point(temperature, ROOM_HUMIDITY) }
    }

    pub fn humidity(self) -> f64 {
        let ratio = (magnus(self.dew_point) - magnus(self.temperature)).exp();
        (100.0 * ratio).clamp(SENSOR_FLOOR, 100.0)
    }
}

pub struct Chamber {
    pub demand: Demand,
    pub air: Air,
    pub(super) mishaps: Vec<Mishap>,
}

impl Chamber {
    pub(super) fn new(room: Air) -> Self {
        let demand =
            Demand { running: false, temperature: 23.0, humidity: 50.0, controls_humidity: false };
        Self { demand, air: room, mishaps: Vec::new() }
    }

    pub fn has_alarm(&self) -> bool {
        self.mishaps.contains(&Mishap::Alarm)
    }

    /// Exact for the temperature. The moisture takes its aim from the end of the step.
    pub(super) fn run(&mut self, seconds: f64, room: Air) {
        let Air { temperature, dew_point: dew } = self.air;
        let door_open = self.mishaps.contains(&Mishap::DoorOpen);
        let working = self.demand.running && !self.has_alarm();
        let aim = match self.mishaps.contains(&Mishap::Runaway) {
            true => *TEMPERATURES.end(),
            false => self.demand.temperature,
        };
        let temperature = match (working, door_open) {
            (true, false) => driven(temperature, aim, seconds),
            (true, true) => driven(temperature, (aim + room.temperature) / 2.0, seconds),
            (false, _) => relaxed(temperature, room.temperature, seconds / IDLE_LAG),
        };
        let humidifies = self.demand.controls_humidity && temperature >= COLDEST_HUMIDITY_CONTROL;
        let dew_aim = match () {
            () if door_open || !self.demand.running => room.dew_point,
            () if !working => dew,
            () if humidifies => dew_point(temperature, self.demand.humidity.max(SENSOR_FLOOR)),
            () => DRY_DEW_POINT,
        };
        let dew_point = relaxed(dew, dew_aim, seconds / MOISTURE_LAG).min(temperature);
        self.air = Air { temperature, dew_point };
    }
}

/// At full power until the controller eases off, and from there a first-order lag.
fn driven(from: f64, to: f64, seconds: f64) -> f64 {
    let rate = if to > from { HEATING_RATE } else { -COOLING_RATE };
    let at_full_power = ((to - from) / rate - AIR_LAG).clamp(0.0, seconds);
    relaxed(from + rate * at_full_power, to, (seconds - at_full_power) / AIR_LAG)
}

fn relaxed(from: f64, to: f64, time_constants: f64) -> f64 {
    to + (from - to) * (-time_constants).exp()
}

/// The logarithm of water's saturation pressure, relative to that at 0 degC.
fn magnus(temperature: f64) -> f64 {
    17.62 * temperature / (243.12 + temperature)
}

fn dew_point(temperature: f64, humidity: f64) -> f64 {
    let vapour = magnus(temperature) + (humidity / 100.0).ln();
    243.12 * vapour / (17.62 - vapour)
}
