//! A run's wire transcript, which grows by a part with each save of its record.

use std::io::Read;

use rusqlite::{Connection, params};

use super::encoding::compress;
use super::error::{Fault, within};
use super::{RunKey, Store, StoreError};

impl Store {
    /// The text of a run's transcript, checked against its checksums. A record that is made from
    /// other runs, as a chamber's is, has none.
    pub fn transcript(&self, id: &str) -> Result<Option<String>, StoreError> {
        let run = self.key_of(id)?;
        within(&self.folder, || read(&self.connection, run))
    }
}

pub(super) fn append(db: &Connection, run: RunKey, text: &str) -> Result<(), Fault> {
    if !text.is_empty() {
        db.prepare_cached(
            "INSERT INTO transcripts (run, part, text)
             SELECT ?1, coalesce(max(part) + 1, 0), ?2 FROM transcripts WHERE run = ?1",
        )?
        .execute(params![run, compress(text.as_bytes())?])?;
    }
    Ok(())
}

fn read(db: &Connection, run: RunKey) -> Result<Option<String>, Fault> {
    let mut select =
        db.prepare_cached("SELECT part, text FROM transcripts WHERE run = ?1 ORDER BY part")?;
    let parts = select.query_map([run], |row| <(i64, Vec<u8>)>::try_from(row))?;
    let mut text = String::new();
    for (due, part) in (0..).zip(parts) {
        let (number, packed) = part?;
        let unpacked =
            zstd::Decoder::new(&packed[..]).and_then(|mut part| part.read_to_string(&mut text));
        if number != due || unpacked.is_err() {
            return Err(Fault::Damaged(format!(
                "part {due} of a transcript is missing or altered"
            )));
        }
    }
    Ok(Some(text).filter(|text| !text.is_empty()))
}
