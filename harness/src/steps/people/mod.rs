//! Steps that a person carries out.

mod ask;
mod enter;
mod inspect;
mod instruct;

pub use ask::Ask;
pub use enter::Enter;
pub use inspect::Inspect;
pub use instruct::Instruct;

use crate::job::{Job, Outline};
use crate::operator::{Prompt, Question, Topic};

const LONGEST_TEXT: usize = 2000;

/// What a plan has a prompt say and show.
#[derive(Clone, Copy)]
struct Wording<'a> {
    text: &'a str,
    picture: Option<&'a str>,
}

impl<'a> Wording<'a> {
    fn new(text: &'a str, picture: Option<&'a String>) -> Self {
        Self { text: text.trim(), picture: picture.map(String::as_str) }
    }

    fn outline(self, outline: &mut Outline) {
        if self.text.is_empty() {
            outline.refuse(&[], "this step tells the operator nothing", "add `text:`");
        } else if self.text.chars().count() > LONGEST_TEXT {
            let message = format!("the text is longer than {LONGEST_TEXT} characters");
            outline.refuse(&["text"], message, "split it over several steps");
        }
        if let Some(path) = self.picture {
            outline.illustrates(path);
        }
    }

    fn prompt(self, job: &Job, topic: Topic, question: Question) -> Prompt {
        let picture = self.picture.and_then(|path| job.people.pictures.get(path)).cloned();
        Prompt { picture, ..Prompt::new(topic, question, self.text) }
    }
}
