//! What links notice while an instrument is being examined. At other times nothing is kept.

use std::cell::RefCell;
use std::io::ErrorKind;
use std::time::{Duration, Instant};

/// Enough to tell text from noise by.
const MOST_BYTES: usize = 256;

#[derive(Debug, Default)]
pub struct Observed {
    /// What a serial port was set to.
    pub baud: Option<u32>,
    /// Why the transport would not open.
    pub refusal: Option<ErrorKind>,
    /// From each command to the first byte after it.
    pub round_trips: Vec<Duration>,
    /// The first bytes that came in answer.
    pub received: Vec<u8>,
    /// Whether any reply ended as the driver expects.
    pub has_whole_reply: bool,
    /// What the error queue held on connecting, if there is one.
    pub old_errors: Option<Vec<String>>,
    last_sent: Option<Instant>,
    has_asked: bool,
}

thread_local! {
    static OBSERVED: RefCell<Option<Observed>> = const { RefCell::new(None) };
}

/// Does `work`, and gives what this thread's links noticed meanwhile.
pub fn during<T>(work: impl FnOnce() -> T) -> (T, Observed) {
    OBSERVED.set(Some(Observed::default()));
    let outcome = work();
    (outcome, OBSERVED.take().unwrap_or_default())
}

pub fn note(what: impl FnOnce(&mut Observed)) {
    OBSERVED.with_borrow_mut(|observed| observed.as_mut().map(what));
}

impl Observed {
    pub fn send(&mut self) {
        (self.last_sent, self.has_asked) = (Some(Instant::now()), true);
    }

    pub fn receive(&mut self, bytes: &[u8]) {
        // What came before the first command was meant for the port's last user.
        if self.has_asked && !bytes.is_empty() {
            self.round_trips.extend(self.last_sent.take().map(|sent| sent.elapsed()));
            self.received.extend(bytes.iter().take(MOST_BYTES - self.received.len()));
        }
    }
}
