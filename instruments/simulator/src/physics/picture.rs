//! The pixels that a panel is sent: a generator's, or read from the framebuffer's file on demand.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::truth::PatternCurrents;

/// Red, green and blue codes.
pub type Pixel = [u8; 3];

/// Cells a side of the mosaic pattern, and so of the grid that the current is judged on.
const MOSAIC: usize = 8;
/// Cells a side of a frozen picture. A multiple of `MOSAIC`, so that a mosaic stays one.
const SNAPSHOT: usize = 32;

/// One window on a background.
pub struct Shapes {
    pub background: Pixel,
    pub window: Pixel,
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

pub struct Picture {
    /// Without one the picture is black, until it is drawn or set by hand.
    file: Option<Arc<File>>,
    drawn: Option<Shapes>,
    columns: usize,
    rows: usize,
    frozen: Option<Vec<Vec<Pixel>>>,
    by_hand: Option<Vec<Vec<Pixel>>>,
    /// The mosaic's grid as last read, and the file's time of change then.
    seen: Option<(SystemTime, Vec<Vec<Pixel>>)>,
}

impl Picture {
    pub fn new(file: Option<Arc<File>>, columns: u32, rows: u32) -> Self {
        Self {
            file,
            drawn: None,
            columns: columns as usize,
            rows: rows as usize,
            frozen: None,
            by_hand: None,
            seen: None,
        }
    }

    pub fn draw(&mut self, shapes: Shapes) {
        self.drawn = Some(shapes);
    }

    pub fn freeze(&mut self) {
        self.frozen = Some(self.grid(SNAPSHOT));
    }

    /// Shows the colour that `paint` gives each row and column of the mosaic's grid.
    pub fn set_by_hand(&mut self, paint: impl Fn(usize, usize) -> Pixel) {
        let coarse = |cell| cell * MOSAIC / SNAPSHOT;
        let row = |row| (0..SNAPSHOT).map(|column| paint(coarse(row), coarse(column))).collect();
        self.by_hand = Some((0..SNAPSHOT).map(row).collect());
    }

    pub fn thaw(&mut self) {
        self.frozen = None;
    }

    /// The pixels at the ascending places `across` on the line `down`, all in fractions of the
    /// picture. Costs one read.
    pub fn line(&self, down: f64, across: &[f64]) -> Vec<Pixel> {
        if let Some(snapshot) = self.frozen.as_ref().or(self.by_hand.as_ref()) {
            let row = snapshot.get(cell(down, SNAPSHOT));
            let pixel = |&x| row?.get(cell(x, SNAPSHOT)).copied();
            return (across.iter().map(pixel).map(Option::unwrap_or_default)).collect();
        }
        let columns: Vec<usize> = across.iter().map(|&x| cell(x, self.columns)).collect();
        if let Some(shapes) = &self.drawn {
            let on_row = shapes.rows.contains(&cell(down, self.rows));
            let pixel = |column| match on_row && shapes.columns.contains(column) {
                true => shapes.window,
                false => shapes.background,
            };
            return columns.iter().map(pixel).collect();
        }
        let (Some(&first), Some(&last)) = (columns.first(), columns.last()) else {
            return Vec::new();
        };
        let bytes = self.read(cell(down, self.rows), first, last);
        let bytes = bytes.unwrap_or_default();
        let pixel = |column: &usize| match bytes.get((column - first) * 4..) {
            Some(&[blue, green, red, ..]) => [red, green, blue],
            _ => Pixel::default(),
        };
        columns.iter().map(pixel).collect()
    }

    fn read(&self, row: usize, first: usize, last: usize) -> io::Result<Vec<u8>> {
        let mut file = self.file.as_deref().ok_or(io::ErrorKind::NotFound)?;
        let mut bytes = vec![0; (last - first + 1) * 4];
        file.seek(SeekFrom::Start((row * self.columns + first) as u64 * 4))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub fn grid(&self, cells: usize) -> Vec<Vec<Pixel>> {
        let centre = |cell| (cell as f64 + 0.5) / cells as f64;
        let centres: Vec<f64> = (0..cells).map(centre).collect();
        centres.iter().map(|&y| self.line(y, &centres)).collect()
    }

    /// Days of one picture are not read again and again.
    fn coarse_grid(&mut self) -> Vec<Vec<Pixel>> {
        let changed = self.settled_since();
        if let Some((then, grid)) = &self.seen
            && Some(*then) == changed
        {
            return grid.clone();
        }
        let grid = self.grid(MOSAIC);
        self.seen = changed.map(|changed| (changed, grid.clone()));
        grid
    }

    /// When the file last changed, if that is so long ago that the next change must show in its
    /// time stamp. Windows does not keep the stamp of an open file up to date.
    fn settled_since(&self) -> Option<SystemTime> {
        const COARSEST_STAMP: Duration = Duration::from_secs(2);
        if !cfg!(unix) || self.frozen.is_some() || self.by_hand.is_some() {
            return None;
        }
        let changed = self.file.as_ref()?.metadata().ok()?.modified().ok()?;
        (changed.elapsed().ok()? > COARSEST_STAMP).then_some(changed)
    }

    /// The VCCS current: that of the picture's colours, moving to the mosaic's as neighbouring
    /// cells differ.
    pub fn current(&mut self, currents: &PatternCurrents) -> f64 {
        let grid = self.coarse_grid();
        let flat: f64 =
            (grid.iter().flatten()).map(|&pixel| full_field_current(pixel, currents)).sum();
        let flat = flat / (MOSAIC * MOSAIC) as f64;

        let beside = grid.iter().flat_map(|row| row.iter().zip(&row[1..]));
        let below = (grid.iter().zip(&grid[1..])).flat_map(|(row, next)| row.iter().zip(next));
        let level = |pixel: &Pixel| pixel.iter().map(|&code| u32::from(code)).sum::<u32>();
        let steps: u32 =
            (beside.chain(below)).map(|(one, other)| level(one).abs_diff(level(other))).sum();
        let busyness = f64::from(steps) / (3 * 255 * 2 * MOSAIC * (MOSAIC - 1)) as f64;
        flat + (currents.mosaic - flat) * busyness
    }
}

fn cell(fraction: f64, cells: usize) -> usize {
    ((fraction * cells as f64) as usize).min(cells - 1)
}

/// Treats a colour as a mix of black, white and primaries.
fn full_field_current(pixel: Pixel, currents: &PatternCurrents) -> f64 {
    let [red, green, blue] = pixel.map(|code| f64::from(code) / 255.0);
    let white = red.min(green).min(blue);
    let black = 1.0 - red.max(green).max(blue);
    let [red, green, blue] = [red - white, green - white, blue - white];
    let tint = red * currents.red + green * currents.green + blue * currents.blue;
    let tint = tint / (red + green + blue).max(f64::MIN_POSITIVE);
    white * currents.white + black * currents.black + (1.0 - white - black) * tint
}
