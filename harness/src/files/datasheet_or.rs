use std::fmt;
use std::marker::PhantomData;

use crate::schema::describe;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, Deserialize, Deserializer, IntoDeserializer, SeqAccess, Visitor};
use serde::{Serialize, Serializer};

/// A setting that is either the word `datasheet` or a value of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum DatasheetOr<T> {
    #[default]
    Datasheet,
    Own(T),
}

impl<T: Clone> DatasheetOr<T> {
    pub fn or(&self, datasheet: T) -> T {
        match self {
            Self::Datasheet => datasheet,
            Self::Own(value) => value.clone(),
        }
    }
}

impl<T: Serialize> Serialize for DatasheetOr<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Datasheet => serializer.serialize_str("datasheet"),
            Self::Own(value) => value.serialize(serializer),
        }
    }
}

describe!(DatasheetOr<T> where T, |generator| {
    "anyOf": [generator.subschema_for::<T>(), { "const": "datasheet" }],
});

impl<'de, T: Deserialize<'de>> Deserialize<'de> for DatasheetOr<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Either(PhantomData))
    }
}

struct Either<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
    type Value = DatasheetOr<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`datasheet`, or a value")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        if text.eq_ignore_ascii_case("datasheet") {
            return Ok(DatasheetOr::Datasheet);
        }
        if crate::domain::nearest(text, ["datasheet"]).is_some() {
            return Err(E::unknown_variant(text, &["datasheet"]));
        }
        T::deserialize(text.into_deserializer()).map(DatasheetOr::Own)
    }

    // Numbers go on as text, so that the value's own type can say what it lacks.
    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        T::deserialize(SeqAccessDeserializer::new(items)).map(DatasheetOr::Own)
    }
}
