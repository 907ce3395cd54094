use std::fmt;

use instruments::capability::{Patch, Picture, Repertoire, Rgb};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A picture that datasheets name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Pattern {
    /// A chessboard of 8 x 8 cells, black at the top left.
    Mosaic,
    Black,
    White,
    Red,
    Green,
    Blue,
}

const BLACK: Rgb = [0; 3];
const WHITE: Rgb = [255; 3];

impl Pattern {
    pub const ALL: [Self; 6] =
        [Self::Mosaic, Self::Black, Self::White, Self::Red, Self::Green, Self::Blue];
    /// The patterns whose chromaticity is specified.
    pub const COLOURS: [Self; 4] = [Self::White, Self::Red, Self::Green, Self::Blue];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mosaic => "mosaic",
            Self::Black => "black",
            Self::White => "white",
            Self::Red => "red",
            Self::Green => "green",
            Self::Blue => "blue",
        }
    }

    pub fn needs(self) -> Repertoire {
        Repertoire::for_patches(self.picture().patches.len())
    }

    pub fn picture(self) -> Picture {
        let (background, patches) = match self {
            Self::Mosaic => (BLACK, white_cells()),
            Self::Black => (BLACK, Vec::new()),
            Self::White => (WHITE, Vec::new()),
            Self::Red => ([255, 0, 0], Vec::new()),
            Self::Green => ([0, 255, 0], Vec::new()),
            Self::Blue => ([0, 0, 255], Vec::new()),
        };
        Picture { background, patches }
    }
}

pub fn grey_field(grey: u8) -> Picture {
    Picture { background: [grey; 3], patches: Vec::new() }
}

fn white_cells() -> Vec<Patch> {
    let edge = |index: u8| f64::from(index) / 8.0;
    (0..8)
        .flat_map(|row| (0..8).map(move |column| (row, column)))
        .filter(|(row, column)| (row + column) % 2 == 1)
        .map(|(row, column)| Patch {
            left: edge(column),
            top: edge(row),
            right: edge(column + 1),
            bottom: edge(row + 1),
            colour: WHITE,
        })
        .collect()
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
