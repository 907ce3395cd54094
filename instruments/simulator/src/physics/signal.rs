//! The voltage at one input of a scope.

use super::rail::Rail;
use crate::time::Nanos;
use crate::{Port, RailWiring};

/// No current probe is perfectly zeroed. In amperes.
const CURRENT_PROBE_OFFSET: f64 = 0.004;
/// Enough samples of a transient that no crossing hides between two of them.
const STEPS_A_TRANSIENT: Nanos = 64;

#[derive(Debug, Clone, Copy)]
enum Probe {
    Voltage { attenuation: f64 },
    Current { volts_per_amp: f64 },
}

#[derive(Debug, Clone, Default)]
pub struct Signal {
    taps: Vec<(Probe, Rail)>,
}

impl Signal {
    /// Adds the probes of `rail` that lead to `input`, from the time `from` on.
    pub(super) fn tap(&mut self, input: &Port, wiring: &RailWiring, rail: &Rail, from: Nanos) {
        let factor = |probe: &Option<(Port, f64)>| match probe {
            Some((port, factor)) if port == input => Some(*factor),
            _ => None,
        };
        if let Some(attenuation) = factor(&wiring.voltage_probe) {
            let probe = Probe::Voltage { attenuation };
            self.taps.push((probe, rail.excerpt(from)));
        }
        if let Some(volts_per_amp) = factor(&wiring.current_probe) {
            let probe = Probe::Current { volts_per_amp };
            self.taps.push((probe, rail.excerpt(from)));
        }
    }

    /// The mean of the probes that are routed to the input.
    pub fn volts(&self, at: Nanos) -> f64 {
        let (mut sum, mut count) = (0.0, 0.0);
        for (probe, rail) in &self.taps {
            let phase = rail.phase(at);
            if !phase.drive.probed {
                continue;
            }
            count += 1.0;
            sum += match *probe {
                Probe::Voltage { attenuation } => phase.volts(at) / attenuation,
                Probe::Current { .. } if phase.drive.current_probe_dead => 0.0,
                Probe::Current { volts_per_amp } => {
                    (phase.amps(at) + CURRENT_PROBE_OFFSET) * volts_per_amp
                }
            };
        }
        if count == 0.0 { 0.0 } else { sum / count }
    }

    /// The first moment between `from` and `to` at which `crosses(before, after)` holds.
    pub fn first_crossing(
        &self,
        from: Nanos,
        to: Nanos,
        crosses: impl Fn(f64, f64) -> bool,
    ) -> Option<Nanos> {
        let mut times = vec![from, to];
        for (start, length) in self.taps.iter().flat_map(|(_, rail)| rail.transients()) {
            if start < to && start + length > from {
                let steps = (0..=STEPS_A_TRANSIENT).map(|i| start + length * i / STEPS_A_TRANSIENT);
                times.extend(steps.filter(|at| (from..to).contains(at)));
            }
        }
        times.sort_unstable();
        times.dedup();

        let crosses = |before, after| crosses(self.volts(before), self.volts(after));
        let mut pairs = times.iter().copied().zip(times.iter().copied().skip(1));
        let (mut before, mut after) = pairs.find(|&(before, after)| crosses(before, after))?;
        while after - before > 1 {
            let middle = before.midpoint(after);
            match crosses(before, middle) {
                true => after = middle,
                false => before = middle,
            }
        }
        Some(after)
    }
}
