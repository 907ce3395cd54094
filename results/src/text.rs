//! Measurements and users' text as people read them, in the terminal and in JUnit.

use crate::{Bound, Measurement};

const USUAL_DIGITS: usize = 4;
/// Enough significant digits to tell any two `f64` apart.
const ALL_DIGITS: usize = 17;
/// A longer number is written with an exponent.
const PLAIN_DIGITS: i32 = 12;

impl Measurement {
    /// The value with its unit, or `-`. Rounding never carries it across a limit.
    pub fn value_text(&self) -> String {
        let Some(value) = self.value else {
            return "-".to_owned();
        };
        let sides = |value: f64| {
            let below = self.min.is_some_and(|min| value < min);
            let above = self.max.is_some_and(|max| value > max);
            (below, above)
        };
        let shown = (USUAL_DIGITS..ALL_DIGITS)
            .map(|digits| round(value, digits))
            .find(|&rounded| sides(rounded) == sides(value))
            .unwrap_or(value);
        let relation = match self.bound {
            Some(Bound::AtLeast) => ">= ",
            Some(Bound::AtMost) => "<= ",
            None => "",
        };
        format!("{relation}{}", self.quantity(shown))
    }

    /// The limits, unrounded. Empty where there are none.
    pub fn limits_text(&self) -> String {
        match (self.min, self.max) {
            (None, None) => String::new(),
            (Some(min), None) => format!(">= {}", self.quantity(min)),
            (None, Some(max)) => format!("<= {}", self.quantity(max)),
            (Some(min), Some(max)) => {
                let (number, unit) = self.number_and_unit(min);
                let (_, unit_of_max) = self.number_and_unit(max);
                if unit == unit_of_max {
                    format!("{number} to {}", self.quantity(max))
                } else {
                    format!("{number} {unit} to {}", self.quantity(max))
                }
            }
        }
    }

    /// Distance to the nearest limit in the record's unit, negative outside the limits.
    pub fn margin(&self) -> Option<f64> {
        let value = self.value?;
        let above_min = self.min.map(|min| value - min);
        let below_max = self.max.map(|max| max - value);
        above_min.into_iter().chain(below_max).reduce(f64::min)
    }

    /// The margin with its sign and unit. Empty where there is none.
    pub fn margin_text(&self) -> String {
        let Some(margin) = self.margin() else {
            return String::new();
        };
        let sign = if margin < 0.0 { '-' } else { '+' };
        format!("{sign}{}", self.quantity(round(margin.abs(), USUAL_DIGITS)))
    }

    /// Such as `+/- 6 cd/m2`. Empty where the fixture states none.
    pub fn uncertainty_text(&self) -> String {
        let text = |amount| format!("+/- {}", self.quantity(round(amount, USUAL_DIGITS)));
        self.uncertainty.map(text).unwrap_or_default()
    }

    fn quantity(&self, value: f64) -> String {
        match self.number_and_unit(value) {
            (number, "") => number,
            (number, unit) => format!("{number} {}", printable(unit)),
        }
    }

    fn number_and_unit(&self, value: f64) -> (String, &str) {
        if self.unit == "s" && value.abs() < 1.0 {
            (decimal(value, 3), "ms")
        } else {
            (decimal(value, 0), &self.unit)
        }
    }
}

/// A number to `digits` significant digits.
pub fn significant(value: f64, digits: usize) -> String {
    decimal(round(value, digits.max(1)), 0)
}

/// Rounds to `digits` significant digits, but no further than to a whole number.
fn round(value: f64, digits: usize) -> f64 {
    if (digits as f64..f64::from(PLAIN_DIGITS)).contains(&value.abs().log10()) {
        return value.round();
    }
    let decimals = digits - 1;
    let rounded = format!("{value:.decimals$e}").parse::<f64>().ok();
    rounded.filter(|number| number.is_finite()).unwrap_or(value)
}

/// Writes `value` times ten to the `shift` by moving the point: multiplying would change digits.
fn decimal(value: f64, shift: i32) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let scientific = format!("{:e}", value.abs());
    let parts = scientific.split_once('e');
    let Some((mantissa, Ok(exponent))) = parts.map(|(m, e)| (m, e.parse::<i32>())) else {
        return value.to_string();
    };
    let sign = if value < 0.0 { "-" } else { "" };
    let digits = mantissa.replace('.', "");
    let exponent = exponent + shift;
    let places = exponent.unsigned_abs() as usize;
    match exponent {
        -6..0 => format!("{sign}0.{}{digits}", "0".repeat(places - 1)),
        0..PLAIN_DIGITS => match digits.split_at_checked(places + 1) {
            Some((whole, fraction)) if !fraction.is_empty() => format!("{sign}{whole}.{fraction}"),
            _ => format!("{sign}{digits:0<width$}", width = places + 1),
        },
        _ => format!("{sign}{mantissa}e{exponent}"),
    }
}

/// What all spellings of one serial or lot's name share, since people and scanners vary the case.
pub fn folded(name: &str) -> String {
    name.trim().to_uppercase()
}

/// One line of text that is safe in a terminal and legal in XML: ESC becomes `\x1b`.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            _ if character.is_control() => {
                shown.push_str(&format!("\\x{:02x}", u32::from(character)));
            }
            // Line separators, overrides of the writing direction, and the two that XML forbids.
            '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => {
                shown.extend(character.escape_unicode());
            }
            _ => shown.push(character),
        }
    }
    shown
}
