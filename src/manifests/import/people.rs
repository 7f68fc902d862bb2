//! A CSV of people.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use encoding_rs::Encoding;
use serde_json::json;
use unicode_normalization::UnicodeNormalization;

use super::columns::{ColumnMapping, Columns, Field, columns, is_email_column};
use super::draft::{Draft, Password, Person, Subject};
use super::names::Names;
use super::state;
use super::table::{Row, Table};
use crate::crypto::PasswordHash;
use crate::manifests::{Diagnostic, text};
use crate::model::{ALL_USERS_GROUP, Email, Invalid, Label, Metadata, Name, Role, Username};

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
    mappings: &[ColumnMapping],
) -> Result<Draft, Diagnostic> {
    let place = text::place_of(path);
    let text = text::read(path, 64, encoding).map_err(|mut problem| {
        problem.message +=
            if problem.message.contains("not valid UTF-8") { ", or give --encoding, such as windows-1252" } else { "" };
        problem
    })?;
    let table = Table::read(&text, |heading| is_email_column(mappings, heading)).ok_or_else(|| {
        place.at(1).error("no header found; the first row should name the columns, with one called email, or give --column HEADING=email")
    })?;
    if table.rows.is_empty() {
        return Err(place.at(table.header.line).error("there is nobody below the header"));
    }
    let mut draft = Draft::new(place.clone(), tenant, namespace);
    let columns = columns(&table, mappings, &place, &mut draft.problems)?;
    let mut entries: BTreeMap<Email, (usize, Entry)> = BTreeMap::new();
    for row in &table.rows {
        let here = place.at(row.line);
        let principal = columns.cell(row, Field::PrincipalName);
        if let Some(guest) = principal.filter(|_| email(row, &columns).is_none()) {
            draft.problems.push(here.warning(format!("the guest {guest} is left out: there is no email address")));
            continue;
        }
        if let Some(Err(why)) = username(row, &columns) {
            draft.problems.push(here.clone().warning(format!("not carried over: {why}")));
        }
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
    draft.reserve(entries.keys());
    write(&mut draft, entries.values().map(|(_, entry)| entry));
    Ok(draft)
}

fn entry(row: &Row, columns: &Columns) -> Result<Entry, Invalid> {
    let cell = |field: Field| columns.cell(row, field);
    let list = |column: Field| {
        let items = cell(column).unwrap_or_default().split([',', ';', '|', '\n']);
        items.map(single_spaced).filter(|item| !item.is_empty()).collect::<BTreeSet<_>>()
    };
    let label = |field: Field| match cell(field).map(single_spaced) {
        Some(name) if name.contains(char::is_control) => {
            Err(Invalid::value(&name, "holds control characters; remove them"))
        }
        name => name.map(|name| name.parse::<Label>()).transpose(),
    };
    let (given_name, family_name) = (label(Field::GivenName)?, label(Field::FamilyName)?);

    let metadata: Metadata =
        columns.metadata.iter().filter_map(|(key, index)| Some((key.clone(), row.cell(*index)?.to_owned()))).collect();
    let person = Person {
        email: address(email(row, columns).ok_or_else(|| Invalid("this row has no email address".into()))?)?,
        username: username(row, columns).and_then(Result::ok),
        name: label(Field::Name)?.or_else(|| Label::full_name(given_name.as_ref(), family_name.as_ref())),
        given_name,
        family_name,
        id: cell(Field::Id)
            .map(|id| {
                id.parse().map_err(|why| Invalid(format!("the id {why}; to keep it, name the column metadata.id")))
            })
            .transpose()?,
        active: state::is_active(row, &columns.states)?,
        password: cell(Field::PasswordHash)
            .map(PasswordHash::import)
            .transpose()?
            .map_or(Password::Temporary, Password::Hash),
        metadata,
    };
    let roles = list(Field::Roles).iter().map(|role| role_name(role)).collect::<Result<_, _>>()?;
    Ok(Entry { person, groups: list(Field::Groups), roles })
}

/// A guest's in Entra ID only looks like an email address.
fn principal_name<'a>(row: &'a Row, columns: &Columns) -> Option<&'a str> {
    columns.cell(row, Field::PrincipalName).filter(|name| !name.to_uppercase().contains("#EXT#"))
}

fn email<'a>(row: &'a Row, columns: &Columns) -> Option<&'a str> {
    columns.cell(row, Field::Email).or(principal_name(row, columns))
}

fn username(row: &Row, columns: &Columns) -> Option<Result<Username, Invalid>> {
    columns.cell(row, Field::Username).or(principal_name(row, columns)).map(str::parse)
}

/// Also in one normal form, since macOS writes an accent as a character of its own.
fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect()
}

/// Also as pasted from a mail program: `mailto:ann@example.com` or `Ann <ann@example.com>`.
fn address(cell: &str) -> Result<Email, Invalid> {
    let bracketed = cell.strip_suffix('>').and_then(|rest| rest.split_once('<')).map(|(_, inside)| inside);
    bracketed.or(cell.strip_prefix("mailto:")).unwrap_or(cell).parse()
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
