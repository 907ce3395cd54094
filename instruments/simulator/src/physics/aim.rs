//! Where a meter looks, and from where.

use crate::{PanelModel, SiteWiring};

/// A contact probe this near the centre hides it from the spot meter, in mm.
const PROBE_RADIUS: f64 = 40.0;

#[derive(Clone, Copy)]
pub struct Aim {
    /// In mm from the picture's top left.
    pub point: [f64; 2],
    /// Degrees towards the picture's right and its top, unless the meter is always on the normal.
    pub bearing: Option<[f64; 2]>,
    pub is_blocked: bool,
}

impl Aim {
    /// `position` gives where a stage really is, and `by_hand` where a person put the probe.
    pub fn of(
        meter: &str,
        wiring: &SiteWiring,
        panel: &PanelModel,
        by_hand: Option<[f64; 2]>,
        position: impl Fn(&str) -> [f64; 2],
    ) -> Self {
        let centre = [panel.width / 2.0, panel.height / 2.0];
        let probe = wiring.stage.as_ref().map(|stage| stage.to_panel(position(&stage.instrument)));
        let goniometer = wiring.goniometer.as_ref().filter(|g| g.meter == meter || g.turns_panel);
        let bearing = goniometer.map(|g| g.bearing(position(&g.stage)));
        if goniometer.is_some_and(|goniometer| goniometer.meter == meter) {
            let hides = |[x, y]: [f64; 2]| (x - centre[0]).hypot(y - centre[1]) < PROBE_RADIUS;
            return Self { point: centre, bearing, is_blocked: probe.is_some_and(hides) };
        }
        Self { point: probe.or(by_hand).unwrap_or(centre), bearing, is_blocked: false }
    }
}
