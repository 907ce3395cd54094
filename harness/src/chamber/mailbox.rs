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

    /// Asks until `understand` takes the answer. Its complaint heads the next prompt. `meanwhile` is
    /// called between looks for the answer, with a call for a person whenever one is to be sent.
    pub fn ask_until<T, E: From<Fault>>(
        &self,
        text: &str,
        clock: &Clock,
        understand: impl Fn(&str) -> Result<T, String>,
        mut meanwhile: impl FnMut(Option<&str>) -> Result<(), E>,
    ) -> Result<T, E> {
        let mut prompt = text.to_owned();
        loop {
            match understand(&self.exchange(&prompt, clock, &mut meanwhile)?) {
                Ok(answer) => return Ok(answer),
                Err(complaint) => prompt = format!("{COMPLAINT}: {complaint}.\n{text}"),
            }
        }
    }

    fn exchange<E: From<Fault>>(
        &self,
        text: &str,
        clock: &Clock,
        meanwhile: &mut impl FnMut(Option<&str>) -> Result<(), E>,
    ) -> Result<String, E> {
        let failed = |error: StoreError| Fault::Program(error.to_string());
        let mut held = self.store.lock().unwrap_or_else(PoisonError::into_inner);
        let (store, answered) = &mut *held;
        let posted = store.post_prompt(&self.run, text).map_err(failed)?;
        let task = printable(&text.replace('\n', " "));
        let mut call =
            Some(format!("a person is needed; run `panelbench chamber continue`: {task}"));
        loop {
            if let Some(answer) = store.answer_to(&posted).map_err(failed)? {
                *answered = Some(Instant::now());
                return Ok(answer);
            }
            let waited = clock.check().map_err(|_| Fault::Stopped.into()).and_then(|()| {
                let call = call.take_if(|_| answered.is_none_or(|at| at.elapsed() > STILL_THERE));
                meanwhile(call.as_deref().inspect(|call| say(call)))
            });
            if let Err(halt) = waited {
                store.withdraw_prompt(&posted).map_err(failed)?;
                return Err(halt);
            }
            // A person takes real time, whatever the bench's clock does.
            std::thread::sleep(BETWEEN_LOOKS);
        }
    }
}

/// A prompt as a person reads it.
pub fn wording(prompt: &Prompt) -> String {
    let mut lines = vec![prompt.text.clone()];
    lines.extend(prompt.picture.iter().map(|picture| format!("  picture: {}", picture.name)));
    if let Question::Choice(choices) = &prompt.question {
        lines.extend((1..).zip(choices).map(|(number, choice)| format!("  {number}  {choice}")));
    }
    lines.push(format!("({})", prompt.question.hint()));
    lines.join("\n")
}

impl Operator for Remote<'_> {
    fn ask(&self, prompt: &Prompt, clock: &Clock) -> Result<Answer, Fault> {
        let Self(mailbox, notifier) = self;
        let understand = |answer: &str| prompt.question.parse(answer);
        mailbox.ask_until(&wording(prompt), clock, understand, |call| {
            if let Some(call) = call {
                notifier.tell("wait", call);
            }
            Ok(())
        })
    }
}
