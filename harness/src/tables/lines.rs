//! The lines of a file too large to hold, with any line ends and in UTF-16 too.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::Decoder;

use super::{LONGEST_LINE, TOO_LONG};
use crate::files::text;

const CHUNK: u64 = 256 * 1024;

pub struct Lines {
    file: File,
    /// For an encoding in which digits are not single bytes.
    decoder: Option<Decoder>,
    buffer: Vec<u8>,
    /// Where the unread part of `buffer` starts.
    position: usize,
    ended: bool,
    count: usize,
}

impl Lines {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let mut start = Vec::new();
        file.by_ref().take(4).read_to_end(&mut start)?;
        if let Some(what) = text::not_text(&start) {
            return Err(io::Error::other(what));
        }
        let decoder = text::utf16(&start).map(|encoding| encoding.new_decoder());
        let mut lines =
            Self { file, decoder, buffer: Vec::new(), position: 0, ended: false, count: 0 };
        lines.append(start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&start));
        Ok(lines)
    }

    /// The next line's number, from 1, and its bytes.
    pub fn next(&mut self) -> io::Result<Option<(usize, &[u8])>> {
        loop {
            let rest = &self.buffer[self.position..];
            // A carriage return at the very end may be half of a pair.
            let end = memchr::memchr2(b'\n', b'\r', rest)
                .filter(|end| end + 1 < rest.len() || self.ended);
            if let Some(end) = end.or((self.ended && !rest.is_empty()).then_some(rest.len())) {
                let start = self.position;
                let ending = if rest[end..].starts_with(b"\r\n") { 2 } else { 1 };
                self.position = (start + end + ending).min(self.buffer.len());
                self.count += 1;
                return Ok(Some((self.count, &self.buffer[start..start + end])));
            }
            if self.ended {
                return Ok(None);
            }
            if rest.len() > LONGEST_LINE {
                return Err(io::Error::other(TOO_LONG));
            }
            self.buffer.drain(..self.position);
            self.position = 0;
            let mut chunk = Vec::with_capacity(CHUNK as usize);
            self.ended = self.file.by_ref().take(CHUNK).read_to_end(&mut chunk)? == 0;
            self.append(&chunk);
        }
    }

    fn append(&mut self, bytes: &[u8]) {
        let Some(decoder) = &mut self.decoder else { return self.buffer.extend_from_slice(bytes) };
        let mut text = String::with_capacity(bytes.len() * 2 + 16);
        let _ = decoder.decode_to_string(bytes, &mut text, false);
        self.buffer.extend_from_slice(text.as_bytes());
    }
}
