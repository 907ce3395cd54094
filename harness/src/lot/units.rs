//! Replays a lot's runs and rulings to find what each unit counts as.

use indexmap::IndexMap;
use results::{Class, Finding, Measurement, Owner, Record, Ruling, Status, Verdict};
use serde::Serialize;

const ERRORS_TO_HOLD: usize = 2;
/// The defect of a unit that a supervisor ruled defective.
const RULED_DEFECTIVE: &str = "ruling";

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Unit {
    pub serial: String,
    /// Its place in the sample, from 1, once it has a valid verdict or is ruled defective.
    pub position: Option<u32>,
    /// Its first valid verdict.
    pub verdict: Option<Verdict>,
    pub defects: Vec<Defect>,
    pub held: Option<Hold>,
    /// All its tests, oldest first.
    pub runs: Vec<Test>,
    /// The position that it would have had when its errors got it held.
    #[serde(skip)]
    held_at: Option<u32>,
    /// What its failed run left unmeasured.
    #[serde(skip)]
    unmeasured: Vec<(String, Class)>,
    /// The bench of each error since it was last released.
    #[serde(skip)]
    errors: Vec<Bench>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Test {
    pub id: String,
    pub verdict: Verdict,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Defect {
    pub measurement: String,
    pub class: Class,
    /// The run that found it, unless a supervisor did.
    pub run: Option<String>,
    pub waived: bool,
}

/// Why a unit blocks acceptance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Hold {
    Errors,
    Unmeasured,
}

/// Station and fixture.
type Bench = (String, String);

impl Hold {
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Errors => "it ended in an error twice on a bench where another unit passed",
            Self::Unmeasured => "its test ended before a graver defect could be ruled out",
        }
    }
}

impl Unit {
    pub fn is_defective_in(&self, class: Class) -> bool {
        self.defects.iter().any(|defect| defect.class == class && !defect.waived)
    }

    pub fn is_named(&self, serial: &str) -> bool {
        key(&self.serial) == key(serial)
    }

    fn add_failure(&mut self, failed: &Measurement, run: &Record) {
        let (measurement, run) = (failed.id.clone(), Some(run.id.clone()));
        self.defects.push(Defect { measurement, class: failed.class, run, waived: false });
    }

    fn take_first_verdict(&mut self, run: &Record) {
        self.verdict = run.verdict;
        for m in &run.measurements {
            match m.status {
                Status::Fail => self.add_failure(m, run),
                Status::Error | Status::Skipped if m.owner == Owner::Panel => {
                    self.unmeasured.push((m.id.clone(), m.class));
                }
                _ => {}
            }
        }
    }

    /// A retest never replaces a value, but it does supply one that was missing.
    fn fill_gaps(&mut self, run: &Record) {
        for m in &run.measurements {
            let was_made = !matches!(m.status, Status::Error | Status::Skipped);
            if was_made && self.unmeasured.iter().any(|(id, _)| *id == m.id) {
                self.unmeasured.retain(|(id, _)| *id != m.id);
                if m.status == Status::Fail {
                    self.add_failure(m, run);
                }
            }
        }
    }

    fn hold(&self) -> Option<Hold> {
        let counts_for = |class| self.defects.iter().any(|d| !d.waived && d.class <= class);
        if self.held_at.is_some() {
            Some(Hold::Errors)
        } else if self.unmeasured.iter().any(|(_, class)| !counts_for(*class)) {
            Some(Hold::Unmeasured)
        } else {
            None
        }
    }
}

/// The units of finished `runs`, in the order that they were first tested.
///
/// Positions are given out as verdicts arrive, so no later event takes a unit out of the sample.
pub fn replay(runs: &[&Record], rulings: &[Ruling]) -> Vec<Unit> {
    let mut runs = runs.to_vec();
    runs.sort_by_key(|run| (run.finished, &run.id));
    let mut rulings = rulings.iter().peekable();
    let mut draw = Draw::default();
    for run in runs {
        while let Some(ruling) = rulings.next_if(|ruling| Some(ruling.made) < run.finished) {
            draw.apply(ruling);
        }
        draw.add(run);
    }
    rulings.for_each(|ruling| draw.apply(ruling));
    draw.units.into_values().map(|unit| Unit { held: unit.hold(), ..unit }).collect()
}

#[derive(Default)]
struct Draw {
    units: IndexMap<String, Unit>,
    counted: u32,
    /// The benches on which some unit has passed.
    proven: Vec<Bench>,
}

impl Draw {
    fn add(&mut self, run: &Record) {
        let Some(verdict) = run.verdict else { return };
        let bench = (run.station.clone(), run.fixture.clone());
        let new = || Unit { serial: run.serial.clone(), ..Unit::default() };
        let unit = self.units.entry(key(&run.serial)).or_insert_with(new);
        unit.runs.push(Test { id: run.id.clone(), verdict });
        match verdict {
            _ if unit.position.is_some() => unit.fill_gaps(run),
            Verdict::Pass | Verdict::Fail => {
                // A failure settles a hold; a pass may be the luck of an intermittent fault.
                let held_at = unit.held_at.take_if(|_| verdict == Verdict::Fail);
                self.counted += 1;
                unit.position = held_at.or(Some(self.counted));
                unit.take_first_verdict(run);
            }
            Verdict::Error => unit.errors.push(bench.clone()),
            Verdict::Aborted => {}
        }
        if verdict == Verdict::Pass && !self.proven.contains(&bench) {
            self.proven.push(bench);
        }
        self.hold_suspects();
    }

    fn hold_suspects(&mut self) {
        for unit in self.units.values_mut().filter(|unit| unit.position.is_none()) {
            let errors = unit.errors.iter().filter(|bench| self.proven.contains(bench));
            if errors.count() >= ERRORS_TO_HOLD {
                unit.held_at.get_or_insert(self.counted + 1);
            }
        }
    }

    fn apply(&mut self, ruling: &Ruling) {
        let Some(unit) = self.units.get_mut(&key(&ruling.serial)) else { return };
        match &ruling.finding {
            Finding::Waived { measurements } => {
                for defect in &mut unit.defects {
                    defect.waived |= measurements.contains(&defect.measurement);
                }
            }
            Finding::BenchFault => (unit.held_at, unit.errors) = (None, Vec::new()),
            &Finding::Defective { class } => {
                self.counted += u32::from(unit.position.is_none());
                unit.position = unit.held_at.take().or(unit.position).or(Some(self.counted));
                unit.unmeasured.clear();
                let measurement = RULED_DEFECTIVE.to_owned();
                unit.defects.push(Defect { measurement, class, run: None, waived: false });
            }
        }
    }
}

/// Scanners change a serial's letter case.
fn key(serial: &str) -> String {
    serial.trim().to_uppercase()
}
