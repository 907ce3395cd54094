//! What a report's verdicts rest on.

use indexmap::IndexSet;
use maud::{Markup, html};
use results::{Record, printable};

/// The decision rules and corrections of some runs, each once.
#[derive(Default)]
pub struct Basis {
    rules: IndexSet<&'static str>,
    corrections: IndexSet<String>,
}

impl Basis {
    pub fn of<'a>(runs: impl IntoIterator<Item = &'a Record>) -> Self {
        let mut basis = Self::default();
        runs.into_iter().for_each(|run| basis.add(run));
        basis
    }

    pub fn add(&mut self, run: &Record) {
        self.rules.insert(run.decision_rule.statement());
        self.corrections.extend(run.correction.iter().map(ToString::to_string));
    }
}

pub fn metrology(basis: &Basis) -> Markup {
    html! {
        @for rule in &basis.rules { p.note { strong { "Decision rule: " } (rule) "." } }
        @for correction in &basis.corrections {
            p.note { strong { "Colour correction: " } (printable(correction)) "." }
        }
    }
}
