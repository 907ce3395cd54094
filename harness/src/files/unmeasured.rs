//! The `unmeasured` list of a panel file: what its datasheet limits and no step can measure.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Document, Problems};

#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a line with `what`, `limit`, `section` and `reason`")]
pub struct Unmeasured {
    /// In words, or the id of an entry of `limits`.
    pub what: String,
    /// As the datasheet words it.
    pub limit: String,
    /// Where the datasheet says this.
    pub section: String,
    /// Why the bench cannot measure it.
    pub reason: String,
}

pub(super) fn check(lines: &[Unmeasured], document: &Document, problems: &mut Problems) {
    let blank = lines.iter().enumerate().find_map(|(index, line)| {
        let Unmeasured { what, limit, section, reason } = line;
        let texts = [("what", what), ("limit", limit), ("section", section), ("reason", reason)];
        let (key, _) = texts.into_iter().find(|(_, text)| text.trim().is_empty())?;
        Some((index.to_string(), key))
    });
    if let Some((index, key)) = blank {
        let message = format!("this `{key}` is blank");
        problems.push(document.problem(&["unmeasured", &index, key], message, "fill it in"));
    }
}
