//! Who answers when no person can: the simulator's operator, or nobody.

use instruments::{Address, Clock};

use super::{Answer, Operator, Presence, Prompt, Question, Topic, nobody_to_ask};
use crate::bench::Bench;
use crate::runner::Fault;

/// The virtual operator on a wholly simulated bench, and elsewhere one whose answers are errors.
pub fn unattended(bench: &Bench) -> Box<dyn Operator + Send> {
    match &bench.virtual_operator {
        Some(address) => Box::new(Virtual(address.clone())),
        None => Box::new(Nobody),
    }
}

/// Asks `operator`. A person can neither see nor touch a simulated bench, so there the virtual
/// operator is their eyes and hands. The answer is still the person's.
pub fn ask_at(
    bench: &Bench,
    operator: &dyn Operator,
    prompt: &Prompt,
    clock: &Clock,
) -> Result<Answer, Fault> {
    let needs_the_panel = !matches!(prompt.topic, Topic::Instruction | Topic::Answer(_));
    let (Some(address), Presence::Person, true) =
        (&bench.virtual_operator, operator.presence(), needs_the_panel)
    else {
        return operator.ask(prompt, clock);
    };
    let seen = Virtual(address.clone()).ask(prompt, clock)?;
    let remark = match prompt.question.describe(seen) {
        Some(seen) if prompt.question != Question::Confirm => format!("the panel shows: {seen}"),
        _ => "this has been done for you".to_owned(),
    };
    let text = format!("{} (Simulated bench; {remark}.)", prompt.text);
    operator.ask(&Prompt { text, ..prompt.clone() }, clock)
}

struct Virtual(Address);

impl Operator for Virtual {
    fn ask(&self, prompt: &Prompt, clock: &Clock) -> Result<Answer, Fault> {
        clock.check()?;
        let request = format!("ASK {} {}", prompt.site + 1, prompt.topic);
        let reply = instruments::ask_simulated_operator(&self.0, &request)?;
        let answer = match reply.strip_prefix("error: ") {
            Some(problem) => Err(problem.to_owned()),
            None => prompt
                .question
                .parse(keys(&prompt.question, &reply))
                .map_err(|fix| format!("`{reply}`: {fix}")),
        };
        answer.map_err(|why| Fault::Bench(format!("the virtual operator has no answer: {why}")))
    }

    fn presence(&self) -> Presence {
        Presence::Virtual
    }
}

/// What a person would type for `reply`, in which yes is 1 and no is 0, as in the record.
fn keys<'a>(question: &Question, reply: &'a str) -> &'a str {
    match (question, reply) {
        (Question::Confirm, "done") => "",
        (Question::YesNo, "1") => "yes",
        (Question::YesNo, "0") => "no",
        _ => reply,
    }
}

struct Nobody;

impl Operator for Nobody {
    fn ask(&self, prompt: &Prompt, _: &Clock) -> Result<Answer, Fault> {
        Err(nobody_to_ask(&prompt.text))
    }

    fn presence(&self) -> Presence {
        Presence::Nobody
    }
}
