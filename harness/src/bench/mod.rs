//! A fixture's instruments: claimed, connected, identified and made safe.

mod borrow;
mod power_down;
mod rack;
pub mod simulation;

use std::sync::Arc;

use instruments::capability::{
    Chamber, Colorimeter, Identity, Lines, PatternSource, Scope, Stage, Supply, VideoMode,
};
use instruments::{
    Address, Claim, Clock, Connection, Device, Driver, Error, Kind, RealTime, SimulatedTime, Stop,
    Timeline,
};
pub use rack::Rack;

use crate::files::fixture::{Fixture, Location, Port};
use crate::files::panel::Panel;
use crate::files::{Document, Problem};

pub struct Bench {
    pub supplies: Rack<dyn Supply>,
    pub scopes: Rack<dyn Scope>,
    pub lines: Rack<dyn Lines>,
    pub meters: Rack<dyn Colorimeter>,
    pub stages: Rack<dyn Stage>,
    pub displays: Rack<dyn PatternSource>,
    pub chambers: Rack<dyn Chamber>,
    pub identities: Vec<results::Instrument>,
    /// Whether any instrument is, which makes every record so.
    pub simulated: bool,
    /// Set only if every instrument is simulated.
    pub virtual_operator: Option<Address>,
    /// Whether every site was read back as unpowered after connecting.
    made_safe: bool,
    /// Why the bench cannot be used. A run on it still leaves a record.
    pub faults: Vec<Error>,
    timeline: Arc<dyn Timeline>,
    /// Declared last, so that the instruments are let go before their claims are.
    claims: Vec<(Kind, Claim)>,
}

impl Bench {
    /// Connects to `fixture`, whose text is `document`, and switches off whatever was left on.
    /// A chamber is left alone: it may be busy or dead without that stopping an inspection.
    pub fn connect(
        fixture: &Fixture,
        document: &Document,
        panel: &Panel,
        stop: &Stop,
    ) -> Result<Self, Problem> {
        Self::connect_only(fixture, document, panel, stop, |kind| kind != Kind::Chamber)
    }

    /// Like [`Bench::connect`], for the kinds of instrument that are `wanted`. Without the supplies
    /// and the lines nothing is switched off.
    pub fn connect_only(
        fixture: &Fixture,
        document: &Document,
        panel: &Panel,
        stop: &Stop,
        wanted: impl Fn(Kind) -> bool,
    ) -> Result<Self, Problem> {
        let mut bench = Self::empty();
        let mut connections = connections(fixture, panel);
        connections.retain(|(driver, _)| wanted(driver.kind));
        // Outputs that another process owns must not even be switched off.
        if let Err(error) = bench.claim_all(&connections) {
            bench.faults.push(error);
            return Ok(bench);
        }
        let real = bench.open_all(&connections, &Clock::real(stop.clone()));
        let clock = fixture.simulator.as_ref().map(|simulator| &simulator.clock);
        if let (Some(Location::At(address)), None) = (clock, &real) {
            match SimulatedTime::connect(address) {
                Ok(time) => bench.timeline = Arc::new(time),
                Err(error) => bench.faults.push(error),
            }
        }
        let operator = fixture.simulator.as_ref().and_then(|simulator| simulator.operator.as_ref());
        if let (Some(Location::At(address)), None) = (operator, &real) {
            bench.virtual_operator = Some(address.clone());
        }
        if wanted(Kind::Supply) && wanted(Kind::Lines) {
            bench.make_safe(fixture, panel);
        }
        match (clock, real) {
            (Some(_), Some(real)) => Err(document.problem(
                &["simulator"],
                format!("a simulator's clock would cut waits short, and `{real}` is not simulated"),
                "remove `simulator` from a fixture that has real instruments",
            )),
            _ => Ok(bench),
        }
    }

    pub fn clock(&self, stop: Stop) -> Clock {
        Clock::new(Arc::clone(&self.timeline), stop)
    }

    /// Chance that nobody can foresee, except on a wholly simulated bench, where it follows from
    /// `name` so that the same arguments give the same run.
    pub fn dice(&self, name: &str) -> fastrand::Rng {
        let hash = |seed: u64, byte: u8| seed.wrapping_mul(31).wrapping_add(byte.into());
        match self.virtual_operator {
            Some(_) => fastrand::Rng::with_seed(name.bytes().fold(0, hash)),
            None => fastrand::Rng::new(),
        }
    }

    /// Whether connecting has switched off whatever the run of `record` may have left on.
    pub fn has_switched_off(&self, record: &results::Record) -> bool {
        let ours = |theirs: &results::Instrument| {
            self.identities.iter().any(|ours| ours.address == theirs.address)
        };
        self.made_safe && record.instruments.iter().all(ours)
    }

    pub fn set_line(&self, clock: &Clock, line: &Port, high: bool) -> Result<(), Error> {
        self.lines.hold(&line.instrument)?.set(clock, line.index, high)
    }

    fn empty() -> Self {
        Self {
            supplies: Rack::default(),
            scopes: Rack::default(),
            lines: Rack::default(),
            meters: Rack::default(),
            stages: Rack::default(),
            displays: Rack::default(),
            chambers: Rack::default(),
            identities: Vec::new(),
            simulated: false,
            virtual_operator: None,
            made_safe: false,
            faults: Vec::new(),
            timeline: Arc::new(RealTime::default()),
            claims: Vec::new(),
        }
    }

    /// Claims all, or none.
    fn claim_all(&mut self, connections: &[(&Driver, Connection)]) -> Result<(), Error> {
        let claims = connections.iter().map(|(driver, to)| {
            instruments::claim(&to.name, &to.address).map(|claim| (driver.kind, claim))
        });
        self.claims.extend(claims.collect::<Result<Vec<_>, _>>()?);
        Ok(())
    }

    /// Opens all at once, so that dead instruments cost one timeout between them. Gives the name
    /// of one that is real, if any is.
    fn open_all(&mut self, connections: &[(&Driver, Connection)], clock: &Clock) -> Option<String> {
        let opened: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = connections
                .iter()
                .map(|(driver, to)| {
                    // What switches power is needed even by a run that is already stopping.
                    let powers = matches!(driver.kind, Kind::Supply | Kind::Lines);
                    let clock = if powers { clock.unstoppable() } else { clock.clone() };
                    scope.spawn(move || driver.open(to, &clock))
                })
                .collect();
            threads.into_iter().map(|thread| thread.join()).collect()
        });
        let mut real = None;
        for ((driver, to), outcome) in connections.iter().zip(opened) {
            match outcome {
                Ok(Ok((identity, device))) => {
                    if !identity.is_simulated() {
                        real.get_or_insert(to.name.clone());
                    }
                    self.install(driver, to, identity, device);
                }
                Ok(Err(error)) => self.faults.push(error),
                Err(_) => self.faults.push(Error::Instrument {
                    instrument: format!("{} at {}", to.name, to.address),
                    problem: "its driver panicked; please report this".to_owned(),
                }),
            }
        }
        real
    }

    fn install(&mut self, driver: &Driver, to: &Connection, identity: Identity, device: Device) {
        let name = to.name.clone();
        self.simulated |= identity.is_simulated();
        self.identities.retain(|known| known.name != name);
        self.identities.push(results::Instrument {
            name: name.clone(),
            driver: driver.name.to_owned(),
            address: to.address.to_string(),
            vendor: identity.vendor,
            model: identity.model,
            serial: identity.serial,
            firmware: identity.firmware,
        });
        match device {
            Device::Supply(supply) => self.supplies.add(name, supply),
            Device::Scope(scope) => self.scopes.add(name, scope),
            Device::Lines(lines) => self.lines.add(name, lines),
            Device::Colorimeter(meter) => self.meters.add(name, meter),
            Device::Stage(stage) => self.stages.add(name, stage),
            Device::PatternSource(display) => self.displays.add(name, display),
            Device::Chamber(chamber) => self.chambers.add(name, chamber),
        }
    }

    /// Outputs outlive the process that switched them on, so every start assumes that they are on.
    fn make_safe(&mut self, fixture: &Fixture, panel: &Panel) {
        let clock = self.clock(Stop::default());
        let mut failures = Vec::new();
        for site in &fixture.sites {
            failures.extend(self.power_down(site, &panel.sequence, &clock));
            for relay in site.scope_select.iter().chain(site.signal_relays()) {
                failures.extend(self.set_line(&clock, relay, false).err());
            }
        }
        self.made_safe = failures.is_empty();
        // An instrument that did not open has been reported already.
        if self.faults.is_empty() {
            self.faults = failures;
        }
    }
}

fn connections(fixture: &Fixture, panel: &Panel) -> Vec<(&'static Driver, Connection)> {
    let videos = || fixture.sites.iter().filter_map(|site| site.video.as_ref());
    let connection = |(name, instrument): (&String, &crate::files::fixture::Instrument)| {
        let Location::At(address) = instrument.address.clone() else {
            return None;
        };
        let video = videos().find(|video| video.source == *name);
        let mode = VideoMode {
            width: panel.geometry.columns,
            height: panel.geometry.rows,
            refresh_rate: video.map_or(panel.conditions.refresh_rate, |v| v.rate_for(panel)).0,
        };
        let chamber = fixture.chamber.as_ref().filter(|chamber| chamber.instrument == *name);
        let connection = Connection {
            name: name.clone(),
            address,
            baud: instrument.baud,
            timeout: instrument.timeout.map(|timeout| timeout.duration()),
            mode: Some(mode),
            chamber: chamber.map(|chamber| chamber.setup()).unwrap_or_default(),
        };
        Some((instrument.driver.0, connection))
    };
    fixture.instruments.iter().filter_map(connection).collect()
}
