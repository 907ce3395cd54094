//! Uncertainties and tolerances by measurement id: `luminance.*: 2 % + 0.01 cd/m2`.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::{Document, Problem, Problems};
use crate::domain::measurand::OwnIds;
use crate::domain::quantity::{self, Unit, from_text};
use crate::schema::describe;

const MOST_ENTRIES: usize = 1000;
const MOST_PROBLEMS: usize = 20;

/// How far a value may lie to either side.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Allowance {
    /// In the measurement's unit.
    pub absolute: f64,
    /// A share of the value.
    pub relative: f64,
}

impl Allowance {
    pub fn at(self, value: f64) -> f64 {
        self.absolute + self.relative * value.abs()
    }

    /// An error has two lines, the problem and its fix.
    fn parse(text: &str, unit: Unit) -> Result<Self, String> {
        let text = text.to_lowercase();
        let text = text.trim().trim_start_matches('±').trim_start_matches("+/-");
        let mut sum = Self::default();
        for term in text.replace("e+", "e").split('+').map(str::trim) {
            let share = match term.strip_suffix("of reading") {
                None if term.ends_with('%') && unit != Unit::Percent => Some(term),
                share => share,
            };
            let value = match share {
                Some(share) => quantity::parse(share, Unit::Percent)?,
                None => quantity::parse(term, unit)?,
            };
            match share {
                _ if value < 0.0 => return Err("this is negative\nleave out the sign".to_owned()),
                Some(_) => sum.relative += value / 100.0,
                None => sum.absolute += value,
            }
        }
        Ok(sum)
    }
}

/// Each key is an id, or a pattern in which one `*` stands for any text.
#[derive(Debug, Clone, Default, Deserialize, Serialize, JsonSchema)]
#[serde(transparent)]
pub struct Allowances(IndexMap<String, Text>);

#[derive(Debug, Clone, Serialize)]
struct Text(String);

describe!(Text, |_| { "type": "string" });

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(file: D) -> Result<Self, D::Error> {
        from_text(file, "an amount such as 5 mA, 2 % or 2 % + 5 mA", |text| Ok(Self(text.into())))
    }
}

impl Allowances {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A key that fits none of `ids`.
    pub fn unused(&self, ids: &[&str]) -> Option<&str> {
        self.0.keys().map(String::as_str).find(|key| !ids.iter().any(|id| fits(key, id)))
    }

    /// By the id itself, else by the longest pattern that fits. `place` is where these stand.
    pub fn get(
        &self,
        (id, unit): (&str, Unit),
        document: &Document,
        place: &[&str],
    ) -> Result<Option<Allowance>, Problem> {
        let fitting = self.0.iter().filter(|(key, _)| fits(key, id));
        let best = fitting.max_by_key(|(key, _)| (!key.contains('*'), key.len()));
        let Some((key, Text(text))) = best else { return Ok(None) };
        Allowance::parse(text, unit).map(Some).map_err(|error| {
            let (message, fix) = error.rsplit_once('\n').unwrap_or((&error, ""));
            document.problem(&[place, &[key.as_str()]].concat(), format!("{id}: {message}"), fix)
        })
    }

    /// A key that fits no built-in id may be some plan's own, unless it looks like a slip.
    pub fn validate(&self, document: &Document, place: &[&str], problems: &mut Problems) {
        if self.0.len() > MOST_ENTRIES {
            let fix = format!("keep to {MOST_ENTRIES}; a `*` in an id covers many");
            return problems.push(document.problem(place, "there are too many entries", fix));
        }
        let built_in = OwnIds::default();
        let misfits = built_in
            .ids()
            .filter_map(|id| self.get((id, built_in.unit(id)?), document, place).err());
        let unknown = self.0.keys().filter(|key| !built_in.ids().any(|id| fits(key, id)));
        let slips = unknown.filter_map(|key| {
            let fix = mend(key, &built_in)?;
            let path = [place, &[key.as_str()]].concat();
            Some(document.problem(&path, format!("unknown measurement `{key}`"), fix))
        });
        let mut found: Vec<Problem> = slips.chain(misfits).take(MOST_PROBLEMS).collect();
        // One pattern would be wrong for each id that it fits.
        found.dedup_by_key(|problem| (problem.line, problem.column));
        found.into_iter().for_each(|problem| problems.push(problem));
    }
}

fn fits(key: &str, id: &str) -> bool {
    let key = key.to_lowercase();
    match key.split_once('*') {
        Some((start, end)) => id.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => key == id,
    }
}

/// The fix for a key that is nearly a built-in id, or nearly the beginning of one.
fn mend(key: &str, built_in: &OwnIds) -> Option<String> {
    const LONGEST: usize = 64;
    if key.matches('*').count() > 1 || key.len() > LONGEST {
        return Some("write an id, with at most one `*`".to_owned());
    }
    let key = key.to_lowercase();
    let heads = built_in.ids().filter_map(|id| Some(format!("{}.*", id.rsplit_once('.')?.0)));
    let candidates = built_in.ids().map(str::to_owned).chain(heads);
    let scored = candidates.map(|known| (strsim::damerau_levenshtein(&key, &known), known));
    let (slips, known) = scored.min()?;
    (slips <= 2 && key.len() > 3 * slips).then(|| format!("did you mean `{known}`?"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_percentage_is_relative_unless_the_measurement_is_one() {
        for (text, unit, at_200) in [
            ("5 mA", Unit::Ampere, 0.005),
            ("±2 %", Unit::Nit, 4.0),
            ("2 % + 1 cd/m2", Unit::Nit, 5.0),
            ("2%+1e+0 nit", Unit::Nit, 5.0),
            ("2 %", Unit::Percent, 2.0),
            ("2 % of reading", Unit::Percent, 4.0),
            ("0", Unit::Volt, 0.0),
        ] {
            assert_eq!(Allowance::parse(text, unit).unwrap().at(-200.0), at_200, "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn any_text_is_an_error_or_finite_and_not_negative(text in "[-+±0-9.e%A ]{0,12}") {
            if let Ok(allowance) = Allowance::parse(&text, Unit::Ampere) {
                prop_assert!((0.0..f64::INFINITY).contains(&allowance.at(1.0)));
            }
        }
    }
}
