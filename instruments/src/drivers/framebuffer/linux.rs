//! Asks a Linux framebuffer device about itself. The structures are those of `linux/fb.h`.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use crate::raster::Layout;

const GET_VARIABLE_INFO: u16 = 0x4600;
const GET_FIXED_INFO: u16 = 0x4602;
const BLANK: u16 = 0x4611;
const UNBLANKED: libc::c_ulong = 0;
const TRUE_COLOUR: u32 = 2;

#[repr(C)]
#[derive(Default, Clone, Copy)]
struct Bitfield {
    offset: u32,
    length: u32,
    _msb_right: u32,
}

#[repr(C)]
#[derive(Default)]
struct VariableInfo {
    width: u32,
    height: u32,
    _virtual_size: [u32; 2],
    x_offset: u32,
    y_offset: u32,
    bits_per_pixel: u32,
    _grayscale: u32,
    colours: [Bitfield; 3],
    alpha: Bitfield,
    _unused: [u32; 5],
    /// Picoseconds a pixel, or 0 when the driver keeps its timings to itself.
    pixel_time: u32,
    horizontal_margins: [u32; 2],
    vertical_margins: [u32; 2],
    horizontal_sync: u32,
    vertical_sync: u32,
    _rest: [u32; 8],
}

const _: () = assert!(size_of::<VariableInfo>() == 160);

#[repr(C)]
#[derive(Default)]
struct FixedInfo {
    id: [u8; 16],
    _memory_start: libc::c_ulong,
    _memory_length: u32,
    _kind: [u32; 2],
    visual: u32,
    _steps: [u16; 3],
    stride: u32,
    _io_start: libc::c_ulong,
    _io_length: u32,
    _accelerator: u32,
    _rest: [u16; 3],
}

pub struct Screen {
    pub name: String,
    pub width: u32,
    pub height: u32,
    pub layout: Layout,
    pub refresh_rate: Option<f64>,
}

pub fn describe(device: &File) -> Result<Screen, String> {
    let mut variable = VariableInfo::default();
    let mut fixed = FixedInfo::default();
    let descriptor = device.as_raw_fd();
    // SAFETY: each request fills exactly the structure that it is given, which is all integers.
    let failed = unsafe {
        libc::ioctl(descriptor, GET_VARIABLE_INFO.into(), &raw mut variable) != 0
            || libc::ioctl(descriptor, GET_FIXED_INFO.into(), &raw mut fixed) != 0
    };
    if failed {
        return Err(format!(
            "it is not a framebuffer ({}); use a device such as /dev/fb0",
            io::Error::last_os_error()
        ));
    }
    Ok(Screen {
        name: String::from_utf8_lossy(&fixed.id).replace('\0', ""),
        width: variable.width,
        height: variable.height,
        layout: layout(&variable, &fixed)?,
        refresh_rate: refresh_rate(&variable),
    })
}

/// Not every driver can blank, so a failure says nothing. The meter tells whether the picture shows.
pub fn unblank(device: &File) {
    // SAFETY: the request takes a number, and touches no memory of ours.
    unsafe { libc::ioctl(device.as_raw_fd(), BLANK.into(), UNBLANKED) };
}

fn layout(variable: &VariableInfo, fixed: &FixedInfo) -> Result<Layout, String> {
    let bits = variable.bits_per_pixel;
    let size = bits as usize / 8;
    let byte_of = |field: Bitfield| {
        let is_byte = field.length == 8 && field.offset.is_multiple_of(8) && field.offset < bits;
        let index = is_byte.then_some(field.offset as usize / 8)?;
        let big_endian = cfg!(target_endian = "big");
        Some(if big_endian { size - 1 - index } else { index })
    };
    let is_direct = matches!(bits, 24 | 32) && fixed.visual == TRUE_COLOUR;
    let channels = is_direct.then(|| variable.colours.map(byte_of));
    let Some([Some(red), Some(green), Some(blue)]) = channels else {
        return Err(format!(
            "its {bits} bits a pixel are not 8 each of red, green and blue, so greys would be \
             wrong; set 32-bit true colour, as with `fbset -depth 32`"
        ));
    };
    let mut black = vec![0; size];
    if let Some(alpha) = byte_of(variable.alpha) {
        black[alpha] = u8::MAX;
    }
    let (width, stride) = (variable.width as usize, fixed.stride as usize);
    if variable.x_offset != 0 || width == 0 || stride < width * size {
        return Err("it is panned sideways or has no mode; reset it with `fbset`".into());
    }
    Ok(Layout {
        stride,
        start: u64::from(variable.y_offset) * u64::from(fixed.stride),
        black,
        channels: [red, green, blue],
    })
}

fn refresh_rate(info: &VariableInfo) -> Option<f64> {
    let total = |shown: u32, [before, after]: [u32; 2], sync: u32| {
        [shown, before, after, sync].map(f64::from).iter().sum::<f64>()
    };
    let columns = total(info.width, info.horizontal_margins, info.horizontal_sync);
    let rows = total(info.height, info.vertical_margins, info.vertical_sync);
    let has_timings = info.pixel_time > 0;
    has_timings.then(|| 1e12 / (f64::from(info.pixel_time) * columns * rows))
}
