//! Finds a plan, panel or fixture: by path, in the working folder, or inside the binary.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::{Document, FileKind, Loaded, Problem, Problems, text};
use crate::domain::{suggest, typography};

static TESTPLANS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../testplans");
static FIXTURES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../fixtures");
static PROFILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../profiles");

enum Entry {
    Own(PathBuf),
    Shipped(&'static [u8]),
}

pub fn load<T: FileKind>(name: &str) -> Result<Loaded<T>, Problems> {
    find::<T>(name)?.load()
}

pub fn find<T: FileKind>(name: &str) -> Result<Document, Problem> {
    let path = Path::new(name);
    if path.is_file() || is_path(name) {
        return Document::read(path);
    }
    let plain = typography::plain(name);
    let is_wanted = |known: &str| typography::plain(known).eq_ignore_ascii_case(plain.trim());
    let found = entries::<T>().into_iter().find(|entry| is_wanted(&entry.0));
    match found {
        Some((_, Entry::Own(path))) => Document::read(&path),
        Some((name, Entry::Shipped(bytes))) => Ok(built_in(T::FOLDER, &name, bytes)),
        None => {
            let known = names::<T>();
            let hint = suggest(name, known.iter().map(String::as_str));
            Err(Problem::new(
                format!("unknown {} `{name}`", T::NOUN),
                format!("{hint} (or give a path, or add a file to {}/)", T::FOLDER),
            ))
        }
    }
}

/// The file that one in `folder` calls `name`. Written on Windows, the name may have backslashes,
/// and its last part another letter case.
pub fn beside(folder: &Path, name: &str) -> PathBuf {
    let path = folder.join(name.replace('\\', "/"));
    let alike = || {
        let (folder, wanted) = (path.parent()?, path.file_name()?);
        let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?.flatten();
        let mut names =
            entries.map(|it| it.file_name()).filter(|it| it.eq_ignore_ascii_case(wanted));
        Some(folder.join(names.next().filter(|_| names.next().is_none())?))
    };
    if path.exists() { path } else { alike().unwrap_or(path) }
}

/// Whether `name` is written as a path, whatever is there.
pub fn is_path(name: &str) -> bool {
    stem(Path::new(name)).is_some() || name.contains(['/', '\\'])
}

/// A shipped file, even if the user has one of that name.
pub fn shipped<T: FileKind>(name: &str) -> Result<Document, Problem> {
    let path = format!("{}/{name}.yaml", T::FOLDER);
    let found = shipped_in(T::FOLDER).find(|document| document.path.ends_with(&path));
    found.ok_or_else(|| Problem::new(format!("{path} is not shipped"), "please report this"))
}

/// The shipped files of a folder such as `testplans`.
pub fn shipped_in(folder: &str) -> impl Iterator<Item = Document> {
    shipped_files(folder).map(move |(name, bytes)| built_in(folder, &name, bytes))
}

fn shipped_files(folder: &str) -> impl Iterator<Item = (String, &'static [u8])> {
    let folder = match folder.split_once('/') {
        Some((_, inner)) => TESTPLANS.get_dir(inner),
        None if folder == "fixtures" => Some(&FIXTURES),
        None if folder == "profiles" => Some(&PROFILES),
        None => Some(&TESTPLANS),
    };
    let files = folder.into_iter().flat_map(Dir::files);
    files.filter_map(|file| Some((stem(file.path())?, file.contents())))
}

fn built_in(folder: &str, name: &str, bytes: &[u8]) -> Document {
    Document::new(format!("(built in) {folder}/{name}.yaml"), &text::decode(bytes))
}

/// Every name that [`load`] knows, sorted.
pub fn names<T: FileKind>() -> Vec<String> {
    let mut names: Vec<String> = entries::<T>().into_iter().map(|(name, _)| name).collect();
    names.sort_by_key(|name| name.to_lowercase());
    names.dedup_by_key(|name| name.to_lowercase());
    names
}

/// The user's own files come first, and so take precedence.
fn entries<T: FileKind>() -> Vec<(String, Entry)> {
    let folder = std::fs::read_dir(T::FOLDER).into_iter().flatten().flatten();
    let mut own: Vec<PathBuf> = folder.map(|entry| entry.path()).collect();
    own.sort();
    let own = own.into_iter().filter_map(|path| Some((stem(&path)?, Entry::Own(path))));

    let shipped = shipped_files(T::FOLDER).map(|(name, bytes)| (name, Entry::Shipped(bytes)));
    own.chain(shipped).collect()
}

/// The name of a YAML file without its extension.
fn stem(path: &Path) -> Option<String> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    let name = path.file_stem()?.to_str()?;
    (matches!(extension.as_str(), "yaml" | "yml") && !name.starts_with('.'))
        .then(|| name.to_owned())
}
