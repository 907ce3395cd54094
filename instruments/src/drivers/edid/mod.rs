//! A panel's EDID: from a Linux display connector, an I2C bus, or a plain file.

#[cfg(target_os = "linux")]
mod i2c;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Device, Driver, Kind, Medium, NO_CHANNELS};
use crate::capability::{EdidReader, Identity};
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "edid",
    kind: Kind::EdidReader,
    channels: NO_CHANNELS,
    outputs: &[],
    medium: Medium::File,
    connect,
};

/// A base block and the 255 extensions that it can announce.
const LONGEST: u64 = 256 * 128;
/// Connectors whose panel the kernel takes to be built in, and so may read only once.
const BUILT_IN: [&str; 3] = ["-eDP-", "-LVDS-", "-DSI-"];

struct Reader {
    connection: Connection,
    path: PathBuf,
    read_once: fn(&Path) -> io::Result<Vec<u8>>,
}

fn connect(connection: &Connection, _clock: &Clock) -> Result<(Identity, Device)> {
    let failed = |error| connection.error(format!("cannot find it ({error}); check the path"));
    let path = fs::canonicalize(connection.address.to_string()).map_err(failed)?;
    let kind = fs::metadata(&path).map_err(failed)?.file_type();
    let (vendor, model, serial, read_once): (_, _, _, fn(&Path) -> _) = match kind.is_file() {
        true if path.starts_with("/sys") => ("Linux", "display connector", "", from_file),
        // A plain file is no panel.
        true => ("panelbench", "EDID file", "SIM-FILE", from_file),
        #[cfg(target_os = "linux")]
        false if i2c::is_bus(&path) => ("Linux", "I2C bus", "", i2c::read),
        false => {
            return Err(connection.error(
                "it is neither a connector's `edid` file nor an I2C bus; write a path such as \
                 /sys/class/drm/card0-DP-1/edid or /dev/i2c-5",
            ));
        }
    };
    let identity = Identity {
        vendor: vendor.into(),
        model: model.into(),
        serial: serial.into(),
        firmware: String::new(),
    };
    let reader = Reader { connection: connection.clone(), path, read_once };
    Ok((identity, Device::EdidReader(Box::new(reader))))
}

fn from_file(path: &Path) -> io::Result<Vec<u8>> {
    detect_again(&path.with_file_name("status"))?;
    // A connector's file claims a size of 0, whatever it holds.
    let mut bytes = Vec::new();
    File::open(path)?.take(LONGEST).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The kernel keeps the last EDID that it saw, which may be the previous panel's.
fn detect_again(status: &Path) -> io::Result<()> {
    let mut state = String::new();
    let known = status.is_file() && File::open(status)?.take(64).read_to_string(&mut state).is_ok();
    // Anything else of that name is somebody's own file.
    if !known || !["connected", "disconnected", "unknown"].contains(&state.trim()) {
        return Ok(());
    }
    fs::write(status, "detect").map_err(|error| {
        io::Error::other(format!(
            "it may be an earlier panel's, since {} cannot be written: {error}",
            status.display()
        ))
    })
}

impl EdidReader for Reader {
    fn read(&mut self, clock: &Clock) -> Result<Vec<u8>> {
        let read = || {
            clock.check()?;
            (self.read_once)(&self.path).map_err(|error| {
                let advice = "check the panel's cable, and this user's access";
                self.connection.error(format!("cannot read the EDID ({error}); {advice}"))
            })
        };
        // A bit that is lost on the way must not be taken for the panel's bad checksum.
        let (first, second) = (read()?, read()?);
        if first == second || second == read()? {
            return Ok(second);
        }
        Err(self.connection.error("the EDID differs each time that it is read; check the cable"))
    }

    fn may_be_stale(&self) -> bool {
        let connector = self.path.parent().and_then(Path::file_name).unwrap_or_default();
        BUILT_IN.iter().any(|kind| connector.to_string_lossy().contains(kind))
    }
}
