//! Arithmetic on measurement ids.

use std::sync::LazyLock;

use exmex::{BinOp, Express, FlatEx, MakeOperators, Operator};
use regex::Regex;
use serde::{Deserialize, Deserializer};

use crate::domain::quantity::from_text;
use crate::schema::describe;

const LONGEST: usize = 500;
const FUNCTIONS: [&str; 5] = ["abs", "sqrt", "ln", "log10", "exp"];
const FIX: &str = "use ids, plain numbers, + - * / ^, brackets, abs, sqrt, ln, log10 and exp";

/// A number, a name, or any other character.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)[0-9.]+(?:e[-+]?[0-9]+)?|[a-z][a-z0-9_.]*|[!-~]").expect("it is tested")
});

#[derive(Debug)]
pub struct Formula(FlatEx<f64, Arithmetic>);

impl Formula {
    pub fn inputs(&self) -> &[String] {
        self.0.var_names()
    }

    /// Takes a value for each of [`Formula::inputs`].
    pub fn evaluate(&self, values: &[f64]) -> Option<f64> {
        self.0.eval(values).ok().filter(|result| result.is_finite())
    }

    fn parse(text: &str) -> Result<Self, String> {
        if text.len() > LONGEST || !text.is_ascii() {
            return Err(format!("a formula has up to {LONGEST} ASCII characters\n{FIX}"));
        }
        let text = text.to_ascii_lowercase();
        let tokens: Vec<&str> = TOKEN.find_iter(&text).map(|token| token.as_str()).collect();
        let malformed = || format!("this formula is not well formed\n{FIX}");
        if !is_well_formed(&tokens) {
            return Err(malformed());
        }
        if has_an_ambiguous_power(&tokens) {
            return Err("this power could be read in two ways\nbracket it: -(a^2), (a^b)^c".into());
        }
        let spelt: Option<Vec<String>> = tokens.iter().map(|token| spell(token)).collect();
        let parsed = FlatEx::parse(&spelt.ok_or_else(malformed)?.join(" "));
        let formula = Self(parsed.map_err(|_| malformed())?);
        if formula.inputs().is_empty() {
            return Err("this formula uses no measurement\nname one by its id".to_owned());
        }
        Ok(formula)
    }
}

describe!(Formula, |_| { "type": "string" });

impl<'de> Deserialize<'de> for Formula {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a formula, such as power.total / luminance.average", Self::parse)
    }
}

fn is_operand(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphanumeric() || c == '.') && !FUNCTIONS.contains(&token)
}

/// exmex also takes prefix notation and functions without brackets, which here would be slips.
fn is_well_formed(tokens: &[&str]) -> bool {
    let mut wants_operand = true;
    for (index, &token) in tokens.iter().enumerate() {
        wants_operand = match (wants_operand, token) {
            (true, "(" | "-") | (false, "+" | "-" | "*" | "/" | "^") => true,
            (true, _) if FUNCTIONS.contains(&token) && tokens.get(index + 1) == Some(&"(") => true,
            (true, _) if is_operand(token) => false,
            (false, ")") => false,
            _ => return false,
        };
    }
    !wants_operand
}

/// Programs disagree over `-a^2` and `a^b^c`.
fn has_an_ambiguous_power(tokens: &[&str]) -> bool {
    // For each open bracket, whether the operand being read follows a sign or a power.
    let mut is_bound = vec![false];
    let mut previous = "(";
    for &token in tokens {
        let is_sign = token == "-" && !is_operand(previous) && previous != ")";
        match (token, is_bound.last_mut()) {
            ("(", _) => is_bound.push(false),
            (")", _) => drop(is_bound.pop()),
            ("^", Some(true)) => return true,
            ("+" | "-" | "*" | "/" | "^", Some(bound)) => *bound = is_sign || token == "^",
            _ => {}
        }
        previous = token;
    }
    false
}

/// As exmex reads it: ids in braces, and numbers with no exponent.
fn spell(token: &str) -> Option<String> {
    if !is_operand(token) {
        Some(token.to_owned())
    } else if token.starts_with(char::is_alphabetic) {
        Some(format!("{{{token}}}"))
    } else {
        token.parse::<f64>().ok().filter(|it| it.is_finite()).map(|number| number.to_string())
    }
}

/// An overflow or a division by zero stays no number to the end, whatever is then done with it.
#[derive(Debug, Clone)]
struct Arithmetic;

impl MakeOperators<f64> for Arithmetic {
    fn make<'a>() -> Vec<Operator<'a, f64>> {
        fn finite(value: f64) -> f64 {
            if value.is_finite() { value } else { f64::NAN }
        }
        fn power(base: f64, exponent: f64) -> f64 {
            if base.is_nan() || exponent.is_nan() { f64::NAN } else { finite(base.powf(exponent)) }
        }
        let binary = |prio, apply| BinOp { apply, prio, is_commutative: false };
        vec![
            Operator::make_bin("+", binary(0, |a, b| finite(a + b))),
            Operator::make_bin_unary("-", binary(0, |a, b| finite(a - b)), |a| -a),
            Operator::make_bin("*", binary(1, |a, b| finite(a * b))),
            Operator::make_bin("/", binary(1, |a, b| finite(a / b))),
            Operator::make_bin("^", binary(2, power)),
            Operator::make_unary("abs", f64::abs),
            Operator::make_unary("sqrt", f64::sqrt),
            Operator::make_unary("ln", |a| finite(a.ln())),
            Operator::make_unary("log10", |a| finite(a.log10())),
            Operator::make_unary("exp", |a| finite(a.exp())),
        ]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn at_three(text: &str) -> Option<f64> {
        Formula::parse(text).unwrap().evaluate(&[3.0])
    }

    #[test]
    fn arithmetic_is_that_of_school() {
        for (text, value) in [
            ("10 - A.b - 2 + 1", 6.0),
            ("12 / a / 2 * 4", 8.0),
            ("1 - 2 * a^2", -17.0),
            ("-(a^2) + (-a)^2 + 2^-a", 0.125),
            ("abs(1 - a) * 1e3 + 5E-1", 2000.5),
            ("sqrt(exposure^2 + 16)", 5.0),
        ] {
            assert_eq!(at_three(text), Some(value), "{text}");
        }
    }

    #[test]
    fn a_division_by_zero_is_never_undone() {
        for text in ["1 / (a - 3)", "1 / (1 / (a - 3))", "sqrt(-a)^0", "exp(ln(a - 3))"] {
            assert_eq!(at_three(text), None, "{text}");
        }
    }

    #[test]
    fn slips_and_ambiguities_are_refused() {
        for text in ["", "2", "-a^2", "-(a)^2", "a^2^3", "a b", "1,5 * a", "/ a 2", "(a", "sin(a)"]
        {
            assert!(Formula::parse(text).is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn any_text_is_a_formula_or_an_error(text in r"(a|2|\.|abs|[-+*/^(){} ]){0,12}") {
            if let Ok(formula) = Formula::parse(&text) {
                let values = vec![3.0; formula.inputs().len()];
                prop_assert!(formula.evaluate(&values).is_none_or(f64::is_finite));
            }
        }

        #[test]
        fn long_sums_of_products_keep_their_order(
            terms in prop::collection::vec((any::<bool>(), 0..4_usize), 1..40)
        ) {
            let (mut text, mut sum) = ("a".to_owned(), 3);
            for (adds, form) in terms {
                let (written, term) = [("7", 7), ("a", 3), ("a*2", 6), ("6/a*2", 4)][form];
                text += &format!(" {} {written}", if adds { '+' } else { '-' });
                sum += if adds { term } else { 0 - term };
            }
            prop_assert_eq!(at_three(&text), Some(f64::from(sum)));
        }
    }
}
