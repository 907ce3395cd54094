//! Reads the EDID's memory on a Linux I2C bus. The structures are those of `linux/i2c-dev.h`.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

const TRANSFER: u16 = 0x0707;
const READ: u16 = 1;
const MEMORY: u16 = 0x50;
const BLOCK: u8 = 128;
const EXTENSION_COUNT: usize = 126;

#[repr(C)]
struct Message {
    address: u16,
    flags: u16,
    length: u16,
    buffer: *mut u8,
}

#[repr(C)]
struct Transfer {
    messages: *mut Message,
    count: u32,
}

pub fn is_bus(path: &Path) -> bool {
    path.to_string_lossy().starts_with("/dev/i2c-")
}

/// The base block, and the first extension if there is one. Reaching a later one takes a write.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let bus = File::open(path)?;
    let mut bytes = block(&bus, 0)?.to_vec();
    if bytes[EXTENSION_COUNT] > 0 {
        bytes.extend(block(&bus, BLOCK)?);
    }
    Ok(bytes)
}

/// The memory may be unprotected, so the one byte that is sent is the offset to read from.
fn block(bus: &File, mut offset: u8) -> io::Result<[u8; BLOCK as usize]> {
    let mut bytes = [0; BLOCK as usize];
    let mut messages = [
        Message { address: MEMORY, flags: 0, length: 1, buffer: &raw mut offset },
        Message { address: MEMORY, flags: READ, length: BLOCK.into(), buffer: bytes.as_mut_ptr() },
    ];
    let mut transfer = Transfer { messages: messages.as_mut_ptr(), count: 2 };
    // SAFETY: each pointer is to a local that outlives the call and has the length given with it.
    match unsafe { libc::ioctl(bus.as_raw_fd(), TRANSFER.into(), &raw mut transfer) } {
        2 => Ok(bytes),
        -1 => Err(io::Error::last_os_error()),
        _ => Err(io::Error::other("the transfer was cut short")),
    }
}
