//! What can go wrong with the store, and what to do about it.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

use super::schema;
use crate::printable;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(
        "cannot use the store in {folder}: {reason}; \
         choose a folder that you can write to with --store"
    )]
    Unusable { folder: PathBuf, reason: String },
    #[error(
        "{} in {folder} is not a panelbench store; choose another folder with --store",
        schema::FILE
    )]
    Foreign { folder: PathBuf },
    #[error(
        "the store in {folder} was made by a newer panelbench (layout {found}, this one knows {}); \
         update panelbench, or choose another folder with --store",
        schema::VERSION
    )]
    Newer { folder: PathBuf, found: u32 },
    #[error(
        "the store in {folder} is damaged: {reason}; \
         restore it from a backup, or choose another folder with --store"
    )]
    Damaged { folder: PathBuf, reason: String },
    #[error(
        "the store in {folder} failed: {reason}; \
         check that the disk has room and that no other program has locked the store"
    )]
    Failed { folder: PathBuf, reason: String },
    #[error("the store in {folder} did not take the record: {reason}")]
    Rejected { folder: PathBuf, reason: String },
    #[error(
        "the store in {folder} has no run `{}`; `panelbench results list` shows its runs, \
         and with --serial those of one unit",
        printable(id)
    )]
    NoSuchRun { folder: PathBuf, id: String },
    #[error(
        "`{}` fits several runs in {folder}, such as {}; give more of the id",
        printable(id),
        printable(&examples.join(", "))
    )]
    Ambiguous { folder: PathBuf, id: String, examples: Vec<String> },
}

impl StoreError {
    /// Whether the user named a wrong folder or run, as opposed to a good store failing.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Failed { .. } | Self::Rejected { .. })
    }
}

/// A [`StoreError`] that does not know its folder yet.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("not a store")]
    Foreign,
    #[error("layout {0}")]
    Newer(u32),
    #[error("{0}")]
    Damaged(String),
    #[error("{0}")]
    Rejected(String),
}

impl Fault {
    pub fn in_folder(self, folder: &Path) -> StoreError {
        let folder = folder.to_owned();
        let reason = printable(&self.to_string());
        match self {
            Self::Foreign => StoreError::Foreign { folder },
            Self::Newer(found) => StoreError::Newer { folder, found },
            Self::Damaged(_) => StoreError::Damaged { folder, reason },
            Self::Rejected(_) => StoreError::Rejected { folder, reason },
            Self::Io(error) if error.kind() == io::ErrorKind::StorageFull => {
                StoreError::Failed { folder, reason }
            }
            Self::Io(_) => StoreError::Unusable { folder, reason },
            Self::Sqlite(error) => match error.sqlite_error_code() {
                Some(ErrorCode::NotADatabase) => StoreError::Foreign { folder },
                Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly | ErrorCode::PermissionDenied) => {
                    StoreError::Unusable { folder, reason }
                }
                // A missing table, row or value is damage that SQLite itself does not see.
                Some(ErrorCode::DatabaseCorrupt | ErrorCode::Unknown) | None => {
                    StoreError::Damaged { folder, reason }
                }
                Some(_) => StoreError::Failed { folder, reason },
            },
        }
    }
}

/// Does `work`, and names `folder` in its error.
pub(super) fn within<T>(
    folder: &Path,
    work: impl FnOnce() -> Result<T, Fault>,
) -> Result<T, StoreError> {
    work().map_err(|fault| fault.in_folder(folder))
}
