//! Getting a signal to the scope: by relays, or by asking the operator to move a probe.

use super::Rig;
use crate::domain::{Probe, SignalName};
use crate::files::fixture::Route;
use crate::operator::{Prompt, Question, Topic};
use crate::runner::Fault;

impl Rig<'_> {
    /// Has the operator put back each probe that is in the way of `routes`, and move each that
    /// they need.
    pub(super) fn place_probes(&mut self, routes: &[Route<'_>]) -> Result<(), Fault> {
        for route in routes {
            for moved in self.moved_probes.clone() {
                let theirs = self.job.wiring.route(moved.into());
                if theirs.is_some_and(|it| it.input == route.input && it.probe != route.probe) {
                    self.move_probe(moved, false)?;
                }
            }
            if let Probe::Signal(signal) = route.probe
                && route.by_hand
                && !self.moved_probes.contains(&signal)
            {
                self.move_probe(signal, true)?;
            }
        }
        Ok(())
    }

    /// Has the operator leave the probes as the next run expects to find them. The panel has been
    /// measured by now, so a probe that stays where it is does not change the verdict.
    pub fn put_probes_back(&mut self) {
        for moved in self.moved_probes.clone() {
            if self.clock.check().is_err() || self.move_probe(moved, false).is_err() {
                let signal = moved.name();
                self.recorder.warn(format!("a scope probe was left on {signal}; move it back"));
            }
        }
    }

    /// Switches the relays of `routes`, and the one that gives this site a shared scope.
    pub(super) fn set_relays(&self, routes: &[Route<'_>], on: bool) -> Result<(), Fault> {
        let relays = routes.iter().filter_map(|route| route.relay);
        Ok(self.bench.set_relays(&self.clock, relays.chain(&self.job.wiring.scope_select), on)?)
    }

    fn move_probe(&mut self, signal: SignalName, onto_it: bool) -> Result<(), Fault> {
        let wiring = &self.job.wiring;
        let Some(Route { input, probe, .. }) = wiring.route(signal.into()) else {
            return Ok(());
        };
        let text = match (onto_it, wiring.usual_probe(input)) {
            (true, _) => format!("Connect the probe of {probe} to {input}."),
            (false, Some(usual)) => format!("Put the probe of {usual} back on {input}."),
            (false, None) => format!("Take the probe of {probe} off {input}."),
        };
        let topic = Topic::ScopeProbe { signal: signal.name(), onto_it };
        self.ask(Prompt::new(topic, Question::Confirm, text))?;
        self.moved_probes.retain(|moved| *moved != signal);
        self.moved_probes.extend(onto_it.then_some(signal));
        Ok(())
    }
}
