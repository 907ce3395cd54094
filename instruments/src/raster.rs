//! Turns a frame into bytes.

use std::io::{self, Write};

use crate::capability::Rgb;
use crate::frame::{Frame, Rectangle};

/// Equal rows are written together, up to about this many bytes.
const WRITE_SIZE: usize = 1 << 20;

/// Where a frame's pixels lie in memory.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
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
    pub fn xrgb8888(width: usize) -> Self {
        Self { stride: width * 4, start: 0, black: vec![0; 4], channels: [2, 1, 0] }
    }

    pub fn write(&self, frame: &Frame, output: &mut impl Write) -> io::Result<()> {
        // Rows differ only where a rectangle begins or ends.
        let mut edges = vec![0, frame.height];
        for Rectangle { rows, .. } in &frame.rectangles {
            edges.extend([rows.start, rows.end]);
        }
        edges.sort_unstable();
        edges.dedup();

        let rows_a_write = (WRITE_SIZE / self.stride).max(1);
        for band in edges.windows(2) {
            let mut rows_left = band[1] - band[0];
            let block = self.row(frame, band[0]).repeat(rows_left.min(rows_a_write));
            while rows_left > 0 {
                let rows = rows_left.min(rows_a_write);
                output.write_all(&block[..rows * self.stride])?;
                rows_left -= rows;
            }
        }
        Ok(())
    }

    fn row(&self, frame: &Frame, y: usize) -> Vec<u8> {
        let size = self.black.len();
        let mut row = self.pixel(frame.background).repeat(frame.width);
        for Rectangle { columns, rows, colour } in &frame.rectangles {
            if rows.contains(&y) {
                let run = self.pixel(*colour).repeat(columns.len());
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
