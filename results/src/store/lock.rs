//! Tells a live run from a dead one. The system frees a file lock however its process ends.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::RunKey;

/// Made in the store by its first run.
pub const FOLDER: &str = "running";

/// The right to write to one open run.
///
/// Take it only inside a write transaction. Then no process sees a run before it is locked, and
/// no two are after the same lock at once.
#[derive(Debug)]
pub struct RunLock {
    file: File,
    path: PathBuf,
}

impl RunLock {
    /// `None` if the lock is held, by this process or another.
    pub fn take(store: &Path, run: RunKey) -> io::Result<Option<Self>> {
        let folder = store.join(FOLDER);
        fs::create_dir_all(&folder)?;
        let path = folder.join(format!("{run}.lock"));
        // Reading is enough for a lock, and may be all that another user's file allows.
        let file = File::open(&path).or_else(|_| File::create(&path))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self { file, path })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        // A file that stays behind does no harm: only a held lock means anything.
        let _ = fs::remove_file(&self.path);
        let _ = self.file.unlock();
    }
}
