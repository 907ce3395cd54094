//! Limits on the shape of a YAML file, checked before its meaning is.

use std::cell::{Cell, OnceCell};
use std::fmt;

use indexmap::IndexSet;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

const MOST_DEPTH: usize = 32;
/// Values, plus bytes of text, once aliases are expanded.
const MOST_WEIGHT: usize = 2_000_000;
/// Left blank, these would set no limit, and any panel would pass.
const LIMITS: [&str; 3] = ["min", "max", "accept"];

/// Refuses repeated keys, blank limits, deep nesting and aliases that expand without bound. Gives
/// the keys at the top, in lower case, which tell what kind of file it is.
pub fn check(text: &str) -> Result<Vec<String>, serde_yaml::Error> {
    refuse_deep_brackets(text)?;
    let top_keys = OnceCell::new();
    let root = Node { depth: 0, weight: &Cell::new(0), top_keys: &top_keys, is_limit: false };
    root.deserialize(serde_yaml::Deserializer::from_str(text))?;
    Ok(top_keys.into_inner().unwrap_or_default())
}

/// The YAML scanner takes quadratic time over nested brackets, so it must not be given them.
fn refuse_deep_brackets(text: &str) -> Result<(), serde_yaml::Error> {
    let mut depth = 0_usize;
    for byte in text.bytes() {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        // Brackets in comments and strings count too, hence the slack.
        if depth > 8 * MOST_DEPTH {
            return Err(too_deep());
        }
    }
    Ok(())
}

fn too_deep<E: de::Error>() -> E {
    E::custom(format!("nesting is deeper than the limit of {MOST_DEPTH}\nflatten the file"))
}

#[derive(Clone, Copy)]
struct Node<'a> {
    depth: usize,
    weight: &'a Cell<usize>,
    top_keys: &'a OnceCell<Vec<String>>,
    is_limit: bool,
}

impl Node<'_> {
    fn add<E: de::Error>(self, weight: usize) -> Result<(), E> {
        self.weight.set(self.weight.get() + weight);
        if self.weight.get() > MOST_WEIGHT {
            return Err(E::custom("aliases expand the file beyond 2 MB\nwrite the values out"));
        }
        Ok(())
    }

    fn child<E: de::Error>(self) -> Result<Self, E> {
        self.add(8)?;
        if self.depth >= MOST_DEPTH {
            return Err(too_deep());
        }
        Ok(Self { depth: self.depth + 1, is_limit: false, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Node<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! accept_scalars {
    ($($visit:ident: $type:ty),*) => {$(
        fn $visit<E: de::Error>(self, _: $type) -> Result<(), E> {
            self.add(8)
        }
    )*};
}

impl<'de> Visitor<'de> for Node<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value with no `!` tag")
    }

    accept_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64);
    accept_scalars!(visit_i128: i128, visit_u128: u128);

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        if self.is_limit {
            return Err(E::custom("the limit has no value\ngive one, or remove the key"));
        }
        self.add(8)
    }

    fn visit_none<E: de::Error>(self) -> Result<(), E> {
        self.add(8)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.add(8 + text.len())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let child = self.child()?;
        while items.next_element_seed(child)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let child = self.child()?;
        let mut keys = IndexSet::new();
        while let Some((length, is_limit)) = entries.next_key_seed(NewKey(&mut keys))? {
            self.add(length)?;
            entries.next_value_seed(Self { is_limit, ..child })?;
        }
        if self.depth == 0 {
            self.top_keys.get_or_init(|| keys.into_iter().collect());
        }
        Ok(())
    }
}

struct NewKey<'a>(&'a mut IndexSet<String>);

impl<'de> DeserializeSeed<'de> for NewKey<'_> {
    /// Its length, and whether it is one of [`LIMITS`].
    type Value = (usize, bool);

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        crate::domain::quantity::from_text(deserializer, "a plain key", |key| {
            if self.0.insert(key.to_lowercase()) {
                Ok((key.len(), LIMITS.iter().any(|limit| limit.eq_ignore_ascii_case(key))))
            } else {
                Err(format!("the key `{}` appears twice\nkeep one of them", key.escape_debug()))
            }
        })
    }
}
