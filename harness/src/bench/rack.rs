use std::collections::HashMap;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

use instruments::{Error, transcript};

use super::locked;
use super::turns::{Lease, Turns};

/// The connected instruments that have one capability, by their names in the fixture.
pub struct Rack<T: ?Sized> {
    /// One that is held is out of the rack.
    instruments: Mutex<HashMap<String, Box<T>>>,
    turns: Arc<Turns>,
}

/// An instrument out of its rack. It goes back when this is dropped, after a panic too.
pub struct Held<'a, T: ?Sized> {
    rack: &'a Rack<T>,
    entry: Option<(String, Box<T>)>,
    _lease: Lease<'a>,
}

impl<T: ?Sized> Rack<T> {
    pub(super) fn new(turns: &Arc<Turns>) -> Self {
        Self { instruments: Mutex::default(), turns: Arc::clone(turns) }
    }

    pub(super) fn add(&self, name: String, instrument: Box<T>) {
        locked(&self.instruments).insert(name, instrument);
    }

    pub(super) fn remove(&self, name: &str) {
        // Closing can take an exchange, so it comes after the lock is let go.
        let removed = locked(&self.instruments).remove(name);
        drop(removed);
    }

    /// Queues for the instrument, which is then the caller's alone until the guard is dropped.
    pub fn hold(&self, name: &str) -> Result<Held<'_, T>, Error> {
        let lease = self.turns.lease(name)?;
        // Another site may have closed it, and failed to open it again.
        let is_missing = !locked(&self.instruments).contains_key(name);
        if transcript::happened(name, "not connected", is_missing) {
            return Err(not_connected(name));
        }
        let entry = locked(&self.instruments).remove_entry(name);
        let entry = entry.ok_or_else(|| not_connected(name))?;
        Ok(Held { rack: self, entry: Some(entry), _lease: lease })
    }
}

pub(super) fn not_connected(name: &str) -> Error {
    Error::Instrument { instrument: name.to_owned(), problem: "is not connected".to_owned() }
}

impl<T: ?Sized> Deref for Held<'_, T> {
    type Target = Box<T>;

    fn deref(&self) -> &Box<T> {
        &self.entry.as_ref().expect("only dropping empties it").1
    }
}

impl<T: ?Sized> DerefMut for Held<'_, T> {
    fn deref_mut(&mut self) -> &mut Box<T> {
        &mut self.entry.as_mut().expect("only dropping empties it").1
    }
}

impl<T: ?Sized> Drop for Held<'_, T> {
    fn drop(&mut self) {
        locked(&self.rack.instruments).extend(self.entry.take());
    }
}
