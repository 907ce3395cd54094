//! Records and stores for the tests to use.

use std::fs;
use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use panelbench_results::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

pub fn new_store() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path()).unwrap();
    (folder, store)
}

pub fn database(folder: &Path) -> PathBuf {
    folder.join("results.sqlite")
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

pub fn time(text: &str) -> DateTime<Utc> {
    text.parse().unwrap()
}

/// A current with a limit of 1.5 A, and a value that fits `status`.
pub fn measurement(id: &str, status: Status) -> Measurement {
    Measurement {
        id: id.to_owned(),
        value: match status {
            Status::Pass | Status::Info => Some(0.93125001),
            Status::Fail => Some(1.75),
            Status::Error | Status::Skipped => None,
        },
        unit: "A".to_owned(),
        min: None,
        max: (status != Status::Info).then_some(1.5),
        status,
        marginal: false,
        uncertainty: None,
        bound: None,
        owner: Owner::Panel,
        class: Class::Major,
        section: Some("4.3.1".to_owned()),
        step: "power_on".to_owned(),
        note: None,
    }
}

/// An open record with measurements `m0`, `m1` and so on.
pub fn open_record(serial: &str, statuses: &[Status]) -> Record {
    let mut record = Record::new("incoming", "P-1", serial);
    record.station = "bench-1".to_owned();
    record.fixture = "virtual".to_owned();
    record.measurements =
        (0..).zip(statuses).map(|(n, &status)| measurement(&format!("m{n}"), status)).collect();
    record
}

pub fn closed(mut record: Record) -> Record {
    record.close(Utc::now());
    record
}

pub fn waveform(codes: Vec<u16>) -> Waveform {
    Waveform {
        capture: "vccs.power_on".to_owned(),
        attempt: 1,
        signal: "vccs.current".to_owned(),
        unit: "A".to_owned(),
        start: -1e-3,
        interval: 1e-7,
        offset: 0.1 + 0.2,
        gain: 1.0 / 3.0,
        samples: codes.len(),
        clipped: false,
        codes,
    }
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn any_status() -> impl Strategy<Value = Status> {
    use Status::*;
    prop::sample::select(vec![Pass, Pass, Pass, Fail, Error, Skipped, Info])
}

pub fn any_finite() -> impl Strategy<Value = f64> {
    use prop::num::f64::*;
    POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO
}

pub fn hostile_text() -> impl Strategy<Value = String> {
    let traps = "]]> <![CDATA[ <a> &amp; & \" ' \0 \x1b[2J \r\n \u{fffe} \u{ffff} \u{85} . ';-- \
                 [[ATTACHMENT|a.png]]";
    let piece = prop_oneof![
        prop::sample::select(traps.split(' ').collect::<Vec<_>>()).prop_map(String::from),
        any::<char>().prop_map(String::from),
    ];
    prop::collection::vec(piece, 0..6).prop_map(|pieces| pieces.concat())
}

prop_compose! {
    fn any_measurement()(
        [id, unit, step] in prop::array::uniform3(hostile_text()),
        [section, note] in prop::array::uniform2(prop::option::of(hostile_text())),
        [value, min, max, uncertainty] in prop::array::uniform4(prop::option::of(any_finite())),
        status in any_status(),
        marginal: bool,
        bound in prop::sample::select(vec![None, Some(Bound::AtLeast), Some(Bound::AtMost)]),
        owner in prop::sample::select(vec![Owner::Panel, Owner::Bench]),
        class in prop::sample::select(vec![Class::Critical, Class::Major, Class::Minor]),
    ) -> Measurement {
        Measurement {
            id, value, unit, min, max, status, marginal, uncertainty, bound, owner, class, section,
            step, note,
        }
    }
}

prop_compose! {
    /// An open record with hostile text and any finite number in every field.
    pub fn any_record()(
        [plan, panel, serial, station, text] in prop::array::uniform5(hostile_text()),
        [lot, operator] in prop::array::uniform2(prop::option::of(hostile_text())),
        aborted in prop::option::weighted(0.2, hostile_text()),
        [deviations, errors] in prop::array::uniform2(prop::collection::vec(hostile_text(), 0..2)),
        [duration, x, y] in prop::array::uniform3(any_finite()),
        simulated: bool,
        power in prop::sample::select(vec![Power::NeverOn, Power::Off, Power::Unconfirmed]),
        measurements in prop::collection::vec(any_measurement(), 0..5),
        codes in prop::collection::vec(prop::collection::vec(any::<u16>(), 0..20), 0..3),
    ) -> Record {
        let source = |path: &str| Source { path: path.to_owned(), text: format!("{text}{path}") };
        let instrument = Instrument {
            name: "supply".to_owned(),
            driver: "dp832".to_owned(),
            address: "ASRL1::INSTR".to_owned(),
            vendor: "vendor".to_owned(),
            model: "model".to_owned(),
            serial: "SIM1".to_owned(),
            firmware: text.clone(),
            calibration_due: "2027-03-01".parse().ok(),
        };
        let (xyz, raw) = (Some([y, x, y]), Some([x, y, x]));
        let light = LightReading { pattern: text.clone(), position: [x, y], xyz, raw };
        Record {
            lot, operator, station, duration, simulated, deviations, errors, aborted, power,
            measurements,
            refresh_rate: Some(x),
            instruments: vec![instrument],
            light: vec![light; codes.len()],
            waveforms: codes.into_iter().map(waveform).collect(),
            sources: Sources { plan: source("a"), panel: source("b"), fixture: source("c"), profiles: vec![source("d")], includes: vec![source("e")] },
            ..Record::new(&plan, &panel, &serial)
        }
    }
}
