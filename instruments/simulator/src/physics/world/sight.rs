//! The light that meters see.

use super::World;
use crate::physics::aim::Aim;
use crate::physics::light::Xyz;
use crate::physics::site::Site;

/// The error of three filters at a mismatch of 1. A picture is a sum of three spectra, so it is linear.
const FILTER_ERROR: [Xyz; 3] =
    [[0.03, -0.01, -0.015], [0.01, -0.045, -0.005], [0.0, 0.015, -0.065]];

impl World {
    /// What enters `meter`, whose spot is `spot` mm across. A spectroradiometer reads this.
    pub fn light(&self, meter: &str, spot: f64) -> Xyz {
        self.in_view(meter, spot).map(|(_, light)| light).unwrap_or_default()
    }

    /// What a colorimeter's filters make of [`World::light`].
    pub fn filtered_light(&self, meter: &str, spot: f64) -> Xyz {
        let Some((site, light)) = self.in_view(meter, spot) else { return Xyz::default() };
        let error = |row: Xyz| row.iter().zip(light).map(|(share, part)| share * part).sum::<f64>();
        [0, 1, 2].map(|axis| light[axis] + site.truth.mismatch * error(FILTER_ERROR[axis]))
    }

    /// A meter is over one picture at most, so the brightest answer is the right one. One that no
    /// site names is taken to be aimed at the centre.
    fn in_view(&self, meter: &str, spot: f64) -> Option<(&Site, Xyz)> {
        let is_loose = !self.sites.iter().any(|site| site.is_seen_by(meter));
        let centre = [self.panel.width / 2.0, self.panel.height / 2.0];
        let aim = |site| match is_loose {
            true => Aim { point: centre, bearing: None, is_blocked: false },
            false => self.aim(site, meter),
        };
        (self.sites.iter())
            .filter(|site| is_loose || site.is_seen_by(meter))
            .map(|site| (site, site.light(self.now, &self.panel, aim(site), spot)))
            .max_by(|one, other| one.1[1].total_cmp(&other.1[1]))
    }

    fn aim(&self, site: &Site, meter: &str) -> Aim {
        Aim::of(meter, &site.wiring, &self.panel, site.probe, |stage| {
            let carriage = self.carriages.get(stage);
            let [x, y, _] = carriage.map_or([0.0; 3], |carriage| carriage.actual(self.now));
            [x, y]
        })
    }
}
