//! Runs each unit on its site, with one terminal between them.

use instruments::{Clock, Stop};
use results::Store;

use super::Unit;
use crate::bench::Bench;
use crate::operator::{self, Answer, Operator, Presence, Prompt, TerminalOperator};
use crate::runner::{self, Fault, Observer, Outcome, Refusal};
use crate::terminal::{Progress, SiteProgress};

pub fn run_all(
    units: &[Unit],
    stores: Vec<Store>,
    bench: &Bench,
    stop: &Stop,
) -> Vec<std::thread::Result<Result<Outcome, Refusal>>> {
    let (progress, unattended) = (Progress::new(), operator::unattended(bench));
    let person = TerminalOperator::attach(&progress, stop);
    let operator: &dyn Operator = match &person {
        Some(person) => person,
        None => &*unattended,
    };
    let run = |unit: &Unit, store: &Store, observer: &dyn Observer, operator: &dyn Operator| {
        runner::run(&unit.job, &unit.subject, bench, store, stop, observer, operator)
    };
    if let ([unit], [store]) = (units, &stores[..]) {
        return vec![Ok(run(unit, store, &progress, operator))];
    }
    let bars = progress.make_room();
    std::thread::scope(|scope| {
        let bar = |unit: &Unit| SiteProgress::new(scope, bars, unit.job.site + 1);
        let runs = units.iter().zip(stores).map(|(unit, store)| (unit, store, bar(unit)));
        bench.turns.together(runs.collect(), |(unit, store, bar)| {
            run(unit, &store, &bar, &About { unit, operator })
        })
    })
}

/// Says which of several units a prompt is about.
struct About<'a> {
    unit: &'a Unit,
    operator: &'a dyn Operator,
}

impl Operator for About<'_> {
    fn ask(&self, prompt: &Prompt, clock: &Clock) -> Result<Answer, Fault> {
        let text = format!("On {}: {}", self.unit.title(), prompt.text);
        self.operator.ask(&Prompt { text, ..prompt.clone() }, clock)
    }

    fn presence(&self) -> Presence {
        self.operator.presence()
    }
}
