//! The models that a bench may be meant for, since the doctor need not be told which.

use crate::domain::quantity::Seconds;
use crate::files::panel::{Panel, Sequence};
use crate::files::{Loaded, Problem, Problems, catalog};

/// There is at least one. Each powers down as slowly as the slowest, which then suits them all.
pub struct Panels(Vec<Panel>);

impl Panels {
    /// That model, or else every known one.
    pub fn load(model: Option<&str>) -> Result<Self, Problems> {
        let loaded: Vec<Loaded<Panel>> = match model {
            Some(model) => vec![catalog::load(model)?],
            None => catalog::names::<Panel>().iter().flat_map(|it| catalog::load(it)).collect(),
        };
        if loaded.is_empty() {
            return Err(Problem::new("no panel file can be read", "give --panel").into());
        }
        let mut panels: Vec<Panel> = loaded.into_iter().map(Loaded::into_value).collect();
        lengthen(&mut panels, |it| &mut it.enable_off_to_pwm_off);
        lengthen(&mut panels, |it| &mut it.pwm_off_to_led_off);
        lengthen(&mut panels, |it| &mut it.enable_off_to_vccs_off);
        lengthen(&mut panels, |it| &mut it.off_time);
        Ok(Self(panels))
    }

    pub fn first(&self) -> &Panel {
        &self.0[0]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Panel> {
        self.0.iter()
    }

    /// One of each resolution, from the first.
    pub(super) fn by_resolution(&self) -> Vec<&Panel> {
        let resolution = |panel: &Panel| (panel.geometry.columns, panel.geometry.rows);
        let mut distinct: Vec<&Panel> = Vec::new();
        for panel in self.iter() {
            if distinct.iter().all(|other| resolution(other) != resolution(panel)) {
                distinct.push(panel);
            }
        }
        distinct
    }
}

fn lengthen(panels: &mut [Panel], delay: fn(&mut Sequence) -> &mut Seconds) {
    let longest = panels.iter_mut().map(|it| delay(&mut it.sequence).0).fold(0.0, f64::max);
    for panel in panels {
        *delay(&mut panel.sequence) = Seconds(longest);
    }
}
