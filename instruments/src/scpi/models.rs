//! Telling from its answer to `*IDN?` whether an instrument is one that a driver knows.

use crate::capability::Identity;

pub const IDENTIFY: &str = "*IDN?";

/// The instruments that one driver is for.
#[derive(Debug)]
pub struct Models {
    /// Parts of the names that they are sold under. With none, any will do.
    pub vendors: &'static [&'static str],
    /// Names them in a message.
    pub wanted: &'static str,
    /// Is given capitals.
    pub is_model: fn(&str) -> bool,
}

impl Models {
    pub fn include(&self, identity: &Identity) -> bool {
        is_among(identity, self.vendors, self.is_model)
    }
}

pub fn is_among(
    identity: &Identity,
    vendors: &[impl AsRef<str>],
    is_model: impl Fn(&str) -> bool,
) -> bool {
    let found = identity.vendor.to_uppercase();
    let sells_it = |vendor: &str| found.contains(&vendor.to_uppercase());
    (vendors.is_empty() || vendors.iter().any(|vendor| sells_it(vendor.as_ref())))
        && is_model(&identity.model.to_uppercase())
}

pub fn identity(reply: &str) -> Option<Identity> {
    let mut fields = reply.splitn(4, ',').map(|field| field.trim().to_owned());
    Some(Identity {
        vendor: fields.next()?,
        model: fields.next()?,
        serial: fields.next()?,
        firmware: fields.next()?,
    })
}
