//! Who else has a port, by use or by ownership. Only Linux says.

use std::fs;
use std::path::{Path, PathBuf};

/// The name and number of another process that has `node` open, as far as this user may know.
pub fn other_program(node: &Path) -> Option<String> {
    let node = node.canonicalize().ok()?;
    fs::read_dir("/proc").ok()?.flatten().find_map(|process| {
        let id: u32 = process.file_name().to_str()?.parse().ok()?;
        let descriptors = fs::read_dir(process.path().join("fd")).ok()?.flatten();
        let open: Vec<PathBuf> = descriptors.flat_map(|file| fs::read_link(file.path())).collect();
        // Whatever serves a pseudo-terminal keeps the client's end open too.
        let serves_it = node.starts_with("/dev/pts") && open.iter().any(|it| it.ends_with("ptmx"));
        if id == std::process::id() || serves_it || !open.contains(&node) {
            return None;
        }
        let name = fs::read_to_string(process.path().join("comm")).ok()?;
        Some(format!("`{}` (process {id})", name.trim()))
    })
}

/// The group whose members may use `node`, unless that is the administrator's.
#[cfg(unix)]
pub fn group(node: &Path) -> Option<String> {
    use std::os::unix::fs::MetadataExt;

    let id = Some(fs::metadata(node).ok()?.gid()).filter(|id| *id != 0)?;
    fs::read_to_string("/etc/group").ok()?.lines().find_map(|line| {
        let mut fields = line.split(':');
        let name = fields.next()?;
        (fields.nth(1)?.parse() == Ok(id)).then(|| name.to_owned())
    })
}

#[cfg(not(unix))]
pub fn group(_node: &Path) -> Option<String> {
    None
}
