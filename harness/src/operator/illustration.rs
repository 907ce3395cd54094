use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

const MOST_MEBIBYTES: u64 = 4;
/// By their first bytes. SVG is left out, since it can hold a script.
const FORMATS: [(&[u8], &str); 3] =
    [(b"\x89PNG\r\n\x1a\n", "image/png"), (b"\xff\xd8\xff", "image/jpeg"), (b"GIF8", "image/gif")];

/// A picture that goes with a prompt.
#[derive(Clone)]
pub struct Illustration {
    /// The path that it was read from.
    pub name: String,
    pub media_type: &'static str,
    pub bytes: Arc<[u8]>,
}

impl Illustration {
    /// For a replay, which shows no picture and has none.
    pub fn named(path: &Path) -> Self {
        Self { name: path.display().to_string(), media_type: "", bytes: Arc::default() }
    }

    pub fn read(path: &Path) -> Result<Self, String> {
        let name = path.display().to_string();
        if !path.is_file() {
            return Err(format!("there is no picture at {name}"));
        }
        let (mut bytes, most) = (Vec::new(), MOST_MEBIBYTES << 20);
        File::open(path)
            .and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
            .map_err(|error| format!("cannot read the picture {name}: {error}"))?;
        if bytes.len() as u64 > most {
            return Err(format!("{name} is larger than the limit of {MOST_MEBIBYTES} MiB"));
        }
        match FORMATS.iter().find(|(start, _)| bytes.starts_with(start)) {
            Some((_, media_type)) => Ok(Self { name, media_type, bytes: bytes.into() }),
            None => Err(format!("{name} is not a PNG, JPEG or GIF picture")),
        }
    }
}

impl fmt::Debug for Illustration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}, {} bytes)", self.name, self.media_type, self.bytes.len())
    }
}
