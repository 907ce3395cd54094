//! Putting a prompt to the operator, and keeping it as evidence.

use results::Exchange;

use super::Rig;
use crate::operator::{self, Answer, Presence, Prompt};
use crate::runner::Fault;

impl Rig<'_> {
    /// Gives an answer of the kind that the prompt asks for.
    pub fn ask(&mut self, prompt: Prompt) -> Result<Answer, Fault> {
        let prompt = Prompt { site: self.job.site, ..prompt };
        let answer = operator::ask_at(self.bench, self.operator, &prompt, &self.clock);
        let words = answer.as_ref().ok().and_then(|answer| prompt.question.describe(*answer));
        self.recorder.add_exchange(Exchange {
            text: prompt.text.clone(),
            picture: prompt.picture.map(|picture| picture.name),
            answer: words.clone(),
            simulated: self.operator.presence() == Presence::Virtual,
            at: chrono::Utc::now(),
        });
        let answer = answer?;
        if words.is_none() {
            return Err(Fault::Program(format!("{answer:?} does not answer `{}`", prompt.text)));
        }
        self.recorder.save()?;
        Ok(answer)
    }
}
