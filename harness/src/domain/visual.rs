//! The words of a visual inspection.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Pattern;

/// Marks counted less marks shown.
pub const ATTENTION: &str = "visual.attention";
pub const DEFECTS: [&str; 6] = ["bright_dot", "dark_dot", "line", "blotch", "scratch", "other"];

/// A full-screen colour to inspect on.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Field {
    Black,
    White,
    #[serde(alias = "gray")]
    Grey,
    Red,
    Green,
    Blue,
}

impl Field {
    pub const ALL: [Self; 6] =
        [Self::Black, Self::White, Self::Grey, Self::Red, Self::Green, Self::Blue];

    /// Grey is no datasheet's pattern.
    pub fn pattern(self) -> Option<Pattern> {
        match self {
            Self::Black => Some(Pattern::Black),
            Self::White => Some(Pattern::White),
            Self::Grey => None,
            Self::Red => Some(Pattern::Red),
            Self::Green => Some(Pattern::Green),
            Self::Blue => Some(Pattern::Blue),
        }
    }

    pub fn name(self) -> &'static str {
        self.pattern().map_or("grey", Pattern::name)
    }
}

/// The id of the count on a field, or of a kind of defect.
pub fn id(name: &str) -> String {
    format!("visual.{name}")
}

pub fn ids() -> impl Iterator<Item = String> {
    let names = Field::ALL.map(Field::name).into_iter().chain(DEFECTS);
    names.map(id).chain([ATTENTION.to_owned()])
}
