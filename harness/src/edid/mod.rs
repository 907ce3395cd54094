//! A display's EDID: decoding it, finding it in a dump, and comparing it with a panel file.

mod dump;
mod expected;

pub use dump::from_file;
pub use expected::Expected;
use serde::Serialize;

const HEADER: [u8; 8] = [0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00];
pub const BLOCK: usize = 128;
const PRODUCT_NAME: u8 = 0xfc;
const TEXT: u8 = 0xfe;

#[derive(Debug, Serialize)]
pub struct Edid {
    pub manufacturer: String,
    pub product_code: u16,
    /// The product name, or else the last free text.
    pub model: Option<String>,
    #[serde(flatten)]
    pub timing: Timing,
    /// Whether every block that is there sums to zero.
    pub checksum_ok: bool,
    pub extension_blocks: u8,
    /// Extension blocks that are announced but not there.
    pub missing_blocks: usize,
    pub red: [f64; 2],
    pub green: [f64; 2],
    pub blue: [f64; 2],
    pub white: [f64; 2],
    /// Every word of text, including any behind a byte that is not printable.
    pub texts: Vec<String>,
    /// All the detailed timings of the base block.
    pub timings: Vec<Timing>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Timing {
    pub width: u32,
    pub height: u32,
    pub refresh_hz: f64,
    pub pixel_clock_hz: u32,
    pub width_mm: u32,
    pub height_mm: u32,
}

impl Edid {
    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        let Some(base) = bytes.first_chunk::<BLOCK>() else {
            return Err(format!("the EDID is cut short: it has {} of {BLOCK} bytes", bytes.len()));
        };
        if !base.starts_with(&HEADER) {
            return Err("the EDID does not start with 00 ff ff ff ff ff ff 00".to_owned());
        }
        let blocks = 1 + usize::from(base[126]);
        let bytes = &bytes[..bytes.len().min(blocks * BLOCK)];
        if !bytes.len().is_multiple_of(BLOCK) {
            return Err(format!("the EDID is cut short in block {}", bytes.len() / BLOCK));
        }
        let descriptors = || base[54..126].chunks_exact(18);
        let timings: Vec<Timing> = descriptors().filter_map(timing).collect();
        let tagged = |tag: u8| descriptors().filter(move |d| d[..2] == [0, 0] && d[3] == tag);
        let name = tagged(PRODUCT_NAME).next().or(tagged(TEXT).next_back());
        let letters = u16::from_be_bytes([base[8], base[9]]);
        // The two low bits of each coordinate are packed into bytes 25 and 26.
        let coordinate = |index: usize| {
            let low = base[25 + index / 4] >> (6 - 2 * (index % 4)) & 3;
            (f64::from(base[27 + index]) * 4.0 + f64::from(low)) / 1024.0
        };
        let [red, green, blue, white] = [0, 2, 4, 6].map(|x| [coordinate(x), coordinate(x + 1)]);
        Ok(Self {
            manufacturer: [10, 5, 0]
                .map(|shift| char::from(b'@' + (letters >> shift & 31) as u8))
                .iter()
                .collect(),
            product_code: u16::from_le_bytes([base[10], base[11]]),
            model: name.and_then(|descriptor| words(descriptor).next()),
            timing: *timings.first().ok_or("the EDID's base block has no detailed timing")?,
            checksum_ok: bytes
                .chunks(BLOCK)
                .all(|block| block.iter().fold(0, |sum: u8, b| sum.wrapping_add(*b)) == 0),
            extension_blocks: base[126],
            missing_blocks: blocks - bytes.len() / BLOCK,
            red,
            green,
            blue,
            white,
            texts: tagged(PRODUCT_NAME).chain(tagged(TEXT)).flat_map(words).collect(),
            timings,
        })
    }
}

/// The runs of printable text in a descriptor, up to its line feed.
fn words(descriptor: &[u8]) -> impl Iterator<Item = String> {
    let text = descriptor[5..].split(|byte| *byte == b'\n').next().unwrap_or_default();
    let runs = text.split(|byte| !(b' '..=b'~').contains(byte));
    runs.map(|run| String::from_utf8_lossy(run).trim().to_owned()).filter(|run| !run.is_empty())
}

fn timing(descriptor: &[u8]) -> Option<Timing> {
    let pixel_clock_hz = u32::from(u16::from_le_bytes([descriptor[0], descriptor[1]])) * 10_000;
    // Two numbers of 12 bits: their low bytes, then a byte with both their high halves.
    let pair = |at: usize| {
        let [first, second, high] = [0, 1, 2].map(|offset| u32::from(descriptor[at + offset]));
        (first | (high >> 4) << 8, second | (high & 15) << 8)
    };
    let ((width, side_blanking), (lines, line_blanking)) = (pair(2), pair(5));
    let (width_mm, height_mm) = pair(12);
    let interlaced = descriptor[17] & 0x80 != 0;
    let pixels = f64::from(width + side_blanking) * f64::from(lines + line_blanking);
    (pixel_clock_hz > 0 && pixels > 0.0).then(|| Timing {
        width,
        height: if interlaced { lines * 2 } else { lines },
        refresh_hz: f64::from(pixel_clock_hz) / pixels,
        pixel_clock_hz,
        width_mm,
        height_mm,
    })
}
