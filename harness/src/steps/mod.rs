//! The steps that a plan can list. Steps measure; they never judge.

mod chromaticity;
mod contrast;
mod corners;
mod crosstalk;
mod current;
mod edid;
mod fall_time;
mod gamma;
mod gamut;
mod hpd;
mod luminance;
mod mechanical;
mod people;
mod power;
mod power_on;
mod response;
mod ripple;
mod sequence;
mod set_up;
mod viewing_angle;
mod warm_up;

use std::fmt;

pub use power_on::{Peak, inrush_reading};
use serde::de::value::UnitDeserializer;
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess};
pub use set_up::{SET_UP, set_up};

use crate::domain::quantity::Unit;
use crate::job::Outline;
use crate::rig::Rig;
use crate::runner::Fault;

pub trait Step: fmt::Debug + Send + Sync {
    /// The ids that the plan gives this step's measurements, with their units. They can then be
    /// measured and limited like built-in ones.
    fn defines(&self) -> Vec<(&str, Unit)> {
        Vec::new()
    }

    /// Says what the step needs and will measure. It is called before anything is connected.
    fn outline(&self, outline: &mut Outline);

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault>;
}

macro_rules! steps {
    ($($name:literal => $step:ty,)*) => {
        const NAMES: &[&str] = &[$($name),*];

        impl<'de> DeserializeSeed<'de> for Name {
            type Value = PlanStep;

            fn deserialize<D: Deserializer<'de>>(self, settings: D) -> Result<PlanStep, D::Error> {
                let action: Box<dyn Step> = match self.0 {
                    $($name => Box::new(Option::<$step>::deserialize(settings)?.unwrap_or_default()),)*
                    other => return Err(de::Error::unknown_variant(other, NAMES)),
                };
                Ok(PlanStep { name: self.0, action })
            }
        }
    };
}

steps! {
    "power_on" => power_on::PowerOn,
    "current" => current::Current,
    "power" => power::Power,
    "ripple" => ripple::Ripple,
    "fall_time" => fall_time::FallTime,
    "hpd" => hpd::Hpd,
    "sequence" => sequence::Sequence,
    "supply_corners" => corners::SupplyCorners,
    "pwm_corners" => corners::PwmCorners,
    "warm_up" => warm_up::WarmUp,
    "luminance" => luminance::Luminance,
    "contrast" => contrast::Contrast,
    "chromaticity" => chromaticity::Chromaticity,
    "gamma" => gamma::Gamma,
    "gamut" => gamut::Gamut,
    "crosstalk" => crosstalk::Crosstalk,
    "response" => response::Response,
    "gray_to_gray" => response::GrayToGray,
    "viewing_angle" => viewing_angle::ViewingAngle,
    "edid" => edid::CheckEdid,
    "weight" => mechanical::Weight,
    "outline" => mechanical::Dimensions,
    "instruct" => people::Instruct,
    "ask" => people::Ask,
    "enter" => people::Enter,
    "inspect" => people::Inspect,
}

/// An item of a plan's `steps`: `name: settings`, or the name alone for its defaults.
#[derive(Debug)]
pub struct PlanStep {
    pub name: &'static str,
    pub action: Box<dyn Step>,
}

struct Name(&'static str);

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        crate::domain::quantity::from_text(deserializer, "the name of a step", |text| {
            NAMES
                .iter()
                .find(|name| name.eq_ignore_ascii_case(text))
                .map(|name| Self(name))
                .ok_or_else(|| {
                    let fix = crate::domain::suggest(text, NAMES.iter().copied());
                    format!("unknown step `{}`\n{fix}", text.escape_debug())
                })
        })
    }
}

impl<'de> Deserialize<'de> for PlanStep {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StepVisitor)
    }
}

struct StepVisitor;

impl<'de> de::Visitor<'de> for StepVisitor {
    type Value = PlanStep;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a step, such as `contrast: {}`")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<PlanStep, E> {
        <Name as Deserialize>::deserialize(name.into_deserializer())?
            .deserialize(UnitDeserializer::new())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<PlanStep, A::Error> {
        let name = entries.next_key::<Name>()?;
        let name =
            name.ok_or_else(|| de::Error::custom("this step is empty\nname it or remove it"))?;
        let step = entries.next_value_seed(name)?;
        match entries.next_key::<String>()? {
            None => Ok(step),
            Some(key) => Err(de::Error::custom(format!(
                "`{}` stands beside the step `{}`\n\
                 indent a setting under its step, and start each step with `- `",
                key.escape_debug(),
                step.name
            ))),
        }
    }
}
