//! The station's own display output: a Linux framebuffer, or a plain file laid out like one.

#[cfg(target_os = "linux")]
mod linux;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::path::Path;

use super::{Device, Driver, Kind, Medium, NO_CHANNELS};
use crate::capability::{Identity, PatternSource, Picture, VideoMode};
use crate::frame::{Frame, LONGEST_SIDE};
use crate::raster::Layout;
use crate::{Clock, Connection};

pub const DRIVER: Driver = Driver {
    name: "framebuffer",
    kind: Kind::PatternSource,
    channels: NO_CHANNELS,
    outputs: &[],
    medium: Medium::File,
    connect,
};

struct Framebuffer {
    connection: Connection,
    file: File,
    layout: Layout,
    mode: VideoMode,
    /// Wakes the screen before each picture.
    wake: fn(&File),
}

fn connect(connection: &Connection, _clock: &Clock) -> crate::Result<(Identity, Device)> {
    let path = connection.address.to_string();
    let path = Path::new(&path);
    let opened = match fs::metadata(path) {
        Ok(found) if found.is_file() => plain_file(connection, path, found.len()),
        #[cfg(target_os = "linux")]
        Ok(found) if std::os::unix::fs::FileTypeExt::is_char_device(&found.file_type()) => {
            device(connection, path)
        }
        Ok(_) => Err("it is neither a Linux framebuffer nor a plain file; check the path".into()),
        Err(error) => Err(explain(&error)),
    };
    let (identity, framebuffer) = opened.map_err(|problem| connection.error(problem))?;
    Ok((identity, Device::PatternSource(Box::new(framebuffer))))
}

fn plain_file(
    connection: &Connection,
    path: &Path,
    size: u64,
) -> Result<(Identity, Framebuffer), String> {
    let mode = connection
        .mode
        .ok_or("a plain file has no video mode of its own; give one in the fixture")?;
    let VideoMode { width, height, .. } = mode;
    if ![width, height].iter().all(|side| (1..=LONGEST_SIDE).contains(&(*side as usize))) {
        return Err(format!(
            "{width} x {height} is not a mode; each side is 1 to {LONGEST_SIDE} pixels"
        ));
    }
    // This also keeps a mistyped path from ruining some other file.
    let frame = u64::from(width) * 4 * u64::from(height);
    if size != frame {
        return Err(format!(
            "the file has {size} bytes, but a {width} x {height} frame has {frame}; check the \
             path and the mode"
        ));
    }
    let identity = Identity {
        vendor: "panelbench".into(),
        model: "framebuffer file".into(),
        // A plain file drives no panel.
        serial: "SIM-FILE".into(),
        firmware: String::new(),
    };
    let framebuffer = Framebuffer {
        connection: connection.clone(),
        file: open(path)?,
        layout: Layout::xrgb8888(width as usize),
        mode,
        wake: |_| {},
    };
    Ok((identity, framebuffer))
}

#[cfg(target_os = "linux")]
fn device(connection: &Connection, path: &Path) -> Result<(Identity, Framebuffer), String> {
    let file = open(path)?;
    let screen = linux::describe(&file)?;
    let (width, height) = (screen.width, screen.height);
    if let Some(declared) = connection.mode
        && (declared.width, declared.height) != (width, height)
    {
        return Err(format!(
            "it runs at {width} x {height}, not {} x {}; check the fixture, and the kernel's \
             `video=` setting",
            declared.width, declared.height
        ));
    }
    let refresh_rate = screen
        .refresh_rate
        .or(connection.mode.map(|declared| declared.refresh_rate))
        .ok_or("it does not report its refresh rate; give its mode in the fixture")?;
    let identity = Identity {
        vendor: "Linux".into(),
        model: format!("framebuffer {}", screen.name),
        ..Identity::default()
    };
    let framebuffer = Framebuffer {
        connection: connection.clone(),
        file,
        layout: screen.layout,
        mode: VideoMode { width, height, refresh_rate },
        wake: linux::unblank,
    };
    Ok((identity, framebuffer))
}

fn open(path: &Path) -> Result<File, String> {
    let opened = File::options().write(true).open(path);
    opened.map_err(|error| explain(&error))
}

fn explain(error: &io::Error) -> String {
    let advice = match error.kind() {
        ErrorKind::PermissionDenied => {
            "give this user access to it (on Linux, membership of the group `video`)"
        }
        _ => "check the path, and that the display is connected",
    };
    format!("cannot write to it ({error}); {advice}")
}

impl PatternSource for Framebuffer {
    fn mode(&self) -> VideoMode {
        self.mode
    }

    fn show(&mut self, clock: &Clock, picture: &Picture) -> crate::Result<()> {
        clock.check()?;
        let frame = Frame::of(picture, self.mode.width as usize, self.mode.height as usize);
        (self.wake)(&self.file);
        self.file
            .seek(SeekFrom::Start(self.layout.start))
            .and_then(|_| self.layout.write(&frame, &mut self.file))
            .map_err(|error| self.connection.error(explain(&error)))
    }
}
