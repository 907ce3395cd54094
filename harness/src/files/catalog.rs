//! Finds a plan, panel or fixture: by path, in the working folder, or inside the binary.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::{Document, FileKind, Loaded, Problem, Problems, text};
use crate::domain::suggest;

static TESTPLANS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../testplans");
static FIXTURES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../fixtures");

enum Entry {
    Own(PathBuf),
    Shipped(&'static [u8]),
}

pub fn load<T: FileKind>(name: &str) -> Result<Loaded<T>, Problems> {
    find::<T>(name)?.load()
}

pub fn find<T: FileKind>(name: &str) -> Result<Document, Problem> {
    let path = Path::new(name);
    if path.is_file() || stem(path).is_some() || name.contains(['/', '\\']) {
        return Document::read(path);
    }
    let found = entries::<T>().into_iter().find(|entry| entry.0.eq_ignore_ascii_case(name.trim()));
    match found {
        Some((_, Entry::Own(path))) => Document::read(&path),
        Some((name, Entry::Shipped(bytes))) => {
            let path = format!("(built in) {}/{name}.yaml", T::FOLDER);
            Ok(Document::new(path, &text::decode(bytes)))
        }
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

    let shipped = match T::FOLDER.split_once('/') {
        Some((_, inner)) => TESTPLANS.get_dir(inner),
        None if T::FOLDER == "fixtures" => Some(&FIXTURES),
        None => Some(&TESTPLANS),
    };
    let shipped = shipped.into_iter().flat_map(Dir::files);
    own.chain(
        shipped.filter_map(|file| Some((stem(file.path())?, Entry::Shipped(file.contents())))),
    )
    .collect()
}

/// The name of a YAML file without its extension.
fn stem(path: &Path) -> Option<String> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    let name = path.file_stem()?.to_str()?;
    (matches!(extension.as_str(), "yaml" | "yml") && !name.starts_with('.'))
        .then(|| name.to_owned())
}
