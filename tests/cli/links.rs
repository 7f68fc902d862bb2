//! The links between the repository's Markdown pages.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::markdown::{Page, ROOT, all_pages};

/// The targets of inline links, images, link definitions and HTML attributes, except for those with a scheme.
fn relative_links(page: &Path) -> Vec<String> {
    let prose = Page::read(page).prose;
    let prose = Regex::new("`[^`\n]*`").unwrap().replace_all(&prose, "");
    let link = Regex::new(r#"(?m)(?:\]\(|^\[[^\]]+\]: +|\b(?:href|src)=")([^\s)"]+)"#).unwrap();
    let scheme = Regex::new("^[a-z]+:").unwrap();
    link.captures_iter(&prose).map(|found| found[1].to_owned()).filter(|target| !scheme.is_match(target)).collect()
}

/// The anchors that GitHub gives to the page's headings.
fn anchors(page: &Path) -> HashSet<String> {
    let (heading, dropped) = (Regex::new("(?m)^#+ +(.*)").unwrap(), Regex::new(r"\]\([^)]*\)|[^\w -]").unwrap());
    let mut anchors = HashSet::new();
    for found in heading.captures_iter(&Page::read(page).prose) {
        let first = dropped.replace_all(found[1].trim(), "").to_lowercase().replace(' ', "-");
        let (mut anchor, mut repeats) = (first.clone(), 0);
        while !anchors.insert(anchor) {
            repeats += 1;
            anchor = format!("{first}-{repeats}");
        }
    }
    anchors
}

/// The file or folder of the repository that `link` leads to, if it exists and has the link's anchor.
fn resolve(page: &Path, link: &str) -> Option<PathBuf> {
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if path.is_empty() { page.to_owned() } else { page.parent()?.join(path) }.canonicalize().ok()?;
    let is_inside = target.starts_with(Path::new(ROOT).canonicalize().unwrap());
    (is_inside && (anchor.is_empty() || target.is_file() && anchors(&target).contains(anchor))).then_some(target)
}

#[test]
fn every_relative_link_and_anchor_resolves() {
    let links = all_pages().into_iter().flat_map(|page| {
        let links = relative_links(&page);
        links.into_iter().map(move |link| (page.clone(), link))
    });
    let (good, broken): (Vec<_>, Vec<_>) = links.partition(|(page, link)| resolve(page, link).is_some());
    let broken = Vec::from_iter(broken.iter().map(|(page, link)| format!("{}: {link}", page.display())));
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
    assert!(good.len() > 200, "only {} links were found", good.len());
}

#[test]
fn the_index_lists_every_page_of_the_manual() {
    let index = Path::new(ROOT).join("docs/README.md");
    let listed: HashSet<_> = relative_links(&index).iter().filter_map(|link| resolve(&index, link)).collect();
    let pages = all_pages().into_iter().filter(|page| page.starts_with(index.parent().unwrap()) && *page != index);
    let unlisted: Vec<_> = pages.filter(|page| !listed.contains(&page.canonicalize().unwrap())).collect();
    assert!(unlisted.is_empty(), "docs/README.md does not list {unlisted:?}");
}
