use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use instruments::Error;

/// The connected instruments that have one capability, by their names in the fixture.
pub struct Rack<T: ?Sized>(HashMap<String, Mutex<Box<T>>>);

impl<T: ?Sized> Default for Rack<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T: ?Sized> Rack<T> {
    pub(super) fn add(&mut self, name: String, instrument: Box<T>) {
        self.0.insert(name, Mutex::new(instrument));
    }

    /// The instrument, for the caller alone until the guard is dropped.
    pub fn hold(&self, name: &str) -> Result<MutexGuard<'_, Box<T>>, Error> {
        let instrument = self.0.get(name).ok_or_else(|| Error::Instrument {
            instrument: name.to_owned(),
            problem: "is not connected".to_owned(),
        })?;
        // After a panic the power-down still needs the instrument.
        Ok(instrument.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
