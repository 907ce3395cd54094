//! Puts the drivers that have no wire into the transcript, call by call.

use serde::{Deserialize, Serialize};

use super::Device;
use crate::capability::{EdidReader, Identity, Patch, PatternSource, Picture, VideoMode};
use crate::transcript::{kept, told};
use crate::{Clock, Connection, Result};

/// What a device says of itself without being asked again.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Traits {
    PatternSource { mode: VideoMode },
    EdidReader { may_be_stale: bool },
}

/// A replay does not call `connect`.
pub fn open(
    connection: &Connection,
    connect: impl FnOnce() -> Result<(Identity, Device)>,
) -> Result<(Identity, Device)> {
    let (mut source, mut reader) = (None, None);
    let name = connection.name.clone();
    let (identity, traits) = kept(&name, || -> Result<_> {
        let (identity, device) = connect()?;
        let traits = match device {
            Device::PatternSource(real) => {
                Traits::PatternSource { mode: source.insert(real).mode() }
            }
            Device::EdidReader(real) => {
                Traits::EdidReader { may_be_stale: reader.insert(real).may_be_stale() }
            }
            _ => return Err(connection.error("its driver needs a wire; please report this")),
        };
        Ok((identity, traits))
    })??;
    let device = match traits {
        Traits::PatternSource { mode } => {
            Device::PatternSource(Box::new(Source { name, mode, real: source }))
        }
        Traits::EdidReader { may_be_stale } => {
            Device::EdidReader(Box::new(Reader { name, may_be_stale, real: reader }))
        }
    };
    Ok((identity, device))
}

struct Source {
    name: String,
    mode: VideoMode,
    /// `None` in a replay, which never comes to use it.
    real: Option<Box<dyn PatternSource>>,
}

impl PatternSource for Source {
    fn mode(&self) -> VideoMode {
        self.mode
    }

    fn show(&mut self, clock: &Clock, picture: &Picture) -> Result<()> {
        told(&self.name, &describe(picture))?;
        kept(&self.name, || self.real.as_mut().map_or(Ok(()), |real| real.show(clock, picture)))?
    }
}

fn describe(picture: &Picture) -> String {
    let colour = |[red, green, blue]: [u8; 3]| format!("#{red:02x}{green:02x}{blue:02x}");
    let patches = picture.patches.iter().map(|patch| {
        let Patch { left, top, right, bottom, .. } = patch;
        format!("; {} {left:.4},{top:.4} {right:.4},{bottom:.4}", colour(patch.colour))
    });
    colour(picture.background) + &patches.collect::<String>()
}

struct Reader {
    name: String,
    may_be_stale: bool,
    real: Option<Box<dyn EdidReader>>,
}

impl EdidReader for Reader {
    fn read(&mut self, clock: &Clock) -> Result<Vec<u8>> {
        kept(&self.name, || self.real.as_mut().map_or(Ok(Vec::new()), |real| real.read(clock)))?
    }

    fn may_be_stale(&self) -> bool {
        self.may_be_stale
    }
}
