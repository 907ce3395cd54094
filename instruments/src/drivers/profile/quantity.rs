//! The quantities of a profile, such as `30 V` and `50 ms`.

use std::fmt;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};

use crate::scpi::value;

macro_rules! quantities {
    ($($name:ident in $unit:literal, $range:expr;)*) => {$(
        #[derive(Debug, Clone, Copy, Default, JsonSchema)]
        #[schemars(inline, with = "String", extend("pattern" = "[0-9]"))]
        #[schemars(title = concat!("a number, with ", $unit, " or m", $unit))]
        pub struct $name(pub f64);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                from_text(deserializer, |text| parse(text, $unit, $range).map(Self))
            }
        }
    )*};
}

quantities! {
    Volts in "V", [1e-6, 1000.0];
    Amperes in "A", [1e-6, 1000.0];
    Seconds in "s", [0.0, 5.0];
}

impl Seconds {
    pub fn duration(self) -> Duration {
        Duration::try_from_secs_f64(self.0).unwrap_or_default()
    }
}

fn parse(text: &str, unit: &str, [least, most]: [f64; 2]) -> Result<f64, String> {
    let plain = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
    if could_be_thousands(&plain) {
        return Err(format!(
            "the comma in `{}` could mark decimals or thousands\n\
             use a point for decimals, and nothing between thousands",
            text.escape_debug()
        ));
    }
    let plain = plain.replace(',', ".");
    let number = plain.strip_suffix(&unit.to_lowercase()).and_then(|rest| {
        let prefixes = [("m", 1e3), ("u", 1e6), ("", 1.0)];
        let scaled = |(prefix, parts)| Some(value::number(rest.strip_suffix(prefix)?)? / parts);
        prefixes.into_iter().find_map(scaled)
    });
    number.filter(|number| (least..=most).contains(number)).ok_or_else(|| {
        format!(
            "`{}` cannot be used here\nwrite a number with {unit} or m{unit}, from {least} {unit} \
             to {most} {unit}",
            text.escape_debug()
        )
    })
}

fn could_be_thousands(text: &str) -> bool {
    text.split_once(',').is_some_and(|(whole, rest)| {
        !whole.starts_with('0') && rest.bytes().take_while(u8::is_ascii_digit).count() == 3
    })
}

/// Converts a scalar while the reader stands on it, so that an error carries its line. An error's
/// second line is its fix.
pub fn from_text<'de, D: Deserializer<'de>, T>(
    deserializer: D,
    convert: fn(&str) -> Result<T, String>,
) -> Result<T, D::Error> {
    struct Scalar<T>(fn(&str) -> Result<T, String>);

    impl<T> de::Visitor<'_> for Scalar<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("one line of text, in quotes if it has braces or commas")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
            self.0(text).map_err(E::custom)
        }
    }

    deserializer.deserialize_str(Scalar(convert))
}
