//! Everything that reaches a run from outside, written down as text and played back from it.
//!
//! Sites share instruments, and each runs on a thread of its own. So a [`Transcript`] or a
//! [`Playback`] is attached to a thread, and holds what that thread does with any instrument.
//! Transports and the clock report here by themselves. Anything else that could differ between two
//! runs of the same files goes through [`kept`] or [`happened`]. With nothing attached, every
//! function here just does the work that it is given.

mod line;
mod playback;
mod recording;
mod tap;

use std::cell::RefCell;
use std::marker::PhantomData;

use line::Kind;
pub use playback::{Divergence, Playback};
pub use recording::{Excerpt, Transcript};
use serde::Serialize;
use serde::de::DeserializeOwned;
pub(crate) use tap::tapped;

use crate::Result;

const CLOCK: &str = "clock";

#[derive(Clone)]
enum Role {
    Recording(Transcript),
    Replaying(Playback),
}

thread_local! {
    static ROLE: RefCell<Option<Role>> = const { RefCell::new(None) };
}

/// Until this is dropped, a transcript or a playback belongs to the thread that made it.
#[must_use]
pub struct Attached {
    previous: Option<Role>,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl Drop for Attached {
    fn drop(&mut self) {
        ROLE.set(self.previous.take());
    }
}

fn attach(role: Option<Role>) -> Attached {
    Attached { previous: ROLE.replace(role), _stays_on_its_thread: PhantomData }
}

fn role() -> Option<Role> {
    ROLE.with_borrow(Clone::clone)
}

/// Does `work` with no trace in the transcript.
pub(crate) fn unrecorded<T>(work: impl FnOnce() -> T) -> T {
    let _detached = attach(None);
    work()
}

/// What `source` gives when it is asked by `live`. A replay does not call `live`, and fails only if
/// the run asked for something else here.
pub fn kept<T: Serialize + DeserializeOwned>(source: &str, live: impl FnOnce() -> T) -> Result<T> {
    match role() {
        None => Ok(live()),
        Some(Role::Replaying(playback)) => playback.recall(source),
        Some(Role::Recording(transcript)) => {
            let value = unrecorded(live);
            transcript.keep(source, &value);
            Ok(value)
        }
    }
}

/// Notes what `source` is told by other means than a transport. A replay must tell it the same.
pub(crate) fn told(source: &str, text: &str) -> Result<()> {
    match role() {
        None => {}
        Some(Role::Replaying(playback)) => playback.expect(source, Kind::Sent, text.as_bytes())?,
        Some(Role::Recording(transcript)) => transcript.add(source, Kind::Sent, text.as_bytes()),
    }
    Ok(())
}

/// Whether something rare is so, such as that another site has left a link out of step. Only a yes
/// takes a line.
pub fn happened(source: &str, what: &str, live: bool) -> bool {
    match role() {
        None => live,
        Some(Role::Replaying(playback)) => playback.look(source, &[Kind::Note]).is_some(),
        Some(Role::Recording(transcript)) => {
            transcript.look(source, Kind::Note, live.then_some(what.as_bytes()));
            live
        }
    }
}

/// A wait or a look for a stop. A replay does neither, and is interrupted where the run was.
pub fn checkpoint(live: impl FnOnce() -> Result<()>) -> Result<()> {
    match role() {
        None => live(),
        Some(Role::Replaying(playback)) => playback.checkpoint(),
        Some(Role::Recording(transcript)) => {
            let outcome = unrecorded(live);
            let error = outcome.as_ref().err().map(line::json);
            transcript.look(CLOCK, Kind::Interrupted, error.as_deref());
            outcome
        }
    }
}

/// Whether the time allowed for a reply from `source` is over. It is asked any number of times.
pub(crate) fn timed_out(source: &str, live: bool) -> bool {
    match role() {
        Some(Role::Replaying(playback)) => playback.take_if(source, Kind::Silence).is_some(),
        Some(Role::Recording(transcript)) if live => {
            transcript.add(source, Kind::Silence, b"");
            true
        }
        _ => live,
    }
}

/// Does `work` that other runs will rely on too, such as opening or homing `source`, and gives its
/// lines for those runs to [`borrow`].
pub fn shared<T>(source: &str, title: &str, work: impl FnOnce() -> T) -> (T, Excerpt) {
    if let Some(Role::Replaying(playback)) = role() {
        // After a divergence, all of `work` fails by itself.
        let _ = playback.expect(source, Kind::Begin, title.as_bytes());
        return (work(), Excerpt::default());
    }
    let own = Transcript::default();
    own.add(source, Kind::Begin, title.as_bytes());
    let outcome = own.record(work);
    let excerpt = own.excerpt();
    borrow(&excerpt);
    (outcome, excerpt)
}

/// Copies [`shared`] work into this thread's transcript, once. A replay then does that work itself.
pub fn borrow(excerpt: &Excerpt) {
    if let Some(Role::Recording(transcript)) = role() {
        transcript.include(excerpt);
    }
}

/// Whether a replay has come to [`shared`] work on `source`.
pub fn is_due(source: &str, title: &str) -> bool {
    matches!(role(), Some(Role::Replaying(playback)) if playback.begins(source, title))
}
