//! A simulated bench can have a site for every panel, however few its fixture lists.

use serde_yaml::Value;

use crate::files::Document;
use crate::files::fixture::Fixture;

/// `fixture` with copies of its first site, each on instruments of its own, until it has `sites`.
pub fn widen(fixture: &Fixture, path: &str, sites: usize) -> Result<Document, serde_yaml::Error> {
    let mut wide = fixture.clone();
    for number in fixture.sites.len() + 1..=sites {
        let mut site = serde_yaml::to_value(fixture.sites.first())?;
        rename(&mut site, &mut |name| {
            let instrument = fixture.instruments.get(name)?;
            let copy = format!("{name}-site{number}");
            wide.instruments.insert(copy.clone(), instrument.clone());
            Some(copy)
        });
        wide.sites.push(serde_yaml::from_str(&serde_yaml::to_string(&site)?)?);
    }
    Ok(Document::new(format!("{path}, with {sites} sites"), &serde_yaml::to_string(&wide)?))
}

fn rename(value: &mut Value, copy_of: &mut impl FnMut(&str) -> Option<String>) {
    match value {
        Value::Sequence(items) => items.iter_mut().for_each(|item| rename(item, copy_of)),
        Value::Mapping(entries) => {
            // A goniometer's `moves: meter` is a keyword, and not the instrument of that name.
            let named = entries.iter_mut().filter(|(key, _)| key.as_str() != Some("moves"));
            named.for_each(|(_, item)| rename(item, copy_of));
        }
        Value::String(text) => {
            let (name, port) = text.split_at(text.rfind('.').unwrap_or(text.len()));
            if let Some(copy) = copy_of(name) {
                *text = format!("{copy}{port}");
            }
        }
        _ => {}
    }
}
