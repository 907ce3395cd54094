//! What the panel's file says of a plan's test, and where a programme departs from it.

use super::{Phase, hours};
use crate::chamber::plan::Test;
use crate::domain::quantity::{Celsius, Percent};
use crate::files::reliability::{Cycling, Guided, Reliability, Soak};

#[derive(Clone, Copy)]
pub enum Prescribed<'a> {
    Soak { soak: Soak, powered: bool },
    Cycling(Cycling),
    Guided(&'a Guided),
}

impl<'a> Prescribed<'a> {
    pub fn find(sheet: &'a Reliability, test: Test) -> Option<Self> {
        let soak = |soak: Option<Soak>, powered| Some(Self::Soak { soak: soak?, powered });
        match test {
            Test::HighTemperatureStorage => soak(sheet.high_temperature_storage, false),
            Test::LowTemperatureStorage => soak(sheet.low_temperature_storage, false),
            Test::HighTemperatureOperation => soak(sheet.high_temperature_operation, true),
            Test::LowTemperatureOperation => soak(sheet.low_temperature_operation, true),
            Test::HumidityOperation => soak(sheet.humidity_operation, true),
            Test::ThermalShock => sheet.thermal_shock.map(Self::Cycling),
            Test::Esd => sheet.esd.as_ref().map(Self::Guided),
            Test::Shock => sheet.shock.as_ref().map(Self::Guided),
            Test::Vibration => sheet.vibration.as_ref().map(Self::Guided),
        }
    }

    /// `phases` are those of a chamber, and hold `cycles` cycles.
    pub fn departures(self, phases: &[Phase], cycles: u32) -> Vec<String> {
        let mut found = Vec::new();
        match self {
            Self::Soak { soak, powered } => {
                found.extend(dwell_departure(phases, soak.temperature, powered, soak.duration.0));
                found.extend(humidity_departure(phases, soak.temperature, soak.humidity));
                found.extend(other_stress(phases, &[soak.temperature]));
            }
            Self::Cycling(cycling) => {
                found.push(
                    "temperature cycling in a single chamber instead of thermal shock".to_owned(),
                );
                if cycles != cycling.cycles {
                    let due = cycling.cycles;
                    found.push(format!("{cycles} cycles instead of the datasheet's {due}"));
                }
                let due = cycling.dwell.0 * f64::from(cycles.max(1));
                for end in [cycling.cold, cycling.hot] {
                    found.extend(dwell_departure(phases, end, false, due));
                }
                found.extend(humidity_departure(phases, cycling.hot, cycling.humidity));
                found.extend(other_stress(phases, &[cycling.cold, cycling.hot]));
            }
            Self::Guided(_) => {
                found.push("a chamber's profile instead of the datasheet's test".to_owned());
            }
        }
        found
    }
}

pub fn soaks(sheet: &Reliability) -> impl Iterator<Item = Soak> {
    let soaks = [
        sheet.high_temperature_storage,
        sheet.low_temperature_storage,
        sheet.high_temperature_operation,
        sheet.low_temperature_operation,
        sheet.humidity_operation,
    ];
    soaks.into_iter().flatten()
}

fn dwell_departure(phases: &[Phase], due_at: Celsius, power: bool, due: f64) -> Option<String> {
    let counted = phases.iter().filter_map(|phase| match phase {
        Phase::Dwell { at, seconds, powered, .. } if *powered == power => {
            (at.temperature == due_at.0).then_some(seconds)
        }
        _ => None,
    });
    let given = counted.fold(0.0, |sum, seconds| sum + seconds);
    let state = if power { "powered" } else { "unpowered" };
    ((given - due).abs() > 0.5).then(|| {
        format!("{} {state} at {due_at} instead of the datasheet's {}", hours(given), hours(due))
    })
}

fn humidity_departure(phases: &[Phase], due_at: Celsius, due: Option<Percent>) -> Option<String> {
    let air = |humidity: Option<Percent>| humidity.map_or("dry air".to_owned(), |h| format!("{h}"));
    phases.iter().find_map(|phase| match phase {
        Phase::Dwell { at, .. } if at.temperature == due_at.0 => {
            let given = at.humidity.map(Percent);
            (given != due).then(|| {
                format!("humidity: {} instead of the datasheet's {}", air(given), air(due))
            })
        }
        _ => None,
    })
}

fn other_stress(phases: &[Phase], due: &[Celsius]) -> Option<String> {
    phases.iter().find_map(|phase| match phase {
        Phase::Dwell { at, .. } if !due.contains(&Celsius(at.temperature)) => {
            Some(format!("a dwell at {at}, which the datasheet's test does not have"))
        }
        _ => None,
    })
}
