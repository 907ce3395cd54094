//! Turns a picture into the bytes of a frame.

use std::io::{self, Write};
use std::ops::Range;

use crate::capability::{Picture, Rgb};

/// Equal rows are written together, up to about this many bytes.
const WRITE_SIZE: usize = 1 << 20;

/// Where a frame's pixels lie in memory.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    pub width: usize,
    pub height: usize,
    /// Bytes from one row to the next.
    pub stride: usize,
    /// Bytes before the first row.
    pub start: u64,
    /// A black pixel, which gives a pixel's size and any alpha.
    pub black: Vec<u8>,
    /// The places of red, green and blue within a pixel.
    pub channels: [usize; 3],
}

impl Layout {
    pub fn xrgb8888(width: usize, height: usize) -> Self {
        Self { width, height, stride: width * 4, start: 0, black: vec![0; 4], channels: [2, 1, 0] }
    }

    pub fn write(&self, picture: &Picture, output: &mut impl Write) -> io::Result<()> {
        // Rows differ only where a patch begins or ends.
        let mut edges = vec![0, self.height];
        for patch in &picture.patches {
            let rows = pixels(patch.top, patch.bottom, self.height);
            edges.extend([rows.start, rows.end]);
        }
        edges.sort_unstable();
        edges.dedup();

        let rows_a_write = (WRITE_SIZE / self.stride).max(1);
        for band in edges.windows(2) {
            let mut rows_left = band[1] - band[0];
            let block = self.row(picture, band[0]).repeat(rows_left.min(rows_a_write));
            while rows_left > 0 {
                let rows = rows_left.min(rows_a_write);
                output.write_all(&block[..rows * self.stride])?;
                rows_left -= rows;
            }
        }
        Ok(())
    }

    fn row(&self, picture: &Picture, y: usize) -> Vec<u8> {
        let size = self.black.len();
        let mut row = self.pixel(picture.background).repeat(self.width);
        for patch in &picture.patches {
            if pixels(patch.top, patch.bottom, self.height).contains(&y) {
                let columns = pixels(patch.left, patch.right, self.width);
                let run = self.pixel(patch.colour).repeat(columns.len());
                row[columns.start * size..columns.end * size].copy_from_slice(&run);
            }
        }
        row.resize(self.stride, 0);
        row
    }

    fn pixel(&self, colour: Rgb) -> Vec<u8> {
        let mut pixel = self.black.clone();
        for (place, level) in self.channels.into_iter().zip(colour) {
            pixel[place] = level;
        }
        pixel
    }
}

/// The pixels between two fractions of `count`, kept on the screen.
fn pixels(from: f64, to: f64, count: usize) -> Range<usize> {
    let nearest = |fraction: f64| ((fraction * count as f64).round() as usize).min(count);
    nearest(from)..nearest(to).max(nearest(from))
}
