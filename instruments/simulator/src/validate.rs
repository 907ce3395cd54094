//! Refuses a panel, wiring or option that the physics could not work with.

use crate::devices::{self, Role};
use crate::error::unknown;
use crate::{Options, PanelModel, Port, SiteWiring, Wiring};

const MOST_PIXELS_A_SIDE: u32 = 16_384;
const MOST_ON_GPIB: usize = 30;

pub fn setup(panel: &PanelModel, wiring: &Wiring, options: &Options) -> Result<(), String> {
    panel_model(panel)?;
    for (index, (name, model)) in wiring.instruments.iter().enumerate() {
        devices::model(model)?;
        let mut earlier = wiring.instruments.iter().take(index);
        if earlier.any(|(other, _)| other == name) {
            return Err(format!("two instruments are called `{name}`; rename one"));
        }
    }
    for site in &wiring.sites {
        site_wiring(site, wiring)?;
    }
    let has_chamber =
        wiring.instruments.iter().any(|(name, _)| role(name, wiring) == Ok(Role::Chamber));
    for setting in &options.values {
        if !has_chamber && ["ageing", "dies_at_hour"].contains(&setting.id.as_str()) {
            return Err(format!("`{}` needs a chamber, and the bench has none", setting.id));
        }
    }
    for name in &options.serial {
        if matches!(role(name, wiring)?, Role::Display | Role::Edid) {
            return Err(format!("`{name}` cannot be on a serial line"));
        }
    }
    buses(wiring, options)
}

fn buses(wiring: &Wiring, options: &Options) -> Result<(), String> {
    use Role::*;
    for name in options.vxi11.iter().chain(&options.gpib) {
        let role = role(name, wiring)?;
        if matches!(role, Meter | Lines | Stage | Display | Edid | Hygrometer | Balance | Chamber) {
            return Err(format!("`{name}` does not speak SCPI, so it cannot be on VXI-11 or GPIB"));
        }
    }
    let elsewhere = |name: &&String| options.serial.contains(name) || options.gpib.contains(name);
    if let Some(name) = options.vxi11.iter().find(elsewhere) {
        return Err(format!("`{name}` is on VXI-11 and on another link; serve it one way"));
    }
    if options.gpib.len() > MOST_ON_GPIB {
        return Err(format!("GPIB takes {MOST_ON_GPIB} instruments at most"));
    }
    Ok(())
}

fn panel_model(panel: &PanelModel) -> Result<(), String> {
    let quantities = [
        ("width", panel.width),
        ("height", panel.height),
        ("VCCS voltage", panel.vccs),
        ("LED voltage", panel.led),
    ];
    for (name, value) in quantities {
        if !(value.is_finite() && value > 0.0) {
            return Err(format!("the panel's {name} must be above 0, not {value}"));
        }
    }
    let sides = 1..=MOST_PIXELS_A_SIDE;
    if !sides.contains(&panel.columns) || !sides.contains(&panel.rows) {
        return Err(format!("the panel must have 1 to {MOST_PIXELS_A_SIDE} columns and rows"));
    }
    if panel.bits == 0 {
        return Err("the panel must have at least 1 bit a colour".into());
    }
    let finite = panel.points.iter().flatten().all(|mm| mm.is_finite());
    if panel.points.len() != 13 || !finite {
        return Err("the panel must have 13 measuring points".into());
    }
    Ok(())
}

fn site_wiring(site: &SiteWiring, wiring: &Wiring) -> Result<(), String> {
    for rail in site.rails() {
        port(&rail.supply, Role::Supply, wiring)?;
        if let Some(name) = &rail.ammeter {
            plays(name, Role::Ammeter, wiring)?;
        }
    }
    if role(&site.pwm.instrument, wiring)? == Role::Generator {
        port(&site.pwm, Role::Generator, wiring)?;
    } else {
        port(&site.pwm, Role::Lines, wiring)?;
    }
    for line in site.lines() {
        port(line, Role::Lines, wiring)?;
    }
    let signals = site.signals.iter().map(|signal| (&signal.input, &signal.attenuation));
    for (channel, factor) in site.probes().map(|(input, factor)| (input, factor)).chain(signals) {
        port(channel, Role::Scope, wiring)?;
        if !(factor.is_finite() && *factor > 0.0) {
            return Err(format!("the probe factor on {channel} must be above 0"));
        }
    }
    if let Some(name) = &site.display {
        plays(name, Role::Display, wiring)?;
    }
    if let Some(name) = &site.edid {
        plays(name, Role::Edid, wiring)?;
    }
    if let Some(name) = &site.meter {
        plays(name, Role::Meter, wiring)?;
    }
    if let Some(goniometer) = &site.goniometer {
        plays(&goniometer.meter, Role::Meter, wiring)?;
        plays(&goniometer.stage, Role::Stage, wiring)?;
    }
    if let Some(stage) = &site.stage {
        plays(&stage.instrument, Role::Stage, wiring)?;
        if !stage.determinant().is_normal() || !stage.origin.iter().all(|mm| mm.is_finite()) {
            return Err(format!(
                "`{}` needs an origin and two different directions for right and down",
                stage.instrument
            ));
        }
    }
    Ok(())
}

fn model_of(name: &str, wiring: &Wiring) -> Result<&'static devices::Model, String> {
    let names = wiring.instruments.iter().map(|(name, _)| name.as_str());
    let (_, model) = (wiring.instruments.iter())
        .find(|(other, _)| other == name)
        .ok_or_else(|| unknown("instrument", name, names))?;
    devices::model(model)
}

fn role(name: &str, wiring: &Wiring) -> Result<Role, String> {
    Ok(model_of(name, wiring)?.role)
}

fn plays(name: &str, wanted: Role, wiring: &Wiring) -> Result<(), String> {
    let model = model_of(name, wiring)?;
    if model.role == wanted {
        return Ok(());
    }
    Err(format!(
        "`{name}` is a {}, but is wired as the {}",
        model.name,
        format!("{wanted:?}").to_lowercase()
    ))
}

fn port(port: &Port, wanted: Role, wiring: &Wiring) -> Result<(), String> {
    plays(&port.instrument, wanted, wiring)?;
    let ports = &model_of(&port.instrument, wiring)?.ports;
    if ports.contains(&port.index) {
        return Ok(());
    }
    Err(format!("{port} does not exist; choose {} to {}", ports.start, ports.end.saturating_sub(1)))
}
