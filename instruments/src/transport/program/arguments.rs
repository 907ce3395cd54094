//! Puts a picture into a program's arguments, as numbers or as an image file.

use std::io::{self, Write};
use std::path::Path;

use crate::Program;
use crate::frame::{Frame, Rectangle};
use crate::program::{BACKGROUND, BMP, COLOUR, PPM, WINDOW};
use crate::raster::Layout;

type Encode = fn(&Frame) -> io::Result<Vec<u8>>;

/// Writes the images that `program` takes into `folder`.
pub fn filled(program: &Program, frame: &Frame, folder: &Path) -> io::Result<Vec<String>> {
    let Rectangle { columns, rows, colour } = frame.window();
    let place = [columns.start, rows.start, columns.len(), rows.len()];
    let mut values: Vec<(&str, String)> = Vec::new();
    values.extend(COLOUR.into_iter().zip(colour.map(|code| code.to_string())));
    values.extend(BACKGROUND.into_iter().zip(frame.background.map(|code| code.to_string())));
    values.extend(WINDOW.into_iter().zip(place.map(|pixels| pixels.to_string())));
    for (name, file, encode) in [(BMP, "picture.bmp", bmp as Encode), (PPM, "picture.ppm", ppm)] {
        if program.takes(name) {
            let path = folder.join(file);
            std::fs::write(&path, encode(frame)?).map_err(|error| {
                io::Error::other(format!("cannot write {} ({error})", path.display()))
            })?;
            values.push((name, path.display().to_string()));
        }
    }
    let fill = |argument: &String| {
        values.iter().fold(argument.clone(), |text, (name, value)| text.replace(name, value))
    };
    Ok(program.show().iter().map(fill).collect())
}

fn ppm(frame: &Frame) -> io::Result<Vec<u8>> {
    let mut bytes = format!("P6\n{} {}\n255\n", frame.width, frame.height).into_bytes();
    three_bytes(frame.width * 3, [0, 1, 2]).write(frame, &mut bytes)?;
    Ok(bytes)
}

/// 24 bits, uncompressed and from the bottom up, which is the form that every reader takes.
fn bmp(frame: &Frame) -> io::Result<Vec<u8>> {
    const HEADERS: usize = 54;
    const ONE_PLANE_OF_24_BITS: usize = 1 | (24 << 16);
    let stride = (frame.width * 3).next_multiple_of(4);
    let size = stride * frame.height;
    let file = [HEADERS + size, 0, HEADERS];
    let image = [40, frame.width, frame.height, ONE_PLANE_OF_24_BITS, 0, size, 0, 0, 0, 0];
    let mut bytes = b"BM".to_vec();
    for field in file.into_iter().chain(image) {
        bytes.write_all(&(field as u32).to_le_bytes())?;
    }
    let mut flipped = frame.clone();
    for Rectangle { rows, .. } in &mut flipped.rectangles {
        *rows = frame.height - rows.end..frame.height - rows.start;
    }
    three_bytes(stride, [2, 1, 0]).write(&flipped, &mut bytes)?;
    Ok(bytes)
}

fn three_bytes(stride: usize, channels: [usize; 3]) -> Layout {
    Layout { stride, start: 0, black: vec![0; 3], channels }
}
