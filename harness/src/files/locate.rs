//! Finds the line of a key. The YAML library reports positions only with errors, so this walks to
//! the key and raises one there.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::domain::quantity::from_text;

/// Where `path` (keys, and list positions from 0) leads, or the nearest parent that exists.
pub fn locate(text: &str, path: &[&str]) -> Option<serde_yaml::Location> {
    Walk(path).deserialize(serde_yaml::Deserializer::from_str(text)).err()?.location()
}

struct Walk<'a>(&'a [&'a str]);

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("here")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if let Some((first, rest)) = self.0.split_first()
            && let Ok(position) = first.parse::<usize>()
        {
            for _ in 0..position {
                items.next_element::<IgnoredAny>()?;
            }
            items.next_element_seed(Walk(rest))?;
        }
        Err(de::Error::custom("here"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while let Some(on_the_way) = entries.next_key_seed(Key(self.0))? {
            match self.0.split_first() {
                Some((_, rest)) if on_the_way => entries.next_value_seed(Walk(rest))?,
                _ => entries.next_value::<IgnoredAny>().map(drop)?,
            }
        }
        Err(de::Error::custom("here"))
    }
}

/// Raises the error at the path's last key; otherwise tells whether the key is on the way.
struct Key<'a>(&'a [&'a str]);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<bool, D::Error> {
        from_text(deserializer, "a key", |key| match self.0 {
            [last] if last.eq_ignore_ascii_case(key) => Err("here".to_owned()),
            path => Ok(path.first().is_some_and(|next| next.eq_ignore_ascii_case(key))),
        })
    }
}
