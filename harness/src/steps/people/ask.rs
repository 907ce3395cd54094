//! A yes/no or multiple-choice question, with the answers that pass.

use results::Owner;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_yaml::Value;

use super::Wording;
use crate::domain::quantity::Unit;
use crate::domain::suggest;
use crate::files::limit::Limit;
use crate::job::Outline;
use crate::operator::{Answer, Question, Topic};
use crate::rig::Rig;
use crate::runner::{Fault, Reading};
use crate::steps::Step;

const MOST_CHOICES: usize = 20;

/// Asks the operator a question, as a measurement of the plan's own.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings: id, text and accept")]
#[schemars(extend("required" = ["id", "text"]))]
pub struct Ask {
    /// The measurement's name, such as `bezel.gap`.
    id: String,
    /// The question.
    text: String,
    /// A PNG, JPEG or GIF to show, by its path from the plan's folder.
    picture: Option<String>,
    /// Without them, the question is yes or no.
    choices: Option<Vec<String>>,
    /// One answer or a list. Without it, the answer is only recorded.
    #[schemars(with = "Option<serde_json::Value>")]
    accept: Option<Value>,
}

impl Ask {
    fn question(&self) -> Question {
        self.choices.clone().map_or(Question::YesNo, Question::Choice)
    }

    /// Every possible answer, with its name.
    fn answers(&self) -> Vec<(&str, Answer)> {
        match &self.choices {
            None => vec![("no", Answer::YesNo(false)), ("yes", Answer::YesNo(true))],
            Some(choices) => {
                choices.iter().map(String::as_str).zip((0..).map(Answer::Choice)).collect()
            }
        }
    }

    /// The accepted answers, or a word under `accept` that is no answer.
    fn accepted(&self) -> Result<Vec<Answer>, String> {
        let words = match &self.accept {
            Some(Value::Sequence(words)) => words.as_slice(),
            word => word.as_slice(),
        };
        let answer = |word: &Value| {
            let word = match word {
                Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
                Value::Number(number) => self.choice_worth(word).ok_or(number.to_string())?,
                word => word.as_str().unwrap_or_default().to_owned(),
            };
            let same = |(name, _): &(&str, Answer)| name.to_lowercase() == word.to_lowercase();
            self.answers().into_iter().find(same).map(|(_, answer)| answer).ok_or(word)
        };
        words.iter().map(answer).collect()
    }

    /// YAML makes one number of `1.1` and `1.10`, so between those only quotes can tell.
    fn choice_worth(&self, number: &Value) -> Option<String> {
        let is_worth = |name: &&String| name.parse().is_ok_and(|it| Value::Number(it) == *number);
        let mut choices = self.choices.iter().flatten().filter(is_worth);
        choices.next().filter(|_| choices.next().is_none()).cloned()
    }

    /// Whether typing a choice's name, as typing its number, picks that choice and no other.
    fn choices_are_distinct(&self) -> bool {
        let (question, answers) = (self.question(), self.answers());
        (2..=MOST_CHOICES).contains(&answers.len())
            && answers
                .iter()
                .all(|(name, own)| !name.is_empty() && question.parse(name) == Ok(*own))
    }
}

impl Step for Ask {
    fn defines(&self) -> Vec<(&str, Unit)> {
        vec![(&self.id, Unit::Ratio)]
    }

    fn outline(&self, outline: &mut Outline) {
        Wording::new(&self.text, self.picture.as_ref()).outline(outline);
        if !self.choices_are_distinct() {
            let fix = format!(
                "list 2 to {MOST_CHOICES} different choices, none of them the number of another"
            );
            return outline.refuse(&["choices"], "an operator could not choose among these", fix);
        }
        let accepted = match self.accepted() {
            Ok(accepted) => accepted,
            Err(word) => {
                let fix = match word.parse::<f64>() {
                    Ok(_) => "write the choice as it is listed, in quotes".to_owned(),
                    Err(_) => suggest(&word, self.answers().iter().map(|(name, _)| *name)),
                };
                return outline.refuse(&["accept"], format!("`{word}` is not an answer"), fix);
            }
        };
        let refused = self.answers().iter().any(|(_, answer)| !accepted.contains(answer));
        if self.accept.is_some() && (accepted.is_empty() || !refused) {
            let fix = "accept some of the answers, or remove `accept` to only record the answer";
            return outline.refuse(&["accept"], "every answer would have the same result", fix);
        }
        let numbers = accepted.iter().map(|answer| answer.number());
        let (min, max) = (numbers.clone().reduce(f64::min), numbers.reduce(f64::max));
        outline.asks_for(&self.id);
        outline.measures_within(&self.id, Limit { min, max, ..Limit::default() });
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let (wording, topic) =
            (Wording::new(&self.text, self.picture.as_ref()), Topic::Answer(self.id.clone()));
        let answer = rig.ask(wording.prompt(rig.job, topic, self.question()))?;
        let mut reading = Reading::of(&self.id, answer.number());
        // Limits alone cannot refuse a choice that lies between two accepted ones.
        if self.accept.is_some() && !self.accepted().unwrap_or_default().contains(&answer) {
            let words = self.question().describe(answer).unwrap_or_default();
            let why = Some(format!("the answer to \"{}\" was \"{words}\"", wording.text));
            match rig.job.planned(&self.id).map(|planned| planned.owner) {
                Some(Owner::Bench) => reading.invalid = why,
                _ => reading.defect = why,
            }
        }
        rig.submit_answer(reading)
    }
}
