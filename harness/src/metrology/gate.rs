//! Decides, before anything is powered, whether a bench may take a job.

use results::{Correction, Golden, Instrument, Purpose, Record, Store, StoreError, Verdict};

use super::golden::{self, State};
use super::{Clearance, calibration};
use crate::bench::Bench;
use crate::files::fixture::{Correcting, GoldenPanel};
use crate::files::{Problem, Problems};
use crate::job::Job;

/// What becomes a deviation instead of a refusal. Drift and a missing correction never do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Leniency {
    None,
    /// An overdue calibration.
    Calibration,
    /// That, and a golden check that is due: for work that is under way.
    Dates,
}

impl Leniency {
    pub fn of_option(allow_overdue: bool) -> Self {
        if allow_overdue { Self::Calibration } else { Self::None }
    }
}

pub struct Gate<'a> {
    pub(super) store: &'a Store,
    /// Those that have been identified, which may be none.
    pub(super) instruments: Vec<Instrument>,
    simulated: bool,
    leniency: Leniency,
    /// Whether the chamber's calibration counts too.
    pub with_chamber: bool,
}

impl<'a> Gate<'a> {
    pub fn at(bench: &Bench, store: &'a Store, leniency: Leniency) -> Self {
        let (instruments, simulated) = (bench.identities(), bench.is_simulated());
        Self { store, instruments, simulated, leniency, with_chamber: false }
    }

    /// Takes the instruments to be those that the stored runs were made with.
    pub fn unconnected(store: &'a Store, leniency: Leniency) -> Self {
        Self { store, instruments: Vec::new(), simulated: false, leniency, with_chamber: false }
    }

    /// `job` as it may be run now on the unit `serial`, or every reason why it may not.
    pub fn admit(&self, job: &Job, serial: &str) -> Result<Job, Problems> {
        let mut clearance = Clearance { purpose: job.clearance.purpose, ..Clearance::default() };
        let mut problems = Problems::default();
        for overdue in calibration::overdue(job, self.with_chamber) {
            match self.leniency {
                Leniency::None => problems.push(overdue.refusal(job)),
                _ => clearance.deviations.push(overdue.deviation()),
            }
        }
        if clearance.purpose != Purpose::Correction {
            problems.0.extend(self.correct(job, &mut clearance).err());
            if let Some(golden) = &job.files.fixture.golden {
                problems.0.extend(self.compare(job, golden, serial, &mut clearance).err());
            }
        }
        problems.or(clearance.grant(job))
    }

    /// The meter of the job's site, if it has been identified.
    pub fn meter(&self, job: &Job) -> Option<&Instrument> {
        self.instruments.iter().find(|it| Some(&it.name) == job.wiring.meter.as_ref())
    }

    pub(super) fn is_simulated(&self, job: &Job) -> bool {
        self.simulated || job.files.fixture.names_a_simulator()
    }

    fn correct(&self, job: &Job, clearance: &mut Clearance) -> Result<(), Problem> {
        let (fixture, model) = (&job.files.fixture, &job.panel().model);
        let Some(name) = job.wiring.meter.as_ref() else { return Ok(()) };
        if fixture.correction == Correcting::Never || job.points.is_empty() {
            return Ok(());
        }
        let (meter, mut any_was_made) = (self.meter(job), false);
        let is_for_it = |made: &Correction| {
            meter.is_some_and(|it| it.model == made.meter.model && it.serial == made.meter.serial)
        };
        let wanted = |run: &Record| {
            let made = run.correction.as_ref().filter(|_| run.verdict == Some(Verdict::Pass));
            any_was_made |= made.is_some();
            made.is_some_and(is_for_it)
        };
        let found = self
            .store
            .latest_bench_run(model, self.is_simulated(job), &[Purpose::Correction], wanted)
            .map_err(unreadable)?;
        clearance.correction = found.and_then(|run| run.correction);
        if any_was_made {
            clearance.granted_for = Some(self.instruments.clone());
        }
        let may_yet_have_one = meter.is_none() && any_was_made;
        let is_required = fixture.correction == Correcting::Required;
        if !is_required || clearance.correction.is_some() || may_yet_have_one {
            return Ok(());
        }
        let serial = meter.map(|meter| format!(" (serial {})", meter.serial)).unwrap_or_default();
        Err(fixture.document.problem(
            &["correction"],
            format!("`{name}`{serial} has no correction for the {model} in this store"),
            "make one with `panelbench correct`",
        ))
    }

    fn compare(
        &self,
        job: &Job,
        golden: &GoldenPanel,
        serial: &str,
        clearance: &mut Clearance,
    ) -> Result<(), Problem> {
        let standing = golden::Standing::of(self, job, golden)?;
        let refusal = || standing.refusal(job);
        let reference = standing.reference.as_ref();
        clearance.granted_for = Some(self.instruments.clone());
        let mut check = None;
        match clearance.purpose {
            Purpose::GoldenCheck => {
                clearance.comparisons =
                    golden::comparisons(job, golden, reference.ok_or_else(refusal)?)?;
            }
            Purpose::Test if golden::is_golden(job, serial) => {
                let message = format!("{serial} is the golden panel, and no unit to be judged");
                return Err(Problem::new(message, "use `panelbench golden check`"));
            }
            Purpose::Test => {
                match (standing.state, self.leniency) {
                    (State::Current, _) => {}
                    (State::Overdue | State::Unchecked, Leniency::Dates) => {
                        let why = standing.explanation(job);
                        clearance.deviations.push(format!("{}: {why}", golden::DEVIATION));
                    }
                    _ => return Err(refusal()),
                }
                check = standing.check.as_ref().map(|check| check.id.clone());
            }
            Purpose::GoldenReference | Purpose::Correction => {}
        }
        let reference = reference.map(|reference| reference.id.clone());
        clearance.golden = Some(Golden { site: job.site + 1, reference, check });
        Ok(())
    }
}

pub(super) fn unreadable(error: StoreError) -> Problem {
    Problem::new(error.to_string(), "")
}
