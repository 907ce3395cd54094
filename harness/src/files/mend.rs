//! Slips of typing that have only one meaning, put right before a file is read.

use serde::de::DeserializeOwned;

/// Each word costs a pass over the file.
const MOST_BYTES_REREAD: usize = 8 * 1024 * 1024;

/// Text pasted from a PDF or a web page brings spaces that YAML does not count as such, and some
/// editors indent with tabs. Beside lines indented with spaces, a tab's width would be a guess.
pub fn spaces(text: &str) -> String {
    let text = text.replace(['\u{a0}', '\u{202f}'], " ");
    // YAML refuses these outright, and a comment in an Asian code page decodes to some.
    let text = text.replace(|c| ('\u{80}'..='\u{9f}').contains(&c), "\u{fffd}");
    if text.lines().any(|line| line.starts_with(' ') && !line.trim().is_empty()) {
        return text;
    }
    let untabbed = |line: &str| {
        let rest = line.trim_start_matches('\t');
        "  ".repeat(line.len() - rest.len()) + rest
    };
    text.split_inclusive('\n').map(untabbed).collect()
}

/// Reads `text`, taking a key or a keyword in another letter case for the one that is known.
pub fn deserialize<T: DeserializeOwned>(text: &str) -> Result<T, serde_yaml::Error> {
    let mut text = text.to_owned();
    let mut passes_left = MOST_BYTES_REREAD / text.len().max(1);
    loop {
        let error = match serde_yaml::from_str(&text) {
            Ok(value) => return Ok(value),
            Err(error) => error,
        };
        match recased(&text, &error) {
            Some(mended) if passes_left > 0 => text = mended,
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

fn recased(text: &str, error: &serde_yaml::Error) -> Option<String> {
    let message = error.to_string();
    let words = quoted_after(&message, "unknown field `")
        .or_else(|| quoted_after(&message, "unknown variant `"))?;
    let (word, known) = words.split_first()?;
    let known = known.iter().find(|known| known.eq_ignore_ascii_case(word) && known != &word)?;
    let (before, rest) = text.split_at_checked(error.location()?.index())?;
    let here = rest.trim_start_matches(['"', '\'']).starts_with(word);
    here.then(|| before.to_owned() + &rest.replacen(word, known, 1))
}
