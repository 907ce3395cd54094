//! Pictures from a generator that is told what to draw.

use super::World;
use crate::physics::{Shapes, Site};

/// In Hz, for a generator that feeds no site.
const USUAL_RATE: f64 = 60.0;

impl Site {
    pub fn is_fed_by(&self, source: &str) -> bool {
        self.wiring.display.as_deref() == Some(source)
    }
}

impl World {
    pub fn draw(&mut self, source: &str, shapes: Shapes) {
        if let Some(site) = self.sites.iter_mut().find(|site| site.is_fed_by(source)) {
            site.picture.draw(shapes);
        }
    }

    pub fn video_rate(&self, source: &str) -> f64 {
        let site = self.sites.iter().find(|site| site.is_fed_by(source));
        site.and_then(|site| site.wiring.refresh_rate).unwrap_or(USUAL_RATE)
    }
}
