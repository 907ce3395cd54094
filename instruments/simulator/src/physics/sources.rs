//! The signals beyond the rails. To add one, implement [`Source`] and give it an arm in [`of`].

use std::fmt::Debug;
use std::sync::Arc;

use super::generator::Wave;
use super::history::History;
use super::hpd::Hpd;
use super::photodiode::Photodiode;
use super::site::Site;
use crate::time::Nanos;

/// A voltage over time, as it stood when the scope looked.
pub trait Source: Debug + Send + Sync {
    /// At the probe's tip.
    fn volts(&self, at: Nanos) -> f64;

    /// The stretches, as start and length, in which a trigger should look for an edge.
    fn transients(&self) -> Vec<(Nanos, Nanos)>;
}

/// The signal that a fixture calls `name`, from the time `from` on. `None` is a dead wire.
pub(super) fn of(site: &Site, name: &str, from: Nanos) -> Option<Arc<dyn Source>> {
    match name {
        "hpd" => Some(Arc::new(Hpd::of(site, from))),
        "led_pwm" => Some(Arc::new(site.pwm.excerpt(from))),
        "led_enable" => Some(Arc::new(site.enable.excerpt(from))),
        "photodiode" => Some(Arc::new(Photodiode::on(site))),
        _ => None,
    }
}

/// Only a change of the wave triggers a scope, and not its single pulses.
impl Source for History<Wave> {
    fn volts(&self, at: Nanos) -> f64 {
        self.at(at).volts(at)
    }

    fn transients(&self) -> Vec<(Nanos, Nanos)> {
        History::transients(self).collect()
    }
}
