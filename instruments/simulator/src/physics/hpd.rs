//! The hot-plug line, which an eDP panel raises some time after VCCS.

use super::rail::Rail;
use super::site::Site;
use super::sources::Source;
use super::truth::HpdTruth;
use crate::Route;
use crate::faults::Defect;
use crate::time::{Nanos, nanos};

/// The bench's pull-up, and the resistances to ground that it works against.
const PULL_UP_VOLTS: f64 = 3.3;
const PULL_UP_OHMS: f64 = 470e3;
const SCOPE_OHMS: f64 = 1e6;
const PANEL_OHMS: f64 = 100e3;

#[derive(Debug)]
pub struct Hpd {
    vccs: Rail,
    /// `None` while the wire does not reach the panel.
    panel: Option<HpdTruth>,
    /// What the wire carries while nothing drives it.
    floating: f64,
}

impl Hpd {
    pub(super) fn of(site: &Site, from: Nanos) -> Self {
        let attached = !site.has(Defect::LooseHpdProbe) && !site.has(Defect::UnpluggedCable);
        let to_ground = 1.0 / (1.0 / SCOPE_OHMS + f64::from(attached) / PANEL_OHMS);
        // A probe that is moved by hand is an ordinary one, with no pull-up.
        let mut signals = site.wiring.signals.iter();
        let pulled_up = signals.any(|signal| signal.name == "hpd" && signal.route != Route::ByHand);
        Self {
            vccs: site.rails[0].excerpt(from),
            panel: attached.then_some(site.truth.hpd),
            floating: f64::from(pulled_up) * PULL_UP_VOLTS * to_ground / (to_ground + PULL_UP_OHMS),
        }
    }
}

impl Source for Hpd {
    fn volts(&self, at: Nanos) -> f64 {
        let phase = self.vccs.phase(at);
        match self.panel.filter(|_| phase.drive.is_powered()) {
            Some(panel) if at >= phase.ramp_reaches(0.9) + nanos(panel.delay) => panel.high,
            Some(panel) if at >= phase.ramp_reaches(0.3) => panel.low,
            _ => self.floating,
        }
    }

    fn transients(&self) -> Vec<(Nanos, Nanos)> {
        let delay = self.panel.map_or(0, |panel| nanos(panel.delay));
        let delayed = self.vccs.transients().map(|(start, length)| (start + delay, length));
        self.vccs.transients().chain(delayed).collect()
    }
}
