//! Writing a transcript.

use std::io::Write;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde::Serialize;

use super::line::{self, Kind, Looks};
use super::{Attached, Role};

/// One start for all transcripts, since they share excerpts.
static START: LazyLock<Instant> = LazyLock::new(Instant::now);

/// Readable text, a line for each thing sent or received. Clones write to the same text.
#[derive(Debug, Clone, Default)]
pub struct Transcript(Arc<Mutex<Pages>>);

/// Whole lines of a transcript, to be copied into others.
#[derive(Debug, Clone, Default)]
pub struct Excerpt {
    text: Arc<Vec<u8>>,
    /// Those made after its last line, which a replay will make too.
    looks: Looks,
}

#[derive(Debug, Default)]
struct Pages {
    text: Vec<u8>,
    looks: Looks,
    included: Vec<Excerpt>,
}

impl Transcript {
    /// Records what this thread does with any instrument, whenever that was opened.
    pub fn attach(&self) -> Attached {
        super::attach(Some(Role::Recording(self.clone())))
    }

    /// Does `work` with this attached.
    pub fn record<T>(&self, work: impl FnOnce() -> T) -> T {
        let _attached = self.attach();
        work()
    }

    /// What has been written since this was last called.
    pub fn take_text(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut self.pages().text)).into_owned()
    }

    /// Adds lines for people, which a replay passes over.
    pub fn remark(&self, text: &str) {
        let mut pages = self.pages();
        for line in text.lines() {
            let _ = writeln!(pages.text, "# {line}");
        }
    }

    /// Adds a value for [`super::Playback::recall`].
    pub fn keep(&self, source: &str, value: &impl Serialize) {
        self.add(source, Kind::Value, &line::json(value));
    }

    pub(super) fn add(&self, source: &str, kind: Kind, data: &[u8]) {
        self.pages().write(source, kind, 1, data);
    }

    /// Counts a look for something rare, and adds what it `found`.
    pub(super) fn look(&self, source: &str, kind: Kind, found: Option<&[u8]>) {
        let mut pages = self.pages();
        let look = pages.looks.count(kind);
        if let Some(data) = found {
            pages.write(source, kind, look, data);
        }
    }

    pub(super) fn excerpt(&self) -> Excerpt {
        let mut pages = self.pages();
        Excerpt { text: Arc::new(std::mem::take(&mut pages.text)), looks: pages.looks }
    }

    pub(super) fn include(&self, excerpt: &Excerpt) {
        let mut pages = self.pages();
        if !pages.included.iter().any(|known| Arc::ptr_eq(&known.text, &excerpt.text)) {
            pages.text.extend_from_slice(&excerpt.text);
            pages.looks = excerpt.looks;
            pages.included.push(excerpt.clone());
        }
    }

    fn pages(&self) -> MutexGuard<'_, Pages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Pages {
    fn write(&mut self, source: &str, kind: Kind, look: u32, data: &[u8]) {
        let time = START.elapsed();
        let _ = write!(self.text, "{:4}.{:03} ", time.as_secs(), time.subsec_millis());
        line::write(&mut self.text, source, kind, look, data);
        self.text.push(b'\n');
        self.looks = Looks::default();
    }
}
