//! The arguments of one command.

use ::scpi::parser::mnemonic_compare;
use ::scpi::parser::tokenizer::Token;

use super::{ErrorCode, Result};
use crate::physics::World;
use crate::time::Nanos;

pub struct Call<'a> {
    pub world: &'a mut World,
    /// The number in the header, as in `CHAN2`.
    pub suffix: Option<u8>,
    /// What this command takes beyond the instrument's usual latency.
    pub extra_latency: Nanos,
    /// A unit that may follow a number, as in `0.5V`.
    pub unit: &'static str,
    arguments: &'a [Token<'a>],
}

impl<'a> Call<'a> {
    pub fn new(world: &'a mut World, arguments: &'a [Token<'a>]) -> Self {
        Self { world, suffix: None, extra_latency: 0, unit: "", arguments }
    }

    pub fn optional(&mut self) -> Option<Argument<'a>> {
        Some(Argument(match *self.arguments.split_off_first()? {
            Token::DecimalNumericSuffixProgramData(digits, unit)
                if unit.eq_ignore_ascii_case(self.unit.as_bytes()) =>
            {
                Token::DecimalNumericProgramData(digits)
            }
            token => token,
        }))
    }

    pub fn required(&mut self) -> Result<Argument<'a>> {
        self.optional().ok_or(ErrorCode::MissingParameter)
    }

    /// The one argument that must be left.
    pub fn last(&mut self) -> Result<Argument<'a>> {
        let argument = self.required()?;
        self.finish()?;
        Ok(argument)
    }

    /// Takes the next argument only if it is one of `choices`.
    pub fn optional_choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        let choice = Argument(*self.arguments.first()?).choice(choices).ok()?;
        self.optional();
        Some(choice)
    }

    /// Takes a list of one channel, such as `(@1)`, if the arguments end with one.
    pub fn listed_channel(&mut self) -> Result<Option<u8>> {
        let Some((Token::ExpressionProgramData(list), rest)) = self.arguments.split_last() else {
            return Ok(None);
        };
        self.arguments = rest;
        match list {
            [b'@', digit @ b'0'..=b'9'] => Ok(Some(digit - b'0')),
            _ => Err(ErrorCode::InvalidExpression),
        }
    }

    pub fn finish(&self) -> Result<()> {
        match self.arguments {
            [] => Ok(()),
            _ => Err(ErrorCode::ParameterNotAllowed),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Argument<'a>(Token<'a>);

impl Argument<'_> {
    /// A bare, finite number.
    pub fn number(self) -> Result<f64> {
        let Token::DecimalNumericProgramData(digits) = self.0 else {
            return Err(ErrorCode::DataTypeError);
        };
        let number = String::from_utf8_lossy(digits).parse::<f64>().ok();
        (number.filter(|number| number.is_finite())).ok_or(ErrorCode::DataOutOfRange)
    }

    /// A number in a range. One that rounding puts just outside is taken as the end.
    pub fn within(self, least: f64, most: f64) -> Result<f64> {
        let number = self.number()?;
        let nearest = number.max(least).min(most);
        match (number - nearest).abs() <= 1e-9 * nearest.abs() {
            true => Ok(nearest),
            false => Err(ErrorCode::DataOutOfRange),
        }
    }

    /// What stands between the quotes, in capitals.
    pub fn quoted(self) -> Result<String> {
        match self.0 {
            Token::StringProgramData(text) => Ok(String::from_utf8_lossy(text).to_uppercase()),
            _ => Err(ErrorCode::DataTypeError),
        }
    }

    pub fn boolean(self) -> Result<bool> {
        self.choice(&[("ON", true), ("OFF", false), ("1", true), ("0", false)])
    }

    /// Whether this is `name` in its short or long form. A trailing digit belongs to both.
    pub fn is(self, name: &str) -> bool {
        let name = name.as_bytes();
        match self.0 {
            Token::CharacterProgramData(text) => match (name.split_last(), text.split_last()) {
                (Some((digit @ b'0'..=b'9', name)), Some((last, text))) => {
                    digit == last && mnemonic_compare(name, text)
                }
                _ => mnemonic_compare(name, text),
            },
            Token::DecimalNumericProgramData(digits) => digits == name,
            Token::DecimalNumericSuffixProgramData(digits, suffix) => {
                [digits, suffix].concat().eq_ignore_ascii_case(name)
            }
            _ => false,
        }
    }

    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let found = choices.iter().find(|(name, _)| self.is(name));
        (found.map(|(_, choice)| *choice)).ok_or(ErrorCode::IllegalParameterValue)
    }

    /// Whichever of `names` this is, in its short form.
    pub fn word(self, names: &[&str]) -> Result<String> {
        let found = names.iter().find(|name| self.is(name));
        let name = found.ok_or(ErrorCode::IllegalParameterValue)?;
        Ok(name.replace(char::is_lowercase, ""))
    }
}
