//! A picture in whole pixels, and the line of text that stands for it.

use std::fmt;
use std::ops::Range;

use crate::capability::{Picture, Repertoire, Rgb};

pub const LONGEST_SIDE: usize = 16_384;

/// Rectangles painted in order over a background. Each lies inside the frame.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    pub width: usize,
    pub height: usize,
    pub background: Rgb,
    pub rectangles: Vec<Rectangle>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Rectangle {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub colour: Rgb,
}

impl Frame {
    pub fn of(picture: &Picture, width: usize, height: usize) -> Self {
        let rectangles = picture.patches.iter().map(|patch| Rectangle {
            columns: pixels(patch.left, patch.right, width),
            rows: pixels(patch.top, patch.bottom, height),
            colour: patch.colour,
        });
        let seen = rectangles.filter(|it| !it.columns.is_empty() && !it.rows.is_empty());
        Self { width, height, background: picture.background, rectangles: seen.collect() }
    }

    pub fn needs(&self) -> Repertoire {
        Repertoire::for_patches(self.rectangles.len())
    }

    /// The first rectangle. A full field is one that covers the frame.
    pub fn window(&self) -> Rectangle {
        self.rectangles.first().cloned().unwrap_or(Rectangle {
            columns: 0..self.width,
            rows: 0..self.height,
            colour: self.background,
        })
    }

    /// Reads what `Display` writes.
    pub fn parse(text: &str) -> Option<Self> {
        let mut words = text.split(' ');
        let ([width, height], background) = coloured(words.next()?)?;
        let rectangle = |word| {
            let ([left, top, across, down], colour) = coloured(word)?;
            let (columns, rows) = (left..left + across, top..top + down);
            let is_inside = columns.end <= width && rows.end <= height;
            is_inside.then_some(Rectangle { columns, rows, colour })
        };
        let rectangles = words.map(rectangle).collect::<Option<_>>()?;
        (width > 0 && height > 0).then_some(Self { width, height, background, rectangles })
    }
}

/// `width,height,r,g,b`, then `left,top,width,height,r,g,b` for each rectangle.
impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{}", self.width, self.height, codes(self.background))?;
        for Rectangle { columns, rows, colour } in &self.rectangles {
            let (left, top) = (columns.start, rows.start);
            write!(f, " {left},{top},{},{},{}", columns.len(), rows.len(), codes(*colour))?;
        }
        Ok(())
    }
}

pub fn codes([red, green, blue]: Rgb) -> String {
    format!("{red},{green},{blue}")
}

/// `N` lengths, then a colour.
fn coloured<const N: usize>(word: &str) -> Option<([usize; N], Rgb)> {
    let number = |text: &str| text.parse().ok().filter(|number| *number <= LONGEST_SIDE);
    let numbers: Vec<usize> = word.split(',').map(number).collect::<Option<_>>()?;
    let (lengths, colour) = numbers.split_first_chunk::<N>()?;
    let colour: Vec<u8> = colour.iter().map(|&code| code.try_into().ok()).collect::<Option<_>>()?;
    Some((*lengths, colour.try_into().ok()?))
}

/// The pixels between two fractions of `count`, kept on the screen.
fn pixels(from: f64, to: f64, count: usize) -> Range<usize> {
    let nearest = |fraction: f64| ((fraction * count as f64).round() as usize).min(count);
    nearest(from)..nearest(to).max(nearest(from))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::capability::Patch;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_picture_reads_back_from_its_line(
            edges in prop::collection::vec(prop::array::uniform4(-0.5..1.5), 0..4),
            colour: Rgb,
            size in prop::array::uniform2(1..=LONGEST_SIDE),
        ) {
            let patch = |[left, top, right, bottom]: [f64; 4]| Patch { left, top, right, bottom, colour };
            let patches = edges.into_iter().map(patch).collect();
            let frame = Frame::of(&Picture { background: [1, 2, 3], patches }, size[0], size[1]);
            prop_assert_eq!(Frame::parse(&frame.to_string()), Some(frame));
        }
    }
}
