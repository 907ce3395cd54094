//! A panel's label rule, and what it makes of a scan.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Document, Problems};

/// The letter of a layout that stands for a character with no stated meaning.
const ANY: char = 'X';
const LONGEST_LAYOUT: usize = 100;

/// What a serial of this model looks like, and what can be read from it.
#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a label rule, with its layouts and fields")]
pub struct LabelRule {
    /// Where the datasheet says this.
    pub section: String,
    /// The serial with a letter for each character, as datasheets draw it.
    pub layouts: Vec<String>,
    /// The parts of the serial, by the names that the record gives them.
    #[serde(default)]
    fields: IndexMap<String, Field>,
}

#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a field such as { letter: M, codes: 123456789ABC }")]
struct Field {
    /// What stands for it in the layouts.
    letter: char,
    /// The characters that it may be, in order.
    codes: Option<String>,
    /// The number that the first code stands for. With no codes, it is added to a decimal number.
    from: Option<u16>,
    /// After how many the codes come round again, as a year's last digit does after 10.
    repeats: Option<u16>,
    /// Whether a character that `codes` lacks is let through, undecoded.
    #[serde(default)]
    incomplete: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scan {
    /// The same text however the label was scanned, if it fits. Otherwise as it was typed.
    pub serial: String,
    /// What the serial says, or why it does not fit. Empty for a panel with no rule.
    pub fields: Result<BTreeMap<String, String>, String>,
}

impl Scan {
    pub fn read(rule: Option<&LabelRule>, scan: &str) -> Self {
        let typed = unframed(scan);
        let found = rule.map_or(Ok((typed.to_owned(), BTreeMap::new())), |rule| rule.find(typed));
        match found {
            Ok((serial, fields)) => Self { serial, fields: Ok(fields) },
            Err(why) => Self { serial: typed.to_owned(), fields: Err(why) },
        }
    }

    /// For the record.
    pub fn label(&self) -> Option<results::Label> {
        let (fields, misfit) = (self.fields.clone().unwrap_or_default(), self.fields.clone().err());
        (!fields.is_empty() || misfit.is_some()).then_some(results::Label { fields, misfit })
    }
}

/// `scan` without the control characters around it and its AIM identifier, such as `]C0`.
fn unframed(scan: &str) -> &str {
    let framing = |c: char| c.is_whitespace() || c.is_control() || "\u{200b}\u{feff}".contains(c);
    let scan = scan.trim_matches(framing);
    match scan.as_bytes() {
        [b']', symbology, option, _, ..]
            if symbology.is_ascii_alphabetic() && option.is_ascii_alphanumeric() =>
        {
            scan.get(3..).unwrap_or(scan).trim_matches(framing)
        }
        _ => scan,
    }
}

type Decoded = (String, BTreeMap<String, String>);

impl LabelRule {
    /// Looks for one serial in `text`: as a word among prefixes and suffixes, in groups as it is
    /// printed, or behind a scanner's one-letter code. Nothing is cut from its end, where units
    /// differ.
    fn find(&self, text: &str) -> Result<Decoded, String> {
        let text = text.to_ascii_uppercase();
        let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).collect();
        let joined = words.concat();
        let lettered = words.iter().filter_map(|word| word.strip_prefix(char::is_alphabetic));
        for candidates in [words.clone(), vec![joined.as_str()], lettered.collect()] {
            let mut fitting = candidates.into_iter().filter_map(|word| self.decode(word).ok());
            if let Some(first) = fitting.next() {
                if fitting.any(|other| other.0 != first.0) {
                    return Err("it holds more than one serial".to_owned());
                }
                return Ok(first);
            }
        }
        self.decode(&joined)
    }

    fn decode(&self, serial: &str) -> Result<Decoded, String> {
        let length = serial.chars().count();
        let Some(layout) = self.layouts.iter().find(|layout| layout.len() == length) else {
            let layouts = self.layouts.join(" or ");
            return Err(format!("its {length} letters and digits are not {layouts}"));
        };
        if !serial.is_ascii() {
            return Err("it has letters beyond A to Z".to_owned());
        }
        let mut fields = BTreeMap::new();
        for (name, field) in &self.fields {
            let places = layout.chars().zip(serial.chars());
            let code: String = places.filter(|at| at.0 == field.letter).map(|at| at.1).collect();
            if !code.is_empty() {
                let meaning = field.meaning(&code);
                let meaning = meaning.ok_or_else(|| format!("`{code}` stands for no {name}"))?;
                fields.insert(name.clone(), meaning);
            }
        }
        Ok((serial.to_owned(), fields))
    }

    pub(super) fn validate(&self, document: &Document, problems: &mut Problems) {
        let mut refuse = |keys: &[&str], message: String, fix: &str| {
            problems.push(document.problem(&[&["label"], keys].concat(), message, fix));
        };
        let known = |c: char| c == ANY || self.fields.values().any(|field| field.letter == c);
        let sound = |(index, layout): (usize, &String)| {
            let alike = self.layouts.iter().take(index).any(|other| other.len() == layout.len());
            let letters = layout.is_ascii() && layout.chars().all(known);
            (1..=LONGEST_LAYOUT).contains(&layout.len()) && letters && !alike
        };
        if self.layouts.is_empty() || !self.layouts.iter().enumerate().all(sound) {
            let fix = "write a field's letter or X for each character, up to 100, and give each \
                       layout a different length";
            return refuse(&["layouts"], "these layouts cannot be used".to_owned(), fix);
        }
        let flawed = |(name, field): (&String, &Field)| Some((name.clone(), field.flaw(self)?));
        if let Some((name, fix)) = self.fields.iter().find_map(flawed) {
            refuse(&["fields", &name], format!("the field `{name}` cannot be read"), fix);
        }
    }
}

impl Field {
    fn meaning(&self, code: &str) -> Option<String> {
        let offset = match (&self.codes, self.from) {
            (Some(codes), _) => match codes.to_ascii_uppercase().find(code) {
                None if self.incomplete => return Some(format!("code {code}")),
                position => position?,
            },
            (None, Some(_)) => usize::from(code.parse::<u16>().ok()?),
            (None, None) => 0,
        };
        let Some(number) = self.from.map(|from| usize::from(from) + offset) else {
            return Some(code.to_owned());
        };
        Some(match self.repeats {
            Some(period) => format!("{number}, {}, ...", number + usize::from(period)),
            None => number.to_string(),
        })
    }

    /// How to mend the field, if it needs it.
    fn flaw(&self, rule: &LabelRule) -> Option<&'static str> {
        let widths = rule.layouts.iter().map(|layout| layout.matches(self.letter).count());
        match (widths.max().unwrap_or_default(), &self.codes) {
            (width, _) if width == 0 || self.letter == ANY => {
                Some("give it a letter of the layouts, other than X")
            }
            (2.., Some(_)) => Some("`codes` is for a field of one character"),
            (_, Some(codes)) if !codes.chars().all(|c| c.is_ascii_alphanumeric()) => {
                Some("list every code, with nothing between them")
            }
            _ if self.repeats.is_some() && self.from.is_none() => Some("`repeats` needs `from`"),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rule() -> LabelRule {
        let rule = "{ section: '1', layouts: [XXXXMNNN], fields: { number: { letter: N }, \
                    month: { letter: M, codes: 123456789ABC, from: 1 } } }";
        serde_yaml::from_str(rule).unwrap()
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn every_scanner_gives_the_same_serial(
            serial in "[0-9A-Z]{4}[1-9A-C][0-9]{3}",
            prefix in "\u{2}?(\\]C0|\\]d2|\\*|S/N: |~|j)?",
            suffix in "(\\*|#|;OK)?(\r|\t|\r\n|\u{3})?",
            lower in any::<bool>(),
        ) {
            let scan = format!("{prefix}{serial}{suffix}");
            let scan = if lower { scan.to_lowercase() } else { scan };
            prop_assert_eq!(Scan::read(Some(&rule()), &scan).serial, serial);
        }

        #[test]
        fn what_does_not_fit_is_kept(text in "[a-zé]\\PC{0,5}[a-z]") {
            let scan = Scan::read(Some(&rule()), &text);
            prop_assert!(scan.fields.is_err());
            prop_assert_eq!(scan.serial, text);
        }
    }
}
