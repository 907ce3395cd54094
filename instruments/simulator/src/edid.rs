//! The virtual panel's EDID, laid out as version 1.4 of the standard has it.

use crate::PanelModel;
use crate::faults::Defect;

/// Pixels and lines of blanking. The line's length then follows from the pixel clock.
const LEAST_LINE_BLANKING: u32 = 80;
const FRAME_BLANKING: u32 = 32;
const D65: [f64; 2] = [0.313, 0.329];

/// What a panel says of itself, beyond its size and pixels.
#[derive(Debug, Clone, PartialEq)]
pub struct EdidModel {
    /// Three capitals.
    pub manufacturer: String,
    pub product_code: u16,
    pub name: String,
    /// In hertz, as is `pixel_clock`.
    pub refresh_rate: f64,
    pub pixel_clock: f64,
    /// Red, green and blue.
    pub primaries: [[f64; 2]; 3],
}

/// What is read from a panel that `has` some defects.
pub(crate) fn bytes(panel: &PanelModel, has: impl Fn(Defect) -> bool) -> Vec<u8> {
    let Some(mut model) = panel.edid.clone() else { return Vec::new() };
    if has(Defect::EmptyEdid) || has(Defect::UnpluggedCable) {
        return Vec::new();
    }
    if has(Defect::NewProductCode) || has(Defect::SiblingModel) {
        model.product_code = model.product_code.wrapping_add(0x21);
    }
    if has(Defect::SiblingModel) {
        // The hardest sibling to tell: the same glass and timing, under another suffix.
        let last = model.name.pop();
        model.name.push(if last == Some('Z') { 'Y' } else { 'Z' });
    }
    let mut block = vec![0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00];
    let letters = model.manufacturer.bytes().take(3);
    block.extend(letters.fold(0, |code, letter| code << 5 | u16::from(letter & 31)).to_be_bytes());
    block.extend(model.product_code.to_le_bytes());
    // No serial number; week 1 of 2020; version 1.4; a digital input.
    block.extend([0, 0, 0, 0, 1, 30, 1, 4, 0x80]);
    block.extend([panel.width, panel.height].map(|mm| (mm / 10.0).round() as u8));
    // Gamma 2.2; the first timing is the native one.
    block.extend([120, 0x02]);
    block.extend(colours(model.primaries));
    // No established timings, and no standard ones.
    block.extend([0; 3].into_iter().chain([1; 16]));
    block.extend(timing(panel, &model));
    block.extend(descriptor(0x10, ""));
    block.extend(descriptor(0xfe, &model.manufacturer));
    block.extend(descriptor(0xfe, &model.name));
    block.push(0);
    let sum = block.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte));
    block.push(sum.wrapping_neg().wrapping_add(has(Defect::BadEdidChecksum).into()));
    block
}

/// Eight coordinates of ten bits: all their two lowest bits first, then the rest of each.
fn colours([red, green, blue]: [[f64; 2]; 3]) -> Vec<u8> {
    let codes: Vec<u16> =
        [red, green, blue, D65].concat().iter().map(|xy| (xy * 1024.0).round() as u16).collect();
    let low = codes.iter().fold(0, |bits: u16, code| bits << 2 | code & 3);
    low.to_be_bytes().into_iter().chain(codes.iter().map(|code| (code >> 2) as u8)).collect()
}

fn timing(panel: &PanelModel, model: &EdidModel) -> Vec<u8> {
    let line = model.pixel_clock / model.refresh_rate / f64::from(panel.rows + FRAME_BLANKING);
    let blanking = (line.round() as u32).saturating_sub(panel.columns).max(LEAST_LINE_BLANKING);
    let packed = |a: u32, b: u32| [a as u8, b as u8, (a >> 8 << 4 | b >> 8 & 15) as u8];
    let mut bytes = ((model.pixel_clock / 1e4).round() as u16).to_le_bytes().to_vec();
    bytes.extend(packed(panel.columns, blanking));
    bytes.extend(packed(panel.rows, FRAME_BLANKING));
    // The syncs' offsets and widths.
    bytes.extend([48, 32, 0x35, 0]);
    bytes.extend(packed(panel.width.round() as u32, panel.height.round() as u32));
    // No borders; separate digital syncs.
    bytes.extend([0, 0, 0x18]);
    bytes
}

fn descriptor(tag: u8, text: &str) -> impl Iterator<Item = u8> {
    let (end, padding) = if text.is_empty() { (0, 0) } else { (b'\n', b' ') };
    let text = text.bytes().chain([end]).chain(std::iter::repeat(padding));
    [0, 0, 0, tag, 0].into_iter().chain(text).take(18)
}
