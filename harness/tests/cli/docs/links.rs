//! Every link between the pages leads somewhere.

use std::path::Path;

use super::Page;
use crate::support::repository;

/// The anchor that GitHub and GitLab give a heading.
fn anchor(heading: &str) -> String {
    let is_kept = |c: &char| c.is_alphanumeric() || " -_".contains(*c);
    heading.to_lowercase().chars().filter(is_kept).collect::<String>().replace(' ', "-")
}

fn resolves(page: &Page, link: &str) -> bool {
    let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
    let from = Path::new(&page.path);
    let target = if file.is_empty() { from.to_owned() } else { from.parent().unwrap().join(file) };
    let headings = || Page::read(target.to_str().unwrap()).headings;
    repository().join(&target).exists()
        && (wanted.is_empty() || headings().iter().any(|heading| anchor(heading) == wanted))
}

#[test]
fn every_relative_link_and_anchor_resolves() {
    let mut broken = Vec::new();
    for page in Page::all() {
        let relative = page.links.iter().filter(|link| !link.contains("://"));
        let lost = relative.filter(|link| !resolves(&page, link));
        broken.extend(lost.map(|link| format!("{}: {link}", page.path)));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let readme = Page::read("README.md");
    for page in Page::all().iter().filter(|page| page.path != readme.path) {
        assert!(readme.links.contains(&page.path), "README.md lacks {}", page.path);
    }
}
