//! Cuts a stream of bytes into messages.

use crate::devices::Framing;

/// A longer line is lost whole, as in an instrument whose input buffer overruns.
const LONGEST_LINE: usize = 4096;

pub struct Framer {
    framing: Framing,
    line: Vec<u8>,
}

impl Framer {
    pub fn new(framing: Framing) -> Self {
        Self { framing, line: Vec::new() }
    }

    /// The message that `byte` completes, without its terminator.
    pub fn push(&mut self, byte: u8) -> Option<Vec<u8>> {
        if self.framing.terminators.is_empty() {
            return self.push_counted(byte);
        }
        if self.framing.reset == Some(byte) {
            self.line.clear();
            return Some(vec![byte]);
        }
        if self.framing.immediate.contains(&byte) {
            return Some(vec![byte]);
        }
        if self.framing.terminators.contains(&byte) {
            let line = std::mem::take(&mut self.line);
            return (line.len() <= LONGEST_LINE).then_some(line);
        }
        if self.line.len() <= LONGEST_LINE {
            self.line.push(byte);
        }
        self.framing.words.contains(&self.line.as_slice()).then(|| std::mem::take(&mut self.line))
    }

    fn push_counted(&mut self, byte: u8) -> Option<Vec<u8>> {
        self.line.push(byte);
        let [_, _, _, _, high, low, ref body @ ..] = self.line[..] else {
            return None;
        };
        let complete = body.len() == usize::from(u16::from_be_bytes([high, low]));
        complete.then(|| std::mem::take(&mut self.line))
    }
}
