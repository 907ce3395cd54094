//! An instrument as a bus sees it: whole messages go in, and a reply waits until it is read.

use std::time::{Duration, Instant};

use super::framer::Framer;
use super::{Switchboard, lock};
use crate::devices::Framing;
use crate::hub::Endpoint;

pub struct Mailbox {
    endpoint: Endpoint,
    framer: Framer,
    reply: Vec<u8>,
    /// When the instrument is done with all that it has been sent.
    ready_at: Instant,
}

impl Mailbox {
    pub fn new(endpoint: Endpoint) -> Self {
        let framer = Framer::new(Framing::LINE_FEED);
        Self { endpoint, framer, reply: Vec::new(), ready_at: Instant::now() }
    }

    /// `end` is the bus's own end of message. False if a fault hangs up.
    pub fn write(&mut self, board: &Switchboard, bytes: &[u8], end: bool) -> bool {
        let terminator = (end && !bytes.ends_with(b"\n")).then_some(b'\n');
        for byte in bytes.iter().copied().chain(terminator) {
            let Some(message) = self.framer.push(byte) else {
                continue;
            };
            let delivery = lock(&board.hub).exchange(self.endpoint, &message);
            // A new message interrupts a query whose reply has not been read.
            self.reply = delivery.bytes;
            self.ready_at = self.ready_at.max(Instant::now()) + delivery.wait;
            if delivery.hang_up {
                return false;
            }
        }
        true
    }

    /// Up to `most` bytes, and whether they end the reply. `None` once `patience` has passed.
    pub fn read(
        &mut self,
        board: &Switchboard,
        most: usize,
        patience: Duration,
    ) -> Option<(Vec<u8>, bool)> {
        let delay = self.ready_at.saturating_duration_since(Instant::now());
        if self.reply.is_empty() || delay > patience {
            board.sleep(patience);
            return None;
        }
        board.sleep(delay);
        let piece = self.reply.drain(..most.min(self.reply.len())).collect();
        Some((piece, self.reply.is_empty()))
    }

    /// How far the reply goes up to and including `byte`.
    pub fn length_to(&self, byte: u8) -> Option<usize> {
        self.reply.iter().position(|&other| other == byte).map(|at| at + 1)
    }

    pub fn has_reply(&self) -> bool {
        !self.reply.is_empty()
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.endpoint);
    }
}
