//! Slips of typing that have only one meaning, put right before a file is read. No line moves.

use serde::de::DeserializeOwned;
use serde_yaml::Value;

use super::{commas, shape};
use crate::domain::quantity::{self, Unit};
use crate::domain::typography;

/// Each word costs a pass over the file.
const MOST_BYTES_REREAD: usize = 8 * 1024 * 1024;

/// What can be mended without knowing the kind of file.
pub fn layout(text: &str) -> String {
    let text = typography::plain_spacing(text);
    // YAML refuses these outright, and a comment in an Asian code page decodes to some.
    let text = text.replace(|c| ('\u{80}'..='\u{9f}').contains(&c), "\u{fffd}");
    without_tabs(commas::quoted(&text))
}

/// Beside lines indented with spaces, a tab's width is known only if one reading makes sense.
fn without_tabs(text: String) -> String {
    if !text.lines().any(|line| indentation(line).contains('\t')) {
        return text;
    }
    if !text.lines().any(|line| line.starts_with(' ') && !line.trim().is_empty()) {
        return with_tab_width(&text, 2);
    }
    if shape::check(&text).is_ok() {
        return text;
    }
    let mut readings = (2..=8).filter_map(|width| {
        let text = with_tab_width(&text, width);
        shape::check(&text).ok()?;
        Some((serde_yaml::from_str::<Value>(&text).ok()?, text))
    });
    match readings.next() {
        Some((meaning, mended)) if readings.all(|other| other.0 == meaning) => mended,
        _ => text.clone(),
    }
}

/// With the dashes of a list.
fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t', '-']).len()]
}

fn with_tab_width(text: &str, width: usize) -> String {
    let untabbed = |line: &str| {
        let (indentation, mut spaced) = (indentation(line), String::new());
        for character in indentation.chars() {
            match character {
                '\t' => spaced += &" ".repeat(width - spaced.len() % width),
                other => spaced.push(other),
            }
        }
        spaced + &line[indentation.len()..]
    };
    text.split_inclusive('\n').map(untabbed).collect()
}

/// Reads `text`, taking a word that was refused for the one that it must mean.
pub fn deserialize<T: DeserializeOwned>(text: &str) -> Result<T, serde_yaml::Error> {
    let mut text = text.to_owned();
    let mut passes_left = MOST_BYTES_REREAD / text.len().max(1);
    loop {
        let error = match serde_yaml::from_str(&text) {
            Ok(value) => return Ok(value),
            Err(error) => error,
        };
        match respelt(&text, &error) {
            Some(mended) if passes_left > 0 && mended != text => text = mended,
            _ => return Err(error),
        }
        passes_left -= 1;
    }
}

/// The word that the YAML library did not know, then those that it does.
pub fn quoted_after<'a>(message: &'a str, marker: &str) -> Option<Vec<&'a str>> {
    let (_, rest) = message.split_once(marker)?;
    Some(rest.split('`').step_by(2).filter(|word| !word.is_empty()).collect())
}

fn respelt(text: &str, error: &serde_yaml::Error) -> Option<String> {
    let message = error.to_string();
    let (word, meant) = recased(&message).or_else(|| retyped(&message))?;
    let (before, rest) = text.split_at_checked(error.location()?.index())?;
    let written = |quote| rest.strip_prefix(&format!("{quote}{word}{quote}"));
    let after = ["\"", "'", ""].into_iter().find_map(written)?;
    Some(format!("{before}{meant}{after}"))
}

/// A key or a keyword in another letter case.
fn recased(message: &str) -> Option<(&str, String)> {
    let words = quoted_after(message, "unknown field `")
        .or_else(|| quoted_after(message, "unknown variant `"))?;
    let (word, known) = words.split_first()?;
    let plain = typography::plain(word);
    let known = known.iter().find(|known| known.eq_ignore_ascii_case(&plain))?;
    Some((*word, (*known).to_owned()))
}

/// A number that YAML takes for text, for its quotes, comma or leading zero; or `yes` for `true`.
fn retyped(message: &str) -> Option<(&str, String)> {
    let (_, rest) = message.split_once("invalid type: string \"")?;
    let (word, expected) = rest.split_once("\", expected ")?;
    let plain = typography::plain(word).to_lowercase();
    let meant = match (expected.split(" at line").next()?, plain.trim()) {
        ("a boolean", "true" | "yes" | "on") => "true".to_owned(),
        ("a boolean", "false" | "no" | "off") => "false".to_owned(),
        ("f64", number) => quantity::parse(number, Unit::Ratio).ok()?.to_string(),
        ("u8" | "u16" | "u32" | "u64" | "usize", number) => match number.strip_prefix("0x") {
            Some(hex) => u64::from_str_radix(hex, 16).ok()?.to_string(),
            None => number.parse::<u64>().ok()?.to_string(),
        },
        _ => return None,
    };
    Some((word, meant))
}
