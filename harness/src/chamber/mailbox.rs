//! Asks a person who is somewhere else: the prompt waits in the store for `chamber continue`.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use instruments::Clock;
use results::{ChamberRun, Store, StoreError, printable};

use super::notify::Notifier;
use crate::operator::{Answer, Operator, Prompt, Question};
use crate::runner::Fault;
use crate::terminal::output::say;

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);
/// Someone who has answered this lately is still there, and need not be called.
const STILL_THERE: Duration = Duration::from_secs(60);
const COMPLAINT: &str = "That was not accepted";

pub struct Mailbox {
    run: ChamberRun,
    /// With the time of the last answer.
    store: Mutex<(Store, Option<Instant>)>,
}

/// A mailbox, and the means to call someone to it.
pub struct Remote<'a>(pub &'a Mailbox, pub &'a Notifier);

/// Whether a prompt is being put again, after a wrong answer.
pub fn is_a_complaint(prompt: &str) -> bool {
    prompt.starts_with(COMPLAINT)
}

impl Mailbox {
    pub fn open(store: &Path, run: &ChamberRun) -> Result<Self, StoreError> {
        Ok(Self { run: run.clone(), store: Mutex::new((Store::open(store)?, None)) })
    }
}

impl Remote<'_> {
    /// Asks until `understand` takes the answer. Its complaint heads the next prompt.
    pub fn ask_until<T>(
        &self,
        text: &str,
        clock: &Clock,
        understand: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, Fault> {
        let mut prompt = text.to_owned();
        loop {
            match understand(&self.exchange(&prompt, clock)?) {
                Ok(answer) => return Ok(answer),
                Err(complaint) => prompt = format!("{COMPLAINT}: {complaint}.\n{text}"),
            }
        }
    }

    fn exchange(&self, text: &str, clock: &Clock) -> Result<String, Fault> {
        let failed = |error: StoreError| Fault::Program(error.to_string());
        let Self(mailbox, notifier) = self;
        let mut held = mailbox.store.lock().unwrap_or_else(PoisonError::into_inner);
        let (store, answered) = &mut *held;
        let posted = store.post_prompt(&mailbox.run, text).map_err(failed)?;
        let mut has_called = false;
        loop {
            if let Some(answer) = store.answer_to(&posted).map_err(failed)? {
                *answered = Some(Instant::now());
                return Ok(answer);
            }
            if clock.check().is_err() {
                store.withdraw_prompt(&posted).map_err(failed)?;
                return Err(Fault::Stopped);
            }
            if !has_called && answered.is_none_or(|at| at.elapsed() > STILL_THERE) {
                let task = printable(&text.replace('\n', " "));
                let call = format!("a person is needed; run `panelbench chamber continue`: {task}");
                say(&call);
                notifier.tell("wait", &call);
                has_called = true;
            }
            // A person takes real time, whatever the bench's clock does.
            std::thread::sleep(BETWEEN_LOOKS);
        }
    }
}

impl Operator for Remote<'_> {
    fn ask(&self, prompt: &Prompt, clock: &Clock) -> Result<Answer, Fault> {
        let mut lines = vec![prompt.text.clone()];
        lines.extend(prompt.picture.iter().map(|picture| format!("  picture: {}", picture.name)));
        if let Question::Choice(choices) = &prompt.question {
            lines
                .extend((1..).zip(choices).map(|(number, choice)| format!("  {number}  {choice}")));
        }
        lines.push(format!("({})", prompt.question.hint()));
        self.ask_until(&lines.join("\n"), clock, |answer| prompt.question.parse(answer))
    }
}
