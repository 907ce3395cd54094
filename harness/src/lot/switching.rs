//! The switching rules of MIL-STD-105E, sections 4.7 and 4.8.

use results::Severity;
use serde::Serialize;

const REJECTION_WINDOW: u32 = 5;
const ACCEPTED_TO_RELAX: u32 = 5;
const REJECTED_TO_DISCONTINUE: u32 = 5;
const ACCEPTED_TO_REDUCE: u32 = 10;

/// An earlier lot of the same supplier and panel.
#[derive(Debug, Clone, Copy)]
pub struct PastLot {
    pub severity: Severity,
    /// Whether a person chose that severity.
    pub chosen: bool,
    pub outcome: Option<Outcome>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Accepted,
    /// With more defectives than reduced inspection accepts, and fewer than it rejects.
    AcceptedInGap,
    Rejected,
}

/// What a supplier's history asks of the next lot.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Switching {
    pub severity: Severity,
    pub reason: &'static str,
    /// A person may choose reduced inspection.
    pub reduced_earned: bool,
    /// No lot is opened until a person resumes on tightened.
    pub discontinued: bool,
    #[serde(skip)]
    spell: Spell,
}

/// The lots since the last switch.
#[derive(Debug, Clone, Default, PartialEq)]
struct Spell {
    accepted_in_a_row: u32,
    rejected: u32,
    lots_since_rejection: u32,
}

impl Switching {
    pub fn after(history: &[PastLot]) -> Self {
        let mut state = Self::to(Severity::Normal, "no switching rule has applied");
        for lot in history {
            let changes = lot.severity != state.severity || state.discontinued;
            if lot.chosen && changes && state.allows(lot.severity) {
                state = Self::to(lot.severity, "a person chose it for an earlier lot");
            }
            if let Some(outcome) = lot.outcome {
                state.count(lot.severity, outcome);
            }
        }
        state
    }

    /// A person may always be stricter than the rules.
    pub fn allows(&self, severity: Severity) -> bool {
        match severity {
            Severity::Tightened => true,
            Severity::Normal => self.severity != Severity::Tightened,
            Severity::Reduced => self.severity == Severity::Reduced || self.reduced_earned,
        }
    }

    /// One sentence for the person who opens the next lot.
    pub fn advice(&self) -> String {
        if self.discontinued {
            format!(
                "acceptance is DISCONTINUED: {REJECTED_TO_DISCONTINUE} lots were rejected on \
                 tightened inspection; resume on tightened once the supplier has corrected the cause"
            )
        } else if self.reduced_earned {
            format!(
                "normal inspection; the last {ACCEPTED_TO_REDUCE} lots were accepted, so a person \
                 may choose reduced if production is steady"
            )
        } else {
            format!("{} inspection ({})", self.severity, self.reason)
        }
    }

    fn to(severity: Severity, reason: &'static str) -> Self {
        let spell = Spell::default();
        Self { severity, reason, reduced_earned: false, discontinued: false, spell }
    }

    fn count(&mut self, inspected_on: Severity, outcome: Outcome) {
        let (spell, rejected) = (&mut self.spell, outcome == Outcome::Rejected);
        spell.lots_since_rejection += 1;
        let rejected_lately = spell.rejected > 0 && spell.lots_since_rejection < REJECTION_WINDOW;
        if rejected {
            *spell = Spell { rejected: spell.rejected + 1, ..Spell::default() };
        } else if inspected_on == self.severity {
            // A lot that was opened before the last switch earns nothing after it.
            spell.accepted_in_a_row += 1;
        }
        match self.severity {
            Severity::Normal if rejected && rejected_lately => {
                *self = Self::to(Severity::Tightened, "2 of 5 consecutive lots were rejected");
            }
            Severity::Normal => self.reduced_earned = spell.accepted_in_a_row >= ACCEPTED_TO_REDUCE,
            Severity::Tightened if spell.rejected >= REJECTED_TO_DISCONTINUE => {
                self.discontinued = true;
            }
            Severity::Tightened if spell.accepted_in_a_row >= ACCEPTED_TO_RELAX => {
                *self = Self::to(Severity::Normal, "5 consecutive lots passed on tightened");
            }
            Severity::Reduced if outcome != Outcome::Accepted => {
                let reason = "a lot exceeded the acceptance number of reduced inspection";
                *self = Self::to(Severity::Normal, reason);
            }
            Severity::Tightened | Severity::Reduced => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use Severity::{Normal, Reduced, Tightened};

    use super::*;

    /// A accepted, G in the gap, R rejected; `r` or `t` chooses the next lot's severity.
    fn after(story: &str) -> Switching {
        let (mut history, mut choice) = (Vec::new(), None);
        for letter in story.chars() {
            let outcome = match letter {
                'A' => Outcome::Accepted,
                'G' => Outcome::AcceptedInGap,
                'R' => Outcome::Rejected,
                _ => {
                    choice = Some(if letter == 'r' { Reduced } else { Tightened });
                    continue;
                }
            };
            let chosen = choice.is_some();
            let severity = choice.take().unwrap_or(Switching::after(&history).severity);
            history.push(PastLot { severity, chosen, outcome: Some(outcome) });
        }
        Switching::after(&history)
    }

    #[test]
    fn two_rejections_within_five_lots_tighten_and_five_acceptances_relax() {
        for (story, severity) in [
            ("", Normal),
            ("RR", Tightened),
            ("ARAAR", Tightened),
            ("RAAAR", Tightened),
            ("RAAAAR", Normal),
            ("ARAARAAAA", Tightened),
            ("ARAARAAAAA", Normal),
            ("RRAAAARAAAA", Tightened),
            ("RRAAAAAR", Normal),
        ] {
            assert_eq!(after(story).severity, severity, "{story}");
        }
    }

    #[test]
    fn reduced_is_offered_but_never_taken_and_is_easily_lost() {
        let ten = "A".repeat(10);
        assert!(!after(&ten[1..]).allows(Reduced) && !after(&format!("{ten}R")).allows(Reduced));
        assert!(after(&ten).reduced_earned && after(&ten).severity == Normal);
        assert_eq!(after(&format!("{ten}rAA")).severity, Reduced);
        for ending in ["rAG", "rR"] {
            let next = after(&format!("{ten}{ending}"));
            assert!(next.severity == Normal && !next.reduced_earned);
        }
    }

    #[test]
    fn five_rejections_on_tightened_discontinue_until_a_person_resumes() {
        assert!(!after("RRRARARAR").discontinued);
        assert!(after("RRRARARARAR").discontinued);
        let resumed = after("RRRRRRRtR");
        assert!(!resumed.discontinued && resumed.severity == Tightened);
    }
}
