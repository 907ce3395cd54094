//! Which of a site's signals is on each input of the scope.

use std::collections::{BTreeMap, BTreeSet};

use super::circuit::Circuit;
use super::history::History;
use crate::time::Nanos;
use crate::{Port, Route, SiteWiring};

#[derive(Default)]
pub struct Multiplexer {
    /// The signals to which the operator has moved a probe.
    moved: BTreeSet<String>,
    /// When each signal, by its name, reached the scope.
    routed: BTreeMap<String, History<bool>>,
    /// When the usual probe of each input was cut off.
    displaced: BTreeMap<Port, History<bool>>,
}

impl Multiplexer {
    /// An input has one socket, so whichever probe had been moved to it comes off.
    pub fn move_probe(&mut self, wiring: &SiteWiring, name: &str, on: bool) -> Result<(), String> {
        let mut by_hand = wiring.signals.iter().filter(|signal| signal.route == Route::ByHand);
        let signal = by_hand.find(|signal| signal.name == name);
        let signal = signal.ok_or_else(|| format!("`{name}` is not routed by hand"))?;
        for other in wiring.signals.iter().filter(|other| other.input == signal.input) {
            self.moved.remove(&other.name);
        }
        self.moved.extend(on.then(|| name.to_owned()));
        Ok(())
    }

    /// Follows the relays, unless they are `stuck`. `selected` is the site's own relay.
    pub(super) fn switch(
        &mut self,
        now: Nanos,
        wiring: &SiteWiring,
        circuit: &Circuit,
        selected: bool,
        stuck: bool,
    ) {
        let is_switched_in = |signal: &crate::SignalWiring| match &signal.route {
            Route::Fixed => false,
            Route::Relay(line) => circuit.is_high(line) && !stuck,
            Route::ByHand => self.moved.contains(&signal.name),
        };
        for signal in &wiring.signals {
            let mut sharing = wiring.signals.iter().filter(|other| other.input == signal.input);
            let displaced = sharing.any(is_switched_in);
            let routed = is_switched_in(signal) || (signal.route == Route::Fixed && !displaced);
            self.routed.entry(signal.name.clone()).or_default().set(now, routed && selected);
            self.displaced.entry(signal.input.clone()).or_default().set(now, displaced);
        }
    }

    pub(super) fn routed(&self, signal: &str, from: Nanos) -> History<bool> {
        self.routed.get(signal).map(|routed| routed.excerpt(from)).unwrap_or_default()
    }

    pub(super) fn displaced(&self, input: &Port, from: Nanos) -> History<bool> {
        self.displaced.get(input).map(|displaced| displaced.excerpt(from)).unwrap_or_default()
    }
}
