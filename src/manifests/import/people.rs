//! A CSV of people.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use encoding_rs::Encoding;
use serde_json::json;

use super::columns::{Columns, columns, is_email_column};
use super::draft::{Draft, Password, Person, Subject};
use super::names::Names;
use super::table::{Row, Table};
use crate::crypto::PasswordHash;
use crate::manifests::{Diagnostic, text};
use crate::model::{ALL_USERS_GROUP, Email, Invalid, Metadata, Name, Role};

#[derive(PartialEq)]
struct Entry {
    person: Person,
    groups: BTreeSet<String>,
    roles: BTreeSet<String>,
}

pub fn from_csv(
    path: &Path,
    encoding: Option<&'static Encoding>,
    tenant: Name,
    namespace: Option<Name>,
) -> Result<Draft, Diagnostic> {
    let place = text::place_of(path);
    let text = text::read(path, 64, encoding).map_err(|mut problem| {
        problem.message +=
            if problem.message.contains("not valid UTF-8") { ", or give --encoding, such as windows-1252" } else { "" };
        problem
    })?;
    let table = Table::read(&text, is_email_column).ok_or_else(|| {
        place.at(1).error("no header found; the first row should name the columns, with one called email")
    })?;
    if table.rows.is_empty() {
        return Err(place.at(table.header.line).error("there is nobody below the header"));
    }
    let mut draft = Draft::new(place.clone(), tenant, namespace);
    let columns = columns(&table, &place, &mut draft.problems)?;
    let mut entries: BTreeMap<Email, (usize, Entry)> = BTreeMap::new();
    for row in &table.rows {
        let here = place.at(row.line);
        match table.check(row, &place).and_then(|()| entry(row, &columns).map_err(|why| here.clone().error(why))) {
            Err(problem) => draft.problems.push(problem),
            Ok(entry) => match entries.get(&entry.person.email) {
                Some((line, same)) if *same == entry => {
                    draft.problems.push(here.warning(format!("this row repeats line {line}")))
                }
                Some((line, _)) => {
                    let message =
                        format!("{} is also on line {line}, with other values; keep one row", entry.person.email);
                    draft.problems.push(here.error(message));
                }
                None => drop(entries.insert(entry.person.email.clone(), (row.line, entry))),
            },
        }
    }
    write(&mut draft, entries.values().map(|(_, entry)| entry));
    Ok(draft)
}

fn entry(row: &Row, columns: &Columns) -> Result<Entry, Invalid> {
    let at = |index: usize| row.cells.get(index).map(String::as_str).filter(|cell| !cell.is_empty());
    let cell = |column: &str| at(*columns.known.get(column)?);
    let list = |column: &str| {
        let items = cell(column).unwrap_or_default().split([',', ';', '|', '\n']);
        items.map(single_spaced).filter(|item| !item.is_empty()).collect::<BTreeSet<_>>()
    };
    let parts = [cell("first name"), cell("last name")].map(Option::unwrap_or_default).join(" ");
    let name = Some(single_spaced(cell("name").unwrap_or(&parts))).filter(|name| !name.is_empty());
    if let Some(name) = name.as_ref().filter(|name| name.contains(char::is_control)) {
        return Err(Invalid::value(name, "holds control characters; remove them"));
    }
    let metadata: Metadata =
        columns.metadata.iter().filter_map(|(key, index)| Some((key.clone(), at(*index)?.to_owned()))).collect();
    let person = Person {
        email: address(cell("email").ok_or_else(|| Invalid("this row has no email address".into()))?)?,
        name: name.map(|name| name.parse()).transpose()?,
        id: cell("id")
            .map(|id| {
                id.parse().map_err(|why| Invalid(format!("the id {why}; to keep it, name the column metadata.id")))
            })
            .transpose()?,
        active: cell("state").map_or(Ok(true), is_active)?,
        password: cell("password hash")
            .map(PasswordHash::import)
            .transpose()?
            .map_or(Password::Temporary, Password::Hash),
        metadata,
    };
    let roles = list("roles").iter().map(|role| role_name(role)).collect::<Result<_, _>>()?;
    Ok(Entry { person, groups: list("groups"), roles })
}

fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Also as pasted from a mail program: `mailto:ann@example.com` or `Ann <ann@example.com>`.
fn address(cell: &str) -> Result<Email, Invalid> {
    let bracketed = cell.strip_suffix('>').and_then(|rest| rest.split_once('<')).map(|(_, inside)| inside);
    bracketed.or(cell.strip_prefix("mailto:")).unwrap_or(cell).parse()
}

fn is_active(cell: &str) -> Result<bool, Invalid> {
    match cell.to_lowercase().as_str() {
        "active" | "enabled" | "true" | "yes" | "y" | "1" => Ok(true),
        "archived" | "inactive" | "disabled" | "suspended" | "false" | "no" | "n" | "0" => Ok(false),
        _ => Err(Invalid::value(cell, "is not a state: write active or archived")),
    }
}

fn role_name(cell: &str) -> Result<String, Invalid> {
    match cell.to_lowercase().replace(' ', "-").parse::<Name>()? {
        name if name == Role::PLATFORM_ADMIN => {
            Err(Invalid::value(cell, "cannot be granted; make them admin of the tenant platform"))
        }
        name => Ok(name.to_string()),
    }
}

fn write<'a>(draft: &mut Draft, entries: impl Iterator<Item = &'a Entry>) {
    let mut groups: BTreeMap<String, (&String, BTreeSet<&Email>)> = BTreeMap::new();
    let mut roles: BTreeMap<&String, BTreeSet<Subject>> = BTreeMap::new();
    for Entry { person, groups: joined, roles: held } in entries {
        draft.person(person);
        for group in joined {
            groups.entry(group.to_lowercase()).or_insert((group, BTreeSet::new())).1.insert(&person.email);
        }
        for role in held.iter().filter(|role| *role != Role::MEMBER) {
            roles.entry(role).or_default().insert(Subject::User(person.email.clone()));
        }
    }
    let mut names = Names::avoiding([ALL_USERS_GROUP.to_owned()]);
    for (group, (shown, members)) in groups {
        draft.add("TenantGroup", &names.of(&group), json!({ "displayName": shown, "members": members }));
    }
    roles.iter().for_each(|(role, subjects)| draft.bind(role, subjects));
}
