//! The forms that a record's parts take in the database.

use std::io::{self, Write};

use rusqlite::types::{Assign, FromSql, FromSqlError, FromSqlResult, ToSql, ValueRef};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde::de::value::StrDeserializer;

use super::error::Fault;

/// An enum in a column, under the name that it has in the record's JSON.
pub struct Name<T>(pub T);

impl<T: Serialize> ToSql for Name<T> {
    fn to_sql(&self, target: Assign) -> rusqlite::Result<()> {
        match serde_json::to_value(&self.0) {
            Ok(serde_json::Value::String(name)) => name.to_sql(target),
            _ => Err(rusqlite::Error::ToSqlConversionFailure("not a plain enum".into())),
        }
    }
}

impl<T: DeserializeOwned> FromSql for Name<T> {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let name = StrDeserializer::<serde::de::value::Error>::new(value.as_str()?);
        T::deserialize(name).map(Name).map_err(FromSqlError::other)
    }
}

pub fn to_json<T: Serialize + DeserializeOwned>(value: &T) -> Result<String, Fault> {
    let json = serde_json::to_string(value).map_err(|error| Fault::Rejected(error.to_string()))?;
    // JSON turns NaN into null, and one of those would make the whole run unreadable.
    match serde_json::from_str::<T>(&json) {
        Ok(_) => Ok(json),
        Err(_) => Err(Fault::Rejected(format!("a number is not finite in {json}"))),
    }
}

pub fn from_json<T: DeserializeOwned>(json: &str) -> Result<T, Fault> {
    serde_json::from_str(json)
        .map_err(|error| Fault::Damaged(format!("a record does not parse ({error})")))
}

pub fn pack(codes: &[u16]) -> io::Result<Vec<u8>> {
    let bytes: Vec<u8> = codes.iter().flat_map(|code| code.to_le_bytes()).collect();
    compress(&bytes)
}

pub fn compress(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1)?;
    encoder.include_checksum(true)?;
    encoder.write_all(bytes)?;
    encoder.finish()
}

pub fn unpack(packed: &[u8]) -> io::Result<Vec<u16>> {
    let bytes = zstd::decode_all(packed)?;
    let (pairs, _) = bytes.as_chunks();
    Ok(pairs.iter().copied().map(u16::from_le_bytes).collect())
}
