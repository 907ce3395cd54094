//! Scope shots of one rail's voltage and current.

use std::ops::Range;

use instruments::capability::{OutputReading, Slope};

use super::{Channel, Frame, NO_CURRENT, Rig};
use crate::domain::quantity::Unit;
use crate::domain::{Probe, Rail};
use crate::runner::Fault;

/// What a shot must cover, in seconds from the trigger, volts and amperes.
#[derive(Debug, Clone)]
pub struct Framing {
    pub time: Range<f64>,
    pub interval: f64,
    pub volts: Range<f64>,
    pub amperes: Range<f64>,
    pub trigger: Trigger,
}

#[derive(Debug, Clone, Copy)]
pub enum Trigger {
    VoltageRises(f64),
    CurrentRises(f64),
    /// At once, to look at a steady rail.
    Now,
}

pub struct Capture {
    pub voltage: Channel,
    pub current: Channel,
}

/// A steady rail, by its probes and by its supply.
#[derive(Debug, Clone, Copy)]
pub struct Probed {
    /// At the panel's connector.
    pub voltage: f64,
    /// By the supply, which reads steady current far better than a scope.
    pub current: f64,
}

impl Rig<'_> {
    /// [`Rig::capture_signals`] of a rail's voltage and current.
    pub fn capture<T>(
        &mut self,
        rail: Rail,
        name: &str,
        framing: &Framing,
        event: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<(T, Option<Capture>), Fault> {
        let (voltage, current) = (Probe::Voltage(rail), Probe::Current(rail));
        let frame = Frame {
            time: framing.time.clone(),
            interval: framing.interval,
            views: [(voltage, framing.volts.clone()), (current, framing.amperes.clone())],
            trigger: match framing.trigger {
                Trigger::VoltageRises(volts) => Some((voltage, Slope::Rising, volts)),
                Trigger::CurrentRises(amperes) => Some((current, Slope::Rising, amperes)),
                Trigger::Now => None,
            },
        };
        let (result, channels) = self.capture_signals(name, &frame, event)?;
        Ok((result, channels.map(|[voltage, current]| Capture { voltage, current })))
    }

    /// Reads a steady rail, and checks each probe against the supply: one that is off, unplugged
    /// or scaled wrongly would let any inrush pass. `zero` is the current probe's own offset.
    pub fn probe(&mut self, rail: Rail, zero: Option<f64>) -> Result<Probed, Fault> {
        let supply = self.draw(rail)?;
        let (volts, amperes) = (supply.voltage, supply.current * 2.0 + 0.1);
        let tight = (volts * 0.9..volts * 1.05, -0.2 * amperes..amperes);
        let wide = (-0.1 * volts..volts * 1.5, -amperes..4.0 * amperes);
        for (volts, amperes) in [tight, wide] {
            // Longer than a frame, so that the mean covers the whole picture.
            let time = -0.012..0.012;
            let framing = Framing { time, interval: 4e-6, volts, amperes, trigger: Trigger::Now };
            let ((), capture) = self.capture(rail, &rail.id("steady"), &framing, |_| Ok(()))?;
            let capture = capture.ok_or_else(|| self.scope_fault(rail, "did not trigger"))?;
            if let [Some(voltage), Some(current)] =
                [capture.voltage, capture.current].map(|channel| {
                    channel.signal.mean(framing.time.clone()).filter(|_| !channel.clips())
                })
            {
                self.agree(rail, supply, voltage, zero.map(|zero| current - zero))?;
                return Ok(Probed { voltage, current: supply.current });
            }
        }
        Err(self.scope_fault(rail, "clips on a steady rail; check the probes' scaling"))
    }

    /// A fault that names the scope and its address.
    pub fn scope_fault(&self, rail: Rail, trouble: &str) -> Fault {
        self.probe_fault(Probe::Voltage(rail), trouble)
    }

    fn agree(
        &self,
        rail: Rail,
        supply: OutputReading,
        voltage: f64,
        current: Option<f64>,
    ) -> Result<(), Fault> {
        // The allowances are a scope's and a probe's gain errors together.
        let (unit, seen, known, key) = match current {
            _ if voltage > supply.voltage * 1.05 => {
                (Unit::Volt, voltage, supply.voltage, "voltage probe and its `attenuation`")
            }
            Some(current)
                if (current - supply.current).abs() > supply.current * 0.1 + NO_CURRENT =>
            {
                (Unit::Ampere, current, supply.current, "current probe and its `gain` or `shunt`")
            }
            _ => return Ok(()),
        };
        let [seen, known] = [seen, known].map(|value| unit.show_rounded(value));
        let trouble = format!("sees {seen} where the supply reads {known}; check the {key}");
        Err(self.scope_fault(rail, &trouble))
    }
}
