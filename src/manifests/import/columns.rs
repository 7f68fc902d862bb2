//! Which column of a CSV of people holds what.

use std::collections::BTreeMap;
use std::str::FromStr;

use unicode_normalization::UnicodeNormalization;

use super::names::slug;
use super::state::{self, StateColumn};
use super::table::{Row, Table};
use crate::manifests::diagnostic::{Diagnostic, Place, suggestion};
use crate::model::{AccountId, Invalid};

word_enum! {
    Field {
        Email = "email",
        // It stands in for a missing email address and a missing username.
        PrincipalName = "principal-name",
        Username = "username",
        Name = "name",
        GivenName = "first-name",
        FamilyName = "last-name",
        Groups = "groups",
        Roles = "roles",
        State = "state",
        Blocked = "blocked",
        PasswordHash = "password-hash",
        Id = "id",
        Ignore = "ignore",
    }
}

/// The headings that mean each field, as `plain` leaves them.
const HEADINGS: [(Field, &str); 12] = [
    (Field::Email, "email emailaddress mail primaryemail workemail"),
    (Field::PrincipalName, "principalname upn"),
    (Field::Username, "username login preferredusername"),
    (Field::Name, "name displayname fullname"),
    (Field::GivenName, "firstname givenname"),
    (Field::FamilyName, "lastname surname familyname"),
    (Field::Groups, "groups group"),
    (Field::Roles, "roles role"),
    (Field::State, "state status newstatus active enabled"),
    (
        Field::Blocked,
        "blocked blocksignin blockcredential disabled suspended archived deleted deactivated inactive banned locked terminated",
    ),
    (Field::PasswordHash, "passwordhash"),
    (Field::Id, "id uuid"),
];

/// Without case, signs and notes such as `[READ ONLY]` or `(Yes/No)`.
fn plain(heading: &str) -> String {
    slug(heading.split(['[', '(']).next().unwrap_or_default()).replace('-', "").trim_end_matches("required").to_owned()
}

fn field_of(heading: &str) -> Option<Field> {
    if heading.to_lowercase().contains("[userprincipalname]") {
        return Some(Field::PrincipalName);
    }
    // A note such as that in `Status (suspended)` may turn the meaning round.
    if heading.split_once(['[', '(']).is_some_and(|(_, note)| state::speaks_of_shutting_out(note)) {
        return None;
    }
    let named = |name: &str| {
        HEADINGS.iter().find(|(_, names)| names.split(' ').any(|one| one == name)).map(|(field, _)| *field)
    };
    let plain = plain(heading);
    // Another system's `user_id` is no id of ours, and its `account name` is no person's.
    let mut prefixed =
        ["user", "profile", "account", "is"].iter().filter_map(|prefix| named(plain.strip_prefix(prefix)?));
    named(&plain).or(prefixed.find(|field| !matches!(field, Field::Id | Field::Name | Field::Groups | Field::Roles)))
}

#[derive(Clone)]
enum Target {
    Field(Field),
    Metadata(String),
}

fn metadata_key(text: &str) -> Option<Target> {
    let (_, key) = text.split_once('.').filter(|(prefix, _)| prefix.eq_ignore_ascii_case("metadata"))?;
    Some(Target::Metadata(key.to_owned()))
}

/// `HEADING=FIELD`.
#[derive(Clone)]
pub struct ColumnMapping {
    heading: String,
    target: Target,
}

impl FromStr for ColumnMapping {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (heading, field) = text.rsplit_once('=').ok_or_else(|| Invalid::value(text, "is not HEADING=FIELD"))?;
        let by_name = || field.parse().or_else(|invalid| field_of(field).ok_or(invalid)).map(Target::Field);
        Ok(Self { heading: heading.trim().to_owned(), target: metadata_key(field).map_or_else(by_name, Ok)? })
    }
}

impl ColumnMapping {
    fn names(&self, heading: &str) -> bool {
        let fold = |text: &str| text.nfc().collect::<String>().to_lowercase();
        fold(&self.heading) == fold(heading)
    }
}

fn mapped(mappings: &[ColumnMapping], heading: &str) -> Option<Target> {
    mappings.iter().rfind(|mapping| mapping.names(heading)).map(|mapping| mapping.target.clone())
}

/// Whether the row with this cell is the header.
pub fn is_email_column(mappings: &[ColumnMapping], heading: &str) -> bool {
    let target = mapped(mappings, heading).or_else(|| field_of(heading).map(Target::Field));
    matches!(target, Some(Target::Field(Field::Email | Field::PrincipalName)))
}

#[derive(Default)]
pub struct Columns {
    pub known: BTreeMap<Field, usize>,
    pub metadata: BTreeMap<String, usize>,
    /// Every column that says, or might say, that someone is shut out.
    pub states: Vec<StateColumn>,
}

impl Columns {
    pub fn cell<'a>(&self, row: &'a Row, field: Field) -> Option<&'a str> {
        row.cell(*self.known.get(&field)?)
    }
}

pub fn columns(
    table: &Table,
    mappings: &[ColumnMapping],
    place: &Place,
    problems: &mut Vec<Diagnostic>,
) -> Result<Columns, Diagnostic> {
    let (mut columns, place, headings) = (Columns::default(), place.at(table.header.line), &table.header.cells);
    if let Some(unused) = mappings.iter().find(|mapping| !headings.iter().any(|heading| mapping.names(heading))) {
        let hint = suggestion(&unused.heading, headings.iter().map(String::as_str));
        return Err(place.error(format!("--column names {:?}, which is not a heading{hint}", unused.heading)));
    }
    for (index, heading) in headings.iter().enumerate() {
        let twice = |other: usize, what: String| {
            let remedy = format!("remove one, or give --column '{heading}=ignore'");
            place.clone().error(format!("columns {} and {} both give the {what}; {remedy}", other + 1, index + 1))
        };
        match mapped(mappings, heading)
            .or_else(|| metadata_key(heading))
            .or_else(|| guess(table, mappings, index).map(Target::Field))
        {
            Some(Target::Metadata(key)) => {
                if let Some(other) = columns.metadata.insert(key.clone(), index) {
                    return Err(twice(other, format!("metadata {key:?}")));
                }
            }
            Some(Target::Field(Field::Ignore)) => {}
            Some(Target::Field(Field::State)) => columns.states.push(StateColumn::state(table, index)),
            Some(Target::Field(Field::Blocked)) => columns.states.push(StateColumn::blocked(table, index)),
            Some(Target::Field(field)) => match columns.known.get(&field) {
                // Okta's exports have both a login and a username, which are the same.
                Some(other) if table.rows.iter().all(|row| row.cell(*other) == row.cell(index)) => {}
                Some(other) => return Err(twice(*other, field.as_str().replace('-', " "))),
                None => drop(columns.known.insert(field, index)),
            },
            None if table.values(index).next().is_some() => {
                columns.states.push(StateColumn::unknown(table, index));
                let hint = match plain(heading).as_str() {
                    "password" => "; each person gets a temporary password instead".to_owned(),
                    _ => suggestion(heading, HEADINGS.map(|(field, _)| field.as_str())),
                };
                problems.push(
                    place.clone().warning(format!("column {} ({heading:?}) is not carried over{hint}", index + 1)),
                );
            }
            None => {}
        }
    }
    Ok(columns)
}

/// What the heading means, unless the values or a mapping say otherwise.
fn guess(table: &Table, mappings: &[ColumnMapping], index: usize) -> Option<Field> {
    let (headings, field) = (&table.header.cells, field_of(&table.header.cells[index])?);
    let is_mapped = mappings.iter().any(|mapping| matches!(mapping.target, Target::Field(other) if other == field));
    // With no other column for the state, only a code such as WA is surely a place.
    let are_codes =
        table.values(index).all(|value| value.len() <= 3 && value.bytes().all(|byte| byte.is_ascii_uppercase()));
    let tells_of_a_place = |(other, heading): (usize, &String)| {
        let is_address = ["city", "country", "postalcode", "zip", "zipcode"].contains(&plain(heading).as_str());
        other != index
            && ((is_address && are_codes) || matches!(field_of(heading), Some(Field::State | Field::Blocked)))
    };
    let is_something_else = match field {
        // `state` is also part of a postal address.
        Field::State => {
            plain(&headings[index]).ends_with("state")
                && !table.values(index).any(state::is_state)
                && headings.iter().enumerate().any(tells_of_a_place)
        }
        Field::Blocked => false,
        Field::Id => is_mapped || !table.values(index).any(|id| id.parse::<AccountId>().is_ok()),
        _ => is_mapped,
    };
    (!is_something_else).then_some(field)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_column_overwrites_another() {
        for text in ["email,E-mail\na@x,b@x", "email,metadata.team,Metadata.team\na@x,red,blue"] {
            let table = Table::read(text, |heading| is_email_column(&[], heading)).unwrap();
            let refusal = columns(&table, &[], &Place::of_file("f"), &mut Vec::new()).err().unwrap();
            assert!(refusal.message.contains("both give the"), "{refusal}");
        }
    }

    #[test]
    fn headings_are_read_as_vendors_write_them() {
        for (heading, field) in [
            ("E-Mail Address", Some(Field::Email)),
            ("Email Address [Required]", Some(Field::Email)),
            ("user.email", Some(Field::Email)),
            ("User name [userPrincipalName] Required", Some(Field::PrincipalName)),
            ("userPrincipalName", Some(Field::PrincipalName)),
            ("Status [READ ONLY]", Some(Field::State)),
            ("accountEnabled", Some(Field::State)),
            ("Block sign in (Yes/No) [accountEnabled] Required", Some(Field::Blocked)),
            ("is_suspended", Some(Field::Blocked)),
            ("Recovery Email", None),
            ("user_id", None),
        ] {
            assert_eq!(field_of(heading), field, "{heading}");
        }
    }
}
