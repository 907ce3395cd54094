//! Scope shots of one rail's voltage and current.

use std::ops::Range;
use std::time::Duration;

use instruments::capability::{self, Input, OutputReading, Scope, Shot, Slope, Trace};
use results::Waveform;

use super::{NO_CURRENT, Rig};
use crate::domain::Rail;
use crate::domain::quantity::Unit;
use crate::maths::waveform::Signal;
use crate::runner::Fault;

/// How long a scope gets to finish a shot whose event has already happened.
const PATIENCE: Duration = Duration::from_secs(2);
const RELAY_BOUNCE: Duration = Duration::from_millis(20);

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

pub struct Channel {
    pub signal: Signal,
    /// Indices of the samples beyond the scope's range, in order.
    clipped: Vec<usize>,
}

impl Channel {
    pub fn clips(&self) -> bool {
        !self.clipped.is_empty()
    }

    pub fn clips_during(&self, span: Range<f64>) -> bool {
        let indices = self.signal.indices(span);
        self.clipped.iter().any(|index| indices.contains(index))
    }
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
    /// Arms the scope, lets `event` happen and downloads the shot, holding the scope throughout.
    /// Gives the event's result, and the capture unless the scope did not trigger.
    pub fn capture<T>(
        &mut self,
        rail: Rail,
        name: &str,
        framing: &Framing,
        event: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<(T, Option<Capture>), Fault> {
        let (bench, wiring) = (self.bench, &self.job.wiring);
        let unprobed = || Fault::Bench(format!("the fixture has no probes on {rail}"));
        let voltage = wiring.rails[rail].voltage.as_ref().ok_or_else(unprobed)?;
        let current = wiring.rails[rail].current.as_ref().ok_or_else(unprobed)?;
        let gain = current.volts_per_ampere().ok_or_else(unprobed)?;
        let inputs = [
            input(voltage.input.index, voltage.attenuation.0, &framing.volts, 1.0),
            input(current.input.index, 1.0, &framing.amperes, gain),
        ];
        let rising = |input: &Input, level| capability::Trigger {
            channel: input.channel,
            level,
            slope: Slope::Rising,
        };
        let shot = Shot {
            inputs: inputs.to_vec(),
            before: -framing.time.start,
            after: framing.time.end,
            interval: framing.interval,
            trigger: match framing.trigger {
                Trigger::VoltageRises(volts) => Some(rising(&inputs[0], volts)),
                Trigger::CurrentRises(amperes) => Some(rising(&inputs[1], amperes * gain)),
                Trigger::Now => None,
            },
        };

        let mut scope = bench.scopes.hold(&voltage.input.instrument)?;
        let taken = self.route_probes(true).and_then(|()| self.shoot(&mut **scope, &shot, event));
        let released = self.route_probes(false);
        drop(scope);
        let (result, traces) = taken?;
        released?;

        let capture = match traces.map(<[Trace; 2]>::try_from) {
            Some(Ok([voltage, current])) => Some(Capture {
                voltage: self.keep(name, rail.id("voltage"), Unit::Volt, voltage, 1.0),
                current: self.keep(name, rail.id("current"), Unit::Ampere, current, gain),
            }),
            _ => None,
        };
        Ok((result, capture))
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
        let name =
            self.job.wiring.rails[rail].voltage.as_ref().map(|probe| &probe.input.instrument);
        let scope = self.bench.identities.iter().find(|scope| Some(&scope.name) == name);
        let scope = scope.map(|scope| format!("{} at {}", scope.name, scope.address));
        Fault::Bench(format!("{} ({rail}) {trouble}", scope.unwrap_or_default()))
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

    fn shoot<T>(
        &mut self,
        scope: &mut dyn Scope,
        shot: &Shot,
        event: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<(T, Option<Vec<Trace>>), Fault> {
        scope.arm(&self.clock, shot)?;
        if shot.trigger.is_none() {
            scope.trigger_now(&self.clock)?;
        }
        let result = event(self)?;
        let patience = PATIENCE + Duration::try_from_secs_f64(shot.after).unwrap_or_default();
        Ok((result, scope.collect(&self.clock, patience)?))
    }

    fn route_probes(&self, to_the_scope: bool) -> Result<(), Fault> {
        if let Some(relay) = &self.job.wiring.scope_select {
            let clock = self.clock.unstoppable();
            self.bench.set_line(&clock, relay, to_the_scope)?;
            clock.wait(RELAY_BOUNCE)?;
        }
        Ok(())
    }

    /// Adds a trace to the record, and gives it in `unit`, of which one makes `gain` volts.
    fn keep(
        &mut self,
        capture: &str,
        signal: String,
        unit: Unit,
        trace: Trace,
        gain: f64,
    ) -> Channel {
        let (offset, step) = (trace.offset / gain, trace.gain / gain);
        let values = trace.codes.iter().map(|&code| offset + f64::from(code) * step).collect();
        let beyond = trace.codes.iter().enumerate().filter(|(_, code)| !trace.valid.contains(code));
        let channel = Channel {
            signal: Signal { start: trace.start, interval: trace.interval, values },
            clipped: beyond.map(|(index, _)| index).collect(),
        };
        self.recorder.add_waveform(Waveform {
            capture: capture.to_owned(),
            attempt: 1,
            signal,
            unit: unit.symbol().to_owned(),
            start: trace.start,
            interval: trace.interval,
            offset,
            gain: step,
            samples: trace.codes.len(),
            clipped: channel.clips(),
            codes: trace.codes,
        });
        channel
    }
}

fn input(channel: u8, attenuation: f64, range: &Range<f64>, gain: f64) -> Input {
    Input { channel, attenuation, low: range.start * gain, high: range.end * gain }
}
