//! A printable page that needs no other file, and the pieces that every report has.

use chrono::{DateTime, Utc};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use results::printable;

/// The colour of a verdict. Its word always says the same.
#[derive(Debug, Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Warning,
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Bad => "bad",
            Self::Warning => "warning",
        }
    }
}

/// A whole document. `kind` says what it is, such as `Lot inspection report`, and `subject` of what.
pub fn page(kind: &str, subject: &str, body: &Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (kind) ": " (printable(subject)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header { p { (kind) } h1 { (printable(subject)) } }
                main { (body) }
                footer { "Made by panelbench " (env!("CARGO_PKG_VERSION")) }
            }
        }
    }
}

/// The conclusion of a report: one word, and why.
pub fn banner(tone: Tone, word: &str, why: &str) -> Markup {
    html! { div.banner.(tone.class()) { strong { (word) } p { (printable(why)) } } }
}

pub fn badge(tone: Tone, word: &str) -> Markup {
    html! { span.badge.(tone.class()) { (word) } }
}

/// What a reader must know before trusting the rest. Empty if there is nothing.
pub fn caveats(simulated: bool, deviations: &[String]) -> Markup {
    html! {
        @if simulated {
            div.caveat { strong { "SIMULATED" } " These results are not from real panels." }
        }
        (listed("Deviations from the datasheet", deviations))
    }
}

/// What the bench could not look at. Empty if there is nothing.
pub fn unchecked(items: &[String]) -> Markup {
    listed("Not checked", items)
}

/// A box of remarks. Empty if there are none.
pub fn listed(heading: &str, items: &[String]) -> Markup {
    html! {
        @if !items.is_empty() {
            div.caveat {
                strong { (heading) }
                ul { @for item in items { li { (printable(item)) } } }
            }
        }
    }
}

/// Named values in a grid. Empty ones are left out.
pub fn facts(facts: &[(&str, String)]) -> Markup {
    html! {
        dl.facts {
            @for (name, value) in facts.iter().filter(|fact| !fact.1.is_empty()) {
                div { dt { (name) } dd { (printable(value)) } }
            }
        }
    }
}

/// `rows` are `tr` elements. A heading that starts with `>` is aligned right, like `td.number`.
pub fn table(headings: &[&str], rows: &Markup) -> Markup {
    html! {
        table {
            thead { tr {
                @for heading in headings {
                    th.number[heading.starts_with('>')] { (heading.trim_start_matches('>')) }
                }
            } }
            tbody { (rows) }
        }
    }
}

pub fn time_text(time: DateTime<Utc>) -> String {
    time.format("%Y-%m-%d %H:%M UTC").to_string()
}
