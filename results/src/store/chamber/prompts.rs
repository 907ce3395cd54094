//! Prompts that one process leaves for a person, and another answers.

use rusqlite::{OptionalExtension, params};

use super::ChamberRun;
use crate::store::error::within;
use crate::{Store, StoreError};

#[derive(Debug, Clone, PartialEq)]
pub struct PendingPrompt {
    key: i64,
    pub text: String,
}

impl Store {
    pub fn post_prompt(&self, run: &ChamberRun, text: &str) -> Result<PendingPrompt, StoreError> {
        within(&self.folder, || {
            let insert = "INSERT INTO chamber_prompts (run, text) VALUES (?1, ?2)";
            let key = self.connection.prepare(insert)?.insert(params![run.key, text])?;
            Ok(PendingPrompt { key, text: text.to_owned() })
        })
    }

    pub fn pending_prompt(&self, run: &ChamberRun) -> Result<Option<PendingPrompt>, StoreError> {
        within(&self.folder, || {
            let mut select = self.connection.prepare_cached(
                "SELECT key, text FROM chamber_prompts WHERE run = ?1 AND answer IS NULL
                 ORDER BY key DESC",
            )?;
            let found = select.query_row([run.key], |row| row.try_into()).optional()?;
            Ok(found.map(|(key, text)| PendingPrompt { key, text }))
        })
    }

    /// False if someone else has answered it, or the run has withdrawn it.
    pub fn answer_prompt(&self, prompt: &PendingPrompt, answer: &str) -> Result<bool, StoreError> {
        let update = "UPDATE chamber_prompts SET answer = ?2 WHERE key = ?1 AND answer IS NULL";
        within(&self.folder, || {
            Ok(self.connection.execute(update, params![prompt.key, answer])? > 0)
        })
    }

    pub fn answer_to(&self, prompt: &PendingPrompt) -> Result<Option<String>, StoreError> {
        let select = "SELECT answer FROM chamber_prompts WHERE key = ?1";
        within(&self.folder, || {
            Ok(self.connection.prepare_cached(select)?.query_row([prompt.key], |row| row.get(0))?)
        })
    }

    pub fn withdraw_prompt(&self, prompt: &PendingPrompt) -> Result<(), StoreError> {
        let delete = "DELETE FROM chamber_prompts WHERE key = ?1 AND answer IS NULL";
        within(&self.folder, || Ok(self.connection.execute(delete, [prompt.key]).map(drop)?))
    }
}
