//! The lines that a profile may have sent. Each is one SCPI command with no setpoint of its own.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer};

use super::quantity::from_text;
use crate::scpi::value;

const CHANNEL: &str = "{channel}";
const VALUE: &str = "{value}";
const LONGEST: usize = 120;
/// Words that stand for a number.
const LEVELS: [&str; 10] =
    ["MAX", "MAXIMUM", "MIN", "MINIMUM", "DEF", "DEFAULT", "UP", "DOWN", "INF", "INFINITY"];

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Command,
    Setter,
    Query,
}

macro_rules! templates {
    ($($name:ident),*) => {$(
        #[derive(Debug, Clone, PartialEq, JsonSchema)]
        #[schemars(inline, title = "one line of SCPI, in which {channel} is the channel's number")]
        pub struct $name(String);

        impl $name {
            pub fn text(&self) -> &str {
                &self.0
            }

            pub fn on(&self, channel: u8) -> String {
                self.0.replace(CHANNEL, &channel.to_string())
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                from_text(deserializer, |text| checked(text, Form::$name).map(Self))
            }
        }
    )*};
}

templates!(Command, Setter, Query);

impl Setter {
    pub fn to(&self, channel: u8, number: f64) -> String {
        self.on(channel).replace(VALUE, &value::decimal(number))
    }
}

impl Query {
    pub fn next_error() -> Self {
        Self("SYST:ERR?".to_owned())
    }
}

pub fn names_channel(template: &str) -> bool {
    template.contains(CHANNEL)
}

fn checked(text: &str, form: Form) -> Result<String, String> {
    let text = text.trim();
    let shown: String = text.chars().take(LONGEST).flat_map(char::escape_debug).collect();
    check(text, form).map(|()| text.to_owned()).map_err(|why| format!("`{shown}` {why}"))
}

fn check(text: &str, form: Form) -> Result<(), &'static str> {
    let is_plain = |c: char| c == ' ' || c.is_ascii_graphic() && c != ';';
    if text.is_empty() || text.len() > LONGEST || !text.chars().all(is_plain) {
        return Err(
            "is not a single command\nwrite one line of up to 120 ASCII characters, with no `;`",
        );
    }
    // As it would be sent to channel 1, with a channel list taken for a word.
    let bare = text.replace("(@{channel})", "CH").replace(CHANNEL, "1");
    if bare.replace(VALUE, "").contains(['{', '}']) {
        return Err("has an unknown placeholder\nuse {channel}, and {value} in a `set`");
    }
    let (header, arguments) = bare.split_once(' ').unwrap_or((&bare, ""));
    let arguments: Vec<&str> = arguments.split(',').map(str::trim).collect();
    match (form, bare.matches(VALUE).count()) {
        (Form::Setter, 1) if arguments.contains(&VALUE) => {}
        (Form::Setter, _) => {
            return Err("must take one value\nwrite {value} once, as a whole argument");
        }
        (_, 0) => {}
        _ => return Err("cannot take a value\nremove {value}: it belongs in a `set`"),
    }
    if form == Form::Query {
        return match header.ends_with('?') {
            true => Ok(()),
            false => Err("is not a query\nend its header with `?`"),
        };
    }
    if bare.contains('?') {
        return Err("is a query\nwrite the command that has no reply");
    }
    if !header.chars().all(|c| c.is_ascii_alphanumeric() || c == ':') {
        return Err("could reset or recall settings\nwrite a header of letters, digits and colons");
    }
    let keyword = header.rsplit(':').next().unwrap_or_default().to_uppercase();
    let is_delay = form == Form::Command && ["DEL", "DELAY"].contains(&keyword.as_str());
    let is_load = form == Form::Command && ["IMP", "IMPEDANCE", "LOAD"].contains(&keyword.as_str());
    let is_allowed = |argument: &&str| {
        let is_word = argument.starts_with(|c: char| c.is_ascii_alphabetic())
            && argument.chars().all(|c| c.is_ascii_alphanumeric())
            && !LEVELS.contains(&argument.to_uppercase().as_str());
        is_word
            || ["", "0", "1", VALUE].contains(argument)
            || is_load && ["INF", "INFINITY"].contains(&argument.to_uppercase().as_str())
            || is_delay && value::number(argument).is_some()
    };
    match arguments.iter().all(is_allowed) {
        true => Ok(()),
        false => {
            Err("has a level of its own\nleave levels to {value}; only a delay may be a number")
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_setter_sends_one_line_with_the_value_intact(
            text in r"VOLT[ ,;\n3E]{0,2}( \{value\}|\{channel\}){1,2}[ ,;\n3E]{0,2}"
        ) {
            if let Ok(text) = checked(&text, Form::Setter) {
                let line = Setter(text).to(2, 4.5);
                prop_assert!(!line.contains([';', '\n', '{']), "{line:?}");
                prop_assert!(line.split([' ', ',']).any(|part| part == "4.5"), "{line:?}");
            }
        }
    }
}
