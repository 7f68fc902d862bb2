//! Which column of a CSV of people holds what.

use std::collections::BTreeMap;

use super::names::slug;
use super::table::Table;
use crate::manifests::diagnostic::suggestion;
use crate::manifests::{Diagnostic, Place};

/// Each column, and the headings that mean it, without case, spaces or signs.
const COLUMNS: [(&str, &[&str]); 9] = [
    ("email", &["email", "emailaddress", "mail", "primaryemail", "workemail", "emailaddressrequired"]),
    ("name", &["name", "displayname", "fullname"]),
    ("first name", &["firstname", "givenname"]),
    ("last name", &["lastname", "surname", "familyname"]),
    ("groups", &["groups", "group"]),
    ("roles", &["roles", "role"]),
    ("state", &["state", "status", "active", "enabled", "accountenabled"]),
    ("password hash", &["passwordhash"]),
    ("id", &["id", "uuid"]),
];

fn column_of(heading: &str) -> Option<&'static str> {
    let plain = slug(heading).replace('-', "");
    COLUMNS.iter().find(|(_, headings)| headings.contains(&plain.as_str())).map(|(column, _)| *column)
}

pub fn is_email_column(heading: &str) -> bool {
    column_of(heading) == Some("email")
}

#[derive(Default)]
pub struct Columns {
    pub known: BTreeMap<&'static str, usize>,
    pub metadata: BTreeMap<String, usize>,
}

pub fn columns(table: &Table, place: &Place, problems: &mut Vec<Diagnostic>) -> Result<Columns, Diagnostic> {
    let (mut columns, place) = (Columns::default(), place.at(table.header.line));
    for (index, heading) in table.header.cells.iter().enumerate() {
        let metadata_key = heading.split_once('.').filter(|(prefix, _)| prefix.eq_ignore_ascii_case("metadata"));
        let twice = |other: usize, what: &str| {
            place.clone().error(format!("columns {} and {} both give the {what}; remove one", other + 1, index + 1))
        };
        if let Some((_, key)) = metadata_key {
            if let Some(other) = columns.metadata.insert(key.to_owned(), index) {
                return Err(twice(other, &format!("metadata {key:?}")));
            }
        } else if let Some(column) = column_of(heading) {
            if let Some(other) = columns.known.insert(column, index) {
                return Err(twice(other, column));
            }
        } else if table.rows.iter().any(|row| row.cells.get(index).is_some_and(|cell| !cell.is_empty())) {
            let hint = match slug(heading).as_str() {
                "password" => "; each person gets a temporary password instead".to_owned(),
                _ => suggestion(heading, COLUMNS.map(|(column, _)| column)),
            };
            problems
                .push(place.clone().warning(format!("column {} ({heading:?}) is not carried over{hint}", index + 1)));
        }
    }
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_column_overwrites_another() {
        for text in ["email,E-mail\na@x,b@x", "email,metadata.team,Metadata.team\na@x,red,blue"] {
            let table = Table::read(text, is_email_column).unwrap();
            let refusal = columns(&table, &Place::of_file("f"), &mut Vec::new()).err().unwrap();
            assert!(refusal.message.contains("both give the"), "{refusal}");
        }
    }
}
