//! The screen as a picture: the traces alone, white on black.

use super::Model;
use super::axes::{Axes, View};
use crate::devices::scope::record::Record;

const WIDTH: usize = 800;
const HEIGHT: usize = 480;

/// Rows from the top.
pub struct Screenshot(Vec<[bool; WIDTH]>);

impl Screenshot {
    pub(super) fn of(model: Model, record: Option<&mut Record>) -> Self {
        let mut rows = vec![[false; WIDTH]; HEIGHT];
        let Some(record) = record else {
            return Self(rows);
        };
        for channel in 0..4 {
            if !record.settings.channels[channel].display {
                continue;
            }
            let axes = Axes::new(model, &record.settings, channel, View::Screen);
            let codes = record.codes(channel, axes.coding(), 0..axes.points);
            for (point, &code) in codes.iter().enumerate() {
                let row = usize::from(u8::MAX - code) * HEIGHT / 256;
                rows[row][point * WIDTH / axes.points] = true;
            }
        }
        Self(rows)
    }

    pub fn bmp(&self) -> Vec<u8> {
        let (width, height) = (WIDTH as u32, HEIGHT as u32);
        let size = 3 * width * height;
        let one_plane_of_24_bits = 1 | 24 << 16;
        let file_header = [54 + size, 0, 54];
        let picture_header = [40, width, height, one_plane_of_24_bits, 0, size, 0, 0, 0, 0];
        let headers = file_header.into_iter().chain(picture_header);
        let mut file = b"BM".to_vec();
        file.extend(headers.flat_map(u32::to_le_bytes));
        let pixels = self.0.iter().rev().flatten();
        file.extend(pixels.flat_map(|&lit| [u8::MAX * u8::from(lit); 3]));
        file
    }

    /// At one bit a pixel the picture fits one uncompressed block, so no encoder is needed.
    pub fn png(&self) -> Vec<u8> {
        let pack = |pixels: &[bool]| pixels.iter().fold(0, |byte, &lit| byte << 1 | u8::from(lit));
        let mut raster = Vec::new();
        for row in &self.0 {
            raster.push(0);
            raster.extend(row.chunks(8).map(pack));
        }
        let length = raster.len() as u16;
        let lengths = [length, !length].map(u16::to_le_bytes).concat();
        let checksum = adler32(&raster).to_be_bytes();
        let stream = [&[0x78, 0x01, 0x01], &lengths[..], &raster, &checksum].concat();
        let size = [WIDTH as u32, HEIGHT as u32].map(u32::to_be_bytes).concat();
        let header = [&size[..], &[1, 0, 0, 0, 0]].concat();

        let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
        for (kind, data) in [(b"IHDR", header), (b"IDAT", stream), (b"IEND", Vec::new())] {
            let chunk = [kind, data.as_slice()].concat();
            file.extend((data.len() as u32).to_be_bytes());
            file.extend(&chunk);
            file.extend(crc32(&chunk).to_be_bytes());
        }
        file
    }
}

fn adler32(bytes: &[u8]) -> u32 {
    let (mut low, mut high) = (1, 0);
    for &byte in bytes {
        low = (low + u32::from(byte)) % 65_521;
        high = (high + low) % 65_521;
    }
    high << 16 | low
}

fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = u32::MAX;
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        }
    }
    !crc
}
