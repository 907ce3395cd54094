//! A run's stay on a site: getting the site ready, and leaving word for the next run.

use instruments::{Clock, Error, Stop};

use super::connections::Trouble;
use super::turns::Seat;
use super::{Bench, locked, wiring};
use crate::files::fixture::Site;
use crate::files::panel::Sequence;

#[derive(Default)]
pub struct SiteState {
    is_occupied: bool,
    /// Whether its last power-down was confirmed.
    pub is_off: bool,
    /// Whether a run has left it without confirming that.
    was_left_live: bool,
    /// Why connecting could not switch it off, until a run has been told.
    pub failures: Vec<Error>,
}

#[derive(Debug, thiserror::Error)]
pub enum Unavailable {
    #[error("site {} is already running; wait for its run to end, or stop it", .0 + 1)]
    Occupied(usize),
    #[error("the bench has no site {}", .0 + 1)]
    NoSuchSite(usize),
    #[error(
        "site {} is using the meter, and no stage carries it between the sites; run one at a time",
        .0 + 1
    )]
    MeterInUse(usize),
}

/// One thread's sole use of a site, until this is dropped.
pub struct Occupancy<'a> {
    bench: &'a Bench,
    index: usize,
    site: &'a Site,
    stop: Stop,
    _seat: Seat<'a>,
}

impl Bench {
    /// Whether the last power-down of the site at `index` was confirmed. It holds between runs.
    pub fn is_off(&self, index: usize) -> bool {
        locked(&self.states).get(index).is_some_and(|state| state.is_off)
    }

    /// Takes the site at `index` for a run that `stop` ends.
    pub fn occupy(&self, index: usize, stop: &Stop) -> Result<Occupancy<'_>, Unavailable> {
        let site = self.sites.get(index).ok_or(Unavailable::NoSuchSite(index))?;
        {
            let mut states = locked(&self.states);
            if states[index].is_occupied {
                return Err(Unavailable::Occupied(index));
            }
            // With no stage, nothing says whose panel the probe is on.
            let rivals = |(other, state): (&Site, &SiteState)| {
                let shares_meter = site.meter.is_some() && site.meter == other.meter;
                state.is_occupied && shares_meter && (site.stage.is_none() || other.stage.is_none())
            };
            if let Some(rival) = self.sites.iter().zip(states.iter()).position(rivals) {
                return Err(Unavailable::MeterInUse(rival));
            }
            // Nobody knows what has happened to an idle bench.
            if states.iter().all(|state| !state.is_occupied) {
                locked(&self.optical).forget_all();
            }
            states[index].is_occupied = true;
        }
        Ok(Occupancy { bench: self, index, site, stop: stop.clone(), _seat: self.turns.join(stop) })
    }
}

impl Occupancy<'_> {
    /// Reconnects what the site needs, and makes it safe if that is in doubt. Gives what stands in
    /// the way of a run. What failed as the bench was connected is not tried again until a run has
    /// been told of it, so that a dead instrument costs a single run one timeout.
    pub fn prepare(&self, sequence: &Sequence) -> Vec<Error> {
        let untold = std::mem::take(&mut locked(&self.bench.states)[self.index].failures);
        if !untold.is_empty() {
            return untold;
        }
        let mut faults = self.reconnect();
        faults.extend(self.bench.clock_fault.clone());
        let is_off = locked(&self.bench.states)[self.index].is_off;
        if !is_off && (faults.is_empty() || self.may_be_live()) {
            let clock = self.bench.clock(self.stop.clone());
            faults.extend(self.bench.power_down(self.site, sequence, &clock));
        }
        faults
    }

    /// Whether an earlier run powered the site, and nothing has confirmed it off since.
    pub fn may_be_live(&self) -> bool {
        let state = &locked(&self.bench.states)[self.index];
        state.was_left_live && !state.is_off
    }

    /// Leaves the site. The instruments that `errors` name are reconnected before a later run.
    pub fn leave(self, errors: &[String], is_live: bool) {
        let bench = self.bench;
        locked(&bench.states)[self.index].was_left_live = is_live;
        if !errors.is_empty() {
            // Lost steps or a bad zero may be behind any error, and would strike the next site.
            locked(&bench.optical).forget_all();
        }
        for route in &bench.routes {
            let blame = format!("{}: ", route.title());
            if errors.iter().any(|error| error.contains(&blame)) {
                let troubles = &mut locked(&bench.connections).troubles;
                troubles.entry(route.to.name.clone()).or_insert(Trouble::Suspect);
            }
        }
    }

    fn reconnect(&self) -> Vec<Error> {
        let (bench, clock) = (self.bench, Clock::real(self.stop.clone()));
        let mut faults = Vec::new();
        let mut wanted = Vec::new();
        for route in &bench.routes {
            let name = &route.to.name;
            if !wiring::concerns(&bench.sites, self.site, name) {
                continue;
            }
            // A live panel's means of switching off is never closed under it. The link that is
            // open finds its own way back, if there is one.
            let is_needed = route.switches_power() && self.neighbours_use(name);
            match locked(&bench.connections).troubles.get_mut(name) {
                None => {}
                Some(Trouble::Suspect) if is_needed => {}
                Some(Trouble::Suspect | Trouble::Closed) => wanted.push(route),
                Some(trouble) => {
                    if let Trouble::Fresh(error) = std::mem::replace(trouble, Trouble::Closed) {
                        faults.push(error);
                    }
                }
            }
        }
        for route in wanted {
            faults.extend(bench.reopen(route, &clock, self.neighbours_use(&route.to.name)).err());
        }
        faults
    }

    fn neighbours_use(&self, instrument: &str) -> bool {
        let (sites, states) = (&self.bench.sites, locked(&self.bench.states));
        sites.iter().zip(states.iter()).enumerate().any(|(index, (site, state))| {
            index != self.index && state.is_occupied && wiring::concerns(sites, site, instrument)
        })
    }
}

impl Drop for Occupancy<'_> {
    fn drop(&mut self) {
        locked(&self.bench.states)[self.index].is_occupied = false;
    }
}
