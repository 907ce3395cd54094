//! What only a long-lived bench meets: runs that start and stop on their own, and retries.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::sync::Mutex;
use std::sync::mpsc;
use std::time::Duration;

use instruments::{Address, Stop};
use results::{Power, Record, Store, Verdict};

use super::Bench;
use super::simulation::Simulation;
use crate::files::fixture::Location;
use crate::job::{Files, Job, Overrides};
use crate::operator;
use crate::runner::{self, Event, Observer, Subject};

struct Station {
    bench: Bench,
    simulation: Simulation,
    files: Files,
    folder: tempfile::TempDir,
}

struct Watcher<F>(F);

impl<F: Fn(Event<'_>) + Sync> Observer for Watcher<F> {
    fn observe(&self, event: Event<'_>) {
        self.0(event);
    }
}

impl Station {
    fn start(faults: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let plan = folder.path().join("plan.yaml");
        std::fs::write(&plan, "name: short\nsteps: [power_on, warm_up, contrast]").unwrap();
        let files = Files::load(plan.to_str().unwrap(), "N173HCE-G33", "virtual-rack").unwrap();
        let faults = faults.iter().map(|&fault| fault.to_owned()).collect();
        let options = simulator::Options { faults, ..Default::default() };
        let simulation = Simulation::start(&files.fixture, &files.panel, &options).unwrap();
        let (document, stop) = (&files.fixture.document, Stop::default());
        let bench = Bench::connect(&simulation.fixture, document, &files.panel, &stop).unwrap();
        Self { bench, simulation, files, folder }
    }

    fn run_watched(&self, site: usize, stop: &Stop, watch: impl Fn(Event<'_>) + Sync) -> Record {
        let job = Job::check(self.files.clone(), site, Overrides::default()).unwrap();
        let subject = Subject { serial: format!("UNIT-{site}"), ..Subject::default() };
        let store = Store::open(&self.folder.path().join("store")).unwrap();
        let (bench, nobody) = (&self.bench, operator::unattended(&self.bench));
        runner::run(&job, &subject, bench, &store, stop, &Watcher(watch), &*nobody).unwrap().record
    }

    fn run(&self, site: usize) -> Record {
        self.run_watched(site, &Stop::default(), |_| {})
    }

    fn control(&self, command: &str) -> String {
        let clock = &self.simulation.fixture.simulator.as_ref().unwrap().clock;
        let Location::At(Address::Socket { port, .. }) = clock else { unreachable!() };
        let mut stream = TcpStream::connect(("127.0.0.1", *port)).unwrap();
        stream.write_all(format!("{command}\n").as_bytes()).unwrap();
        BufReader::new(stream).lines().next().unwrap().unwrap()
    }
}

#[track_caller]
fn assert_is(record: &Record, verdict: Verdict) {
    assert_eq!(record.verdict, Some(verdict), "{:?}", record.errors);
}

#[test]
fn an_abort_in_the_middle_of_a_move_leaves_the_other_site_running() {
    let station = Station::start(&[]);
    let (bench, stop) = (&station.bench, Stop::default());
    let records = bench.turns.together(vec![0, 1, 2], |role| match role {
        0 => Some(station.run_watched(3, &stop, |_| {})),
        1 => Some(station.run(0)),
        _ => {
            // The off time, homing and zeroing take under 17 s, and the way to site 4 nine more.
            bench.clock(Stop::default()).wait(Duration::from_secs(20)).unwrap();
            stop.request("stopped by the test");
            None
        }
    });
    let records: Vec<_> = records.into_iter().filter_map(Result::unwrap).collect();
    assert_is(&records[0], Verdict::Aborted);
    assert!(records[0].light.is_empty() && records[0].duration > 19.0);
    assert_is(&records[1], Verdict::Pass);
    assert_eq!(station.control("VIOLATIONS?"), "none");
}

#[test]
fn a_site_that_waits_for_a_person_keeps_its_place_and_stalls_nobody() {
    let station = Station::start(&[]);
    let (bench, stop) = (&station.bench, Stop::default());
    let _site = bench.occupy(0, &stop).unwrap();
    let record = bench.turns.aside(|| {
        let other = || {
            let refusal = bench.occupy(0, &stop).err().unwrap();
            assert!(refusal.to_string().contains("site 1 is already running"));
            station.run(1)
        };
        std::thread::scope(|scope| scope.spawn(other).join().unwrap())
    });
    assert_is(&record, Verdict::Pass);
}

#[test]
fn a_lit_panel_is_watched_while_it_queues() {
    let station = Station::start(&[]);
    let (bench, (warming, is_warming)) = (&station.bench, mpsc::channel());
    let is_warming = Mutex::new(is_warming);
    let ended = bench.turns.together(vec![true, false], |runs| {
        if runs {
            return Some(station.run_watched(0, &Stop::default(), |event| {
                if let Event::Progress { left: Some(_), .. } = event {
                    let _ = warming.send(());
                }
            }));
        }
        let wait = |seconds| bench.clock(Stop::default()).wait(Duration::from_secs(seconds));
        while is_warming.lock().unwrap().try_recv().is_err() {
            wait(10).unwrap();
        }
        let _meter = bench.turns.lease("meter").unwrap();
        wait(1500).unwrap();
        station.control("FAULT site1.dead-backlight");
        wait(90).unwrap();
        assert!(!station.control("STATE?").contains("=on"));
        None
    });
    let records: Vec<_> = ended.into_iter().filter_map(Result::unwrap).collect();
    assert_is(&records[0], Verdict::Fail);
}

#[test]
fn an_instrument_that_was_dead_is_reconnected_for_a_retry() {
    let station = Station::start(&["scope.silent"]);
    assert_is(&station.run(0), Verdict::Error);
    station.control("CLEAR");
    station.control("FAULT meter.silent@MES");
    let record = station.run(0);
    assert!(record.errors[0].starts_with("meter at"), "{:?}", record.errors);
    station.control("CLEAR");
    let record = station.run(0);
    assert_is(&record, Verdict::Pass);
    assert!(record.instruments.iter().any(|instrument| instrument.name == "scope"));
}

#[test]
fn a_site_that_was_left_live_is_made_safe_before_its_next_run() {
    let station = Station::start(&["site1.stuck-output"]);
    assert_eq!(station.run(0).power, Power::Unconfirmed);
    let refused = station.run(0);
    assert_is(&refused, Verdict::Error);
    assert_eq!((refused.power, station.control("POWER-ONS?")), (Power::Unconfirmed, "1".into()));
    station.control("CLEAR");
    assert_is(&station.run(0), Verdict::Pass);
}

#[test]
fn nobody_has_the_scope_until_a_doubtful_relay_is_open() {
    let station = Station::start(&[]);
    station.control("FAULT relays.silent@clear");
    assert_is(&station.run(0), Verdict::Error);
    let record = station.run(1);
    assert_is(&record, Verdict::Error);
    assert!(record.waveforms.is_empty());
    station.control("CLEAR");
    assert_is(&station.run(1), Verdict::Pass);
    assert_eq!(station.control("VIOLATIONS?"), "none");
}
