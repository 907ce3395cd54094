//! Refuses a climate that could harm the panel, or that the chamber cannot make.

use super::datasheet::soaks;
use crate::chamber::air::{dew_point, wet_bulb};
use crate::chamber::guards::DEW_MARGIN;
use crate::domain::quantity::{Celsius, Percent};
use crate::files::fixture::Chamber;
use crate::files::panel::{Panel, Span};

/// Degrees Celsius. Chambers do not control humidity in colder air.
pub const COLDEST_HUMID: f64 = 10.0;

/// A message and its fix.
pub type Refusal = (String, String);

/// The band of the datasheet's test at this climate, if it has one there.
pub fn datasheet_band(panel: &Panel, temperature: f64, humidity: Option<f64>) -> Option<f64> {
    let sheet = panel.reliability.as_ref()?;
    let is_at = |at: Celsius, theirs: Option<Percent>| {
        at.0 == temperature && humidity.is_none_or(|ours| Some(Percent(ours)) == theirs)
    };
    let soak = soaks(sheet).find(|soak| is_at(soak.temperature, soak.humidity));
    let cycling =
        sheet.thermal_shock.filter(|ends| is_at(ends.cold, None) || is_at(ends.hot, None));
    let band = (soak.map(|soak| soak.temperature_tolerance))
        .or(cycling.map(|cycling| cycling.temperature_tolerance))?;
    Some(band.map_or(usual_band(temperature), |band| band.0))
}

/// The customary bands, for a datasheet that gives none.
pub fn usual_band(temperature: f64) -> f64 {
    if temperature < COLDEST_HUMID { 3.0 } else { 2.0 }
}

pub fn check_setpoint(
    panel: &Panel,
    chamber: &Chamber,
    temperature: f64,
    humidity: Option<f64>,
) -> Result<(), Refusal> {
    let storage = format!("the {}'s storage rating", panel.model);
    within(temperature, panel.ratings.storage_temperature, &storage)?;
    within(temperature, chamber.temperature, "the chamber's range")?;
    let Some(humidity) = humidity else {
        return Ok(());
    };
    let climate = format!("{} at {}", Percent(humidity), Celsius(temperature));
    let refuse = |why: String, fix: &str| Err((format!("{climate} {why}"), fix.to_owned()));
    if !chamber.humidity_control {
        return refuse("needs humidity control, which the chamber lacks".into(), "use another");
    }
    if temperature < COLDEST_HUMID || humidity < 1.0 {
        return refuse("cannot be controlled".into(), "leave `humidity` out, for dry air");
    }
    if dew_point(temperature, humidity) + DEW_MARGIN > temperature {
        return refuse("leaves the panel too close to the dew point".into(), "lower the humidity");
    }
    if datasheet_band(panel, temperature, Some(humidity)).is_some() {
        return Ok(());
    }
    let fix = "lower it; only the datasheet's own tests may exceed a rating";
    match (panel.ratings.humidity, panel.ratings.wet_bulb) {
        (Some(rating), _) if humidity > rating.0 => {
            refuse(format!("is above the humidity rating of {rating}"), fix)
        }
        (_, Some(rating)) if wet_bulb(temperature, humidity) > rating.0 => {
            let wet = wet_bulb(temperature, humidity);
            refuse(format!("has a wet bulb of {wet:.1} degC, above the rating of {rating}"), fix)
        }
        _ => Ok(()),
    }
}

pub fn check_power(panel: &Panel, temperature: f64) -> Result<(), Refusal> {
    let range = format!("the {}'s operating range, so it cannot be powered", panel.model);
    within(temperature, panel.ratings.operating_temperature, &range)
}

fn within(temperature: f64, Span { min, max }: Span<Celsius>, what: &str) -> Result<(), Refusal> {
    if (min.0..=max.0).contains(&temperature) {
        return Ok(());
    }
    Err((format!("{} is outside {what}", Celsius(temperature)), format!("keep to {min} to {max}")))
}
