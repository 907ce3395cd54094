//! Asking a person: what a prompt is, and who answers it.

mod illustration;
mod prompt;
mod stand_in;
mod terminal;

pub use illustration::Illustration;
use instruments::Clock;
pub use prompt::{Answer, Prompt, Question, Topic};
pub use stand_in::{ask_at, unattended};
pub use terminal::{TerminalOperator, in_background};

use crate::runner::Fault;

/// Whoever answers a run's prompts.
pub trait Operator: Sync {
    /// Blocks until there is an answer, or gives [`Fault::Stopped`] once `clock.check()` fails.
    fn ask(&self, prompt: &Prompt, clock: &Clock) -> Result<Answer, Fault>;

    fn presence(&self) -> Presence {
        Presence::Person
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Presence {
    Person,
    /// The simulator's operator.
    Virtual,
    Nobody,
}

/// Why a run that needs a person cannot go on. `task` is what the person was needed for.
pub fn nobody_to_ask(task: &str) -> Fault {
    Fault::Bench(format!("nobody can be asked ({task}); run it from a terminal or the station"))
}
