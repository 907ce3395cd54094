//! One instrument at two addresses, as a socket and VXI-11 or USB can give it.

use instruments::{Error, Kind};

use super::Bench;

impl Bench {
    /// Fails if a plain SCPI instrument, which may be sent anything, is one that has a driver too.
    pub fn expect_no_alias(&self) -> Result<(), Error> {
        let is_plain = |name: &str| {
            self.routes.iter().any(|route| route.to.name == name && route.driver.kind == Kind::Scpi)
        };
        let (plain, driven): (Vec<_>, Vec<_>) =
            self.identities().into_iter().partition(|it| is_plain(&it.name));
        for alias in plain {
            let is_same = |it: &&results::Instrument| {
                (&it.model, &it.serial) == (&alias.model, &alias.serial)
            };
            if let Some(twin) = driven.iter().find(is_same) {
                let problem = format!("is `{}` at another address; remove one of them", twin.name);
                return Err(Error::Instrument { instrument: alias.name, problem });
            }
        }
        Ok(())
    }
}
