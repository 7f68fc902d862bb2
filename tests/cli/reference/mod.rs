//! The manual's generated parts are what the code gives. `TENANTRY_UPDATE_DOCS=1` writes them anew.

mod chart;
mod flags;
mod kinds;

use std::collections::BTreeMap;

use regex::{Captures, Regex};
use tenantry::testing::{AUDIT_ACTIONS, REASONS, STATUS_REASONS, Term};

use crate::markdown::all_pages;

fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let escape = |cell: &String| cell.split_whitespace().collect::<Vec<_>>().join(" ").replace('|', "\\|");
    let head = line(headings.iter().map(ToString::to_string).collect()) + &"|---".repeat(headings.len()) + "|\n";
    rows.into_iter().fold(head, |table, row| table + &line(row.iter().map(escape).collect()))
}

/// A description without its closing "Default: …", and that default.
fn split_default(description: &str) -> (String, Option<String>) {
    let text = description.split_whitespace().collect::<Vec<_>>().join(" ");
    match text.rsplit_once(" Default: ") {
        Some((meaning, default)) => (meaning.to_owned(), Some(default.trim_end_matches('.').to_owned())),
        None => (text, None),
    }
}

fn terms(terms: &[Term], level: &str, heading: &str) -> String {
    let section = |terms: &[Term]| {
        let rows = terms.iter().map(|term| vec![format!("`{}`", term.word), term.meaning.to_owned()]);
        format!("{level} {}\n\n{}", terms[0].group, table(&[heading, "Meaning"], rows))
    };
    terms.chunk_by(|a, b| a.group == b.group).map(section).collect::<Vec<_>>().join("\n")
}

fn parts() -> BTreeMap<String, String> {
    let mut parts = kinds::tables();
    parts.insert("commands".into(), flags::commands());
    parts.insert("chart values".into(), chart::values());
    parts.insert("audit actions".into(), terms(AUDIT_ACTIONS, "##", "Action"));
    parts.insert("error reasons".into(), terms(REASONS, "###", "Reason"));
    parts.insert("status reasons".into(), terms(STATUS_REASONS, "###", "Reason"));
    parts
}

#[test]
fn the_reference_is_what_the_code_generates() {
    let marked = Regex::new(r"(?s)<!-- generated: ([^>]*) -->\n.*?<!-- end -->").unwrap();
    let (mut parts, mut stale) = (parts(), Vec::new());
    for page in all_pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let fresh = marked.replace_all(&text, |found: &Captures| {
            let name = &found[1];
            let part = parts.remove(name).unwrap_or_else(|| panic!("the part {name} is unknown, or stands twice"));
            format!("<!-- generated: {name} -->\n\n{part}\n<!-- end -->")
        });
        if fresh != text && std::env::var_os("TENANTRY_UPDATE_DOCS").is_some() {
            std::fs::write(&page, &*fresh).unwrap();
        } else if fresh != text {
            stale.push(page);
        }
    }
    assert!(parts.is_empty(), "no page has {:?}", parts.keys());
    assert!(stale.is_empty(), "run `TENANTRY_UPDATE_DOCS=1 tests/run --test cli reference` to update {stale:?}");
}
