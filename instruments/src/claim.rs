//! One owner at a time for each instrument, across every process and user of this machine.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::net::ToSocketAddrs;
use std::path::{Path, PathBuf};

use crate::connection::instrument_error;
use crate::{Address, Result};

/// The right to use an instrument. It ends when this is dropped or the process dies.
#[derive(Debug)]
pub struct Claim {
    file: File,
    path: PathBuf,
}

pub fn claim(name: &str, address: &Address) -> Result<Claim> {
    let folder = lock_folder();
    let path = folder.join(format!("{:016x}.lock", stable_hash(&canonical(address))));
    let problem = match create_folder(&folder).and_then(|()| lock(&path)) {
        Ok(Some(file)) => return Ok(Claim { file, path }),
        Ok(None) => {
            "another panelbench process is using it; wait for that run to end, or stop it".into()
        }
        Err(error) => format!(
            "cannot lock {}: {error}; check that every user can write to that folder",
            path.display()
        ),
    };
    Err(instrument_error(name, address, problem))
}

impl Drop for Claim {
    fn drop(&mut self) {
        // Only Unix lets `is_current` tell that a file was removed under it.
        if cfg!(unix) {
            let _ = fs::remove_file(&self.path);
        }
        let _ = self.file.unlock();
    }
}

/// `None` when someone else holds the lock.
fn lock(path: &Path) -> io::Result<Option<File>> {
    // A turn is repeated only when another process creates or removes the file during it.
    for _ in 0..100 {
        let file = match open_or_create(path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
            opened => opened?,
        };
        match file.try_lock() {
            Ok(()) if is_current(&file, path) => return Ok(Some(file)),
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
    Err(io::Error::other("the file keeps changing"))
}

/// Reading is enough to lock a file, so one that another user left behind will do.
fn open_or_create(path: &Path) -> io::Result<File> {
    match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let file = File::create_new(path)?;
            set_mode(path, 0o644)?;
            Ok(file)
        }
        opened => opened,
    }
}

fn create_folder(folder: &Path) -> io::Result<()> {
    match fs::create_dir(folder) {
        Ok(()) => set_mode(folder, 0o1777),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        Err(error) => Err(error),
    }
}

/// Not the usual temporary folder, which can differ from one user or process to the next.
fn lock_folder() -> PathBuf {
    let shared = if cfg!(unix) {
        PathBuf::from("/tmp")
    } else {
        std::env::var_os("ProgramData").map_or_else(std::env::temp_dir, PathBuf::from)
    };
    shared.join("panelbench-locks")
}

/// The same text for every way of writing one address.
fn canonical(address: &Address) -> String {
    match address {
        Address::Socket { host, port, .. } => {
            let resolved = (host.as_str(), *port).to_socket_addrs();
            // IPv4 sorts first, so `localhost` is 127.0.0.1.
            match resolved.ok().and_then(Iterator::min) {
                Some(socket) => socket.to_string(),
                None => format!("{}:{port}", host.to_lowercase()),
            }
        }
        Address::Serial { device, .. } if cfg!(windows) => {
            device.trim_start_matches(r"\\.\").to_uppercase()
        }
        Address::Serial { device, .. } => real_path(Path::new(device)),
        Address::Path(path) => real_path(path),
    }
}

fn real_path(path: &Path) -> String {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    real.to_string_lossy().into_owned()
}

/// FNV-1a. The standard hasher may differ between two builds that share a bench.
fn stable_hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

#[cfg(unix)]
fn is_current(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    match (file.metadata(), fs::metadata(path)) {
        (Ok(held), Ok(named)) => held.ino() == named.ino(),
        _ => false,
    }
}

#[cfg(not(unix))]
fn is_current(_file: &File, _path: &Path) -> bool {
    true
}

#[cfg(unix)]
fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    match fs::set_permissions(path, fs::Permissions::from_mode(mode)) {
        // Another process has already taken and released the new file.
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

#[cfg(not(unix))]
fn set_mode(_path: &Path, _mode: u32) -> io::Result<()> {
    Ok(())
}
