//! Copies a store while other processes write to it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

use super::chamber::{CHAMBER, readouts_in, run_folders};
use super::{Store, StoreError, schema};
use crate::atomic::flush_folder;

/// The folder inside the destination where the copy is made.
const DRAFT: &str = "incomplete";

#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    #[error("cannot back up to {folder}: {reason}; name a new or empty folder outside the store")]
    Refused { folder: PathBuf, reason: String },
    #[error("the backup to {folder} failed, and nothing of it was kept: {reason}")]
    Failed { folder: PathBuf, reason: String },
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Store {
    /// Makes `folder`, which must be new or empty, a store with all that this one holds now.
    pub fn back_up(&self, folder: &Path) -> Result<(), BackupError> {
        let draft = self.claim(folder).map_err(|error| BackupError::Refused {
            folder: folder.to_owned(),
            reason: error.to_string(),
        })?;
        let copied = self.copy_to(&draft).and_then(|()| Ok(publish(&draft, folder)?));
        let _ = fs::remove_dir_all(&draft);
        copied.map_err(|fault| BackupError::Failed {
            folder: folder.to_owned(),
            reason: fault.to_string(),
        })
    }

    /// Makes the draft's folder, which only one of two backups at once can do.
    fn claim(&self, folder: &Path) -> io::Result<PathBuf> {
        let folder = path::absolute(folder)?;
        let nearest = folder.ancestors().find_map(|path| path.canonicalize().ok());
        let store = self.folder.canonicalize()?;
        if nearest.is_some_and(|path| path.starts_with(store)) {
            return Err(io::Error::other("it is inside the store"));
        }
        let taken = || io::Error::other("it is in use, and a backup overwrites nothing");
        let made = |result: io::Result<()>| match result {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(taken()),
            other => other,
        };
        made(fs::create_dir_all(&folder))?;
        let draft = folder.join(DRAFT);
        made(fs::create_dir(&draft))?;
        if fs::read_dir(&folder)?.count() > 1 {
            fs::remove_dir(&draft)?;
            return Err(taken());
        }
        Ok(draft)
    }

    fn copy_to(&self, draft: &Path) -> Result<(), Fault> {
        // The main database first: then every readout that its copy refers to is in the later ones.
        self.snapshot(draft)?;
        for run in run_folders(&self.folder)? {
            let copy = draft.join(CHAMBER).join(run.file_name().unwrap_or_default());
            fs::create_dir_all(&copy)?;
            if let Some(readouts) = Store::open_existing(&readouts_in(&run))? {
                readouts.snapshot(&readouts_in(&copy))?;
            }
            copy_reports(&run, &copy)?;
            flush_folder(&copy);
        }
        flush_folder(&draft.join(CHAMBER));
        Ok(())
    }

    /// The database as of one moment. It is only read, so no writer waits.
    fn snapshot(&self, folder: &Path) -> Result<(), Fault> {
        fs::create_dir_all(folder)?;
        let file = folder.join(schema::FILE);
        let name = file.as_os_str().as_encoded_bytes();
        self.connection.execute("VACUUM INTO CAST(?1 AS TEXT)", [name])?;
        File::options().write(true).open(file)?.sync_all()?;
        flush_folder(folder);
        Ok(())
    }
}

/// A chamber run's report and series. Its lock and requests have no extension, and drafts are hidden.
fn copy_reports(run: &Path, copy: &Path) -> io::Result<()> {
    for entry in fs::read_dir(run)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name());
        if path.is_file() && path.extension().is_some() && !name.to_string_lossy().starts_with('.')
        {
            let mut out = File::create_new(copy.join(name))?;
            io::copy(&mut File::open(path)?, &mut out)?;
            out.sync_all()?;
        }
    }
    Ok(())
}

/// The database comes last, so that a backup that was cut off is not taken for a store.
fn publish(draft: &Path, folder: &Path) -> io::Result<()> {
    if draft.join(CHAMBER).exists() {
        fs::rename(draft.join(CHAMBER), folder.join(CHAMBER))?;
    }
    fs::rename(draft.join(schema::FILE), folder.join(schema::FILE))?;
    flush_folder(folder);
    Ok(())
}
