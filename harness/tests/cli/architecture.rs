//! The architecture page stays a true map.

use std::fs;
use std::path::Path;

use crate::support::{repository, shipped};

/// Each path below `folder` as `/a/b.rs` or `/a/`.
fn paths(folder: &Path, prefix: &str) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if !entry.file_type().unwrap().is_dir() {
            found.push(format!("{prefix}{name}"));
        } else if !name.starts_with('.') && name != "target" && name != "node_modules" {
            let prefix = format!("{prefix}{name}/");
            found.extend(paths(&entry.path(), &prefix));
            found.push(prefix);
        }
    }
    found
}

#[test]
fn every_file_and_folder_that_it_names_exists() {
    let (page, paths) = (shipped("docs/architecture.md"), paths(repository(), "/"));
    let quoted = page.split('`').skip(1).step_by(2);
    let named: Vec<_> = quoted.filter(|it| it.ends_with(".rs") || it.ends_with('/')).collect();
    assert!(!named.is_empty());
    for name in named {
        assert!(paths.iter().any(|path| path.ends_with(&format!("/{name}"))), "{name}");
    }
}
