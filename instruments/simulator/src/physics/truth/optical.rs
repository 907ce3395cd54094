//! The grey scale, crosstalk and the light off the normal.

use super::Given;

const SIDES: [&str; 4] = ["left", "right", "up", "down"];
/// The contrast that defines a viewing angle.
const THRESHOLD: f64 = 10.0;

#[derive(Debug, Clone)]
pub struct Optical {
    pub gamma: f64,
    /// As a fraction.
    pub crosstalk: f64,
    /// In degrees, in the order of `SIDES`.
    viewing_angles: [f64; 4],
    contrast: f64,
}

pub(super) fn ranges(add: &mut impl FnMut(&str, f64, f64)) {
    add("gamma", 1.0, 4.0);
    add("gamut", 1.0, 200.0);
    add("crosstalk", 0.0, 50.0);
    for side in SIDES {
        add(&format!("viewing_angle.{side}"), 1.0, 90.0);
    }
}

impl Optical {
    pub(super) fn solve(given: &Given, contrast: f64) -> Result<Self, String> {
        let ids = SIDES.map(|side| format!("viewing_angle.{side}"));
        if contrast <= THRESHOLD && ids.iter().any(|id| given.named(id).is_some()) {
            let involved = ["viewing_angle.", "contrast", "luminance.black"];
            return Err(given.conflict(&involved, "contrast is not above 10 even on the normal"));
        }
        Ok(Self {
            gamma: given.or("gamma", 2.2),
            crosstalk: given.or("crosstalk", 1.2) / 100.0,
            viewing_angles: ids.map(|id| given.or(&id, 85.0)),
            contrast: contrast.min(1e9),
        })
    }

    /// From `right` and `up` degrees off the normal: how bright white is, relative to the normal,
    /// and how far every darker grey has gone towards white.
    pub fn oblique(&self, [right, up]: [f64; 2]) -> (f64, f64) {
        let [left_angle, right_angle, up_angle, down_angle] = self.viewing_angles;
        let across = right / if right < 0.0 { left_angle } else { right_angle };
        let along = up / if up < 0.0 { down_angle } else { up_angle };
        let fall = (THRESHOLD / self.contrast).min(0.99).powf(across.hypot(along).powf(1.5));
        let (leak, normal_leak) = ((1.0 / (self.contrast * fall)).min(1.0), 1.0 / self.contrast);
        let washed_out = (leak - normal_leak) / (1.0 - normal_leak).max(f64::MIN_POSITIVE);
        let facing = right.to_radians().cos() * up.to_radians().cos();
        (1.0 - 0.85 * (1.0 - facing * facing), washed_out)
    }
}
