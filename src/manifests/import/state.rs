//! Whether a row of a CSV shuts its person out. In doubt it is an error, and never an active account.

use super::names::slug;
use super::table::{Row, Table};
use crate::model::Invalid;

const YES: &str = "true yes y 1";
const NO: &str = "false no n 0";
/// A forgotten password or a lock after wrong ones is no reason to archive someone.
const ACTIVE: &str = "active enabled accepted confirmed provisioned pending-user-action recovery password-reset password-expired locked-out";
/// The starts of words that shut someone out, in a value or in a heading. A few are from exports in other languages.
const SHUT_OUT: &str = "archiv banned blocked bloque deactiv deaktiv delet deprovision desactiv disabl gesperrt inactif inactiv inaktiv offboard revoked staged suspen terminat";
/// In a heading, these do too.
const SHUT_OUT_HEADINGS: &str = "block lock expir leaver";
const STATE_HEADINGS: &str = "status state statut estado stato activ aktiv actif enabled allowed";
/// A heading with one of these words is about something else than the account.
const OTHER_TOPICS: &str = "2fa 2sv mfa factor password sync invitation marital last verif licen province external";

fn is_one_of(list: &str, value: &str) -> bool {
    list.split(' ').any(|word| word == value)
}

fn has_word(starts: &str, words: &str) -> bool {
    words.split('-').any(|word| starts.split(' ').any(|start| word.starts_with(start)))
}

/// In lower case, with dashes between the words, those of `camelCase` too.
fn words(text: &str) -> String {
    let starts_word = |index: usize, c: char| c.is_uppercase() && text[..index].ends_with(char::is_lowercase);
    slug(
        &text
            .char_indices()
            .flat_map(|(index, c)| starts_word(index, c).then_some(' ').into_iter().chain([c]))
            .collect::<String>(),
    )
}

pub fn speaks_of_shutting_out(heading: &str) -> bool {
    let words = words(heading);
    has_word(SHUT_OUT, &words) || has_word(SHUT_OUT_HEADINGS, &words)
}

/// `None` for a value that is not a state.
fn says_active(value: &str) -> Option<bool> {
    // Without its sign, -1 would read as yes.
    let words = Some(words(value)).filter(|_| !value.starts_with('-'))?;
    if is_one_of(NO, &words) || has_word(SHUT_OUT, &words) {
        return Some(false);
    }
    (is_one_of(YES, &words) || is_one_of(ACTIVE, &words)).then_some(true)
}

pub fn is_state(value: &str) -> bool {
    says_active(value).is_some()
}

enum Meaning {
    /// `needs_mark` is for a column that marks the active people, and may leave the others empty.
    State {
        needs_mark: bool,
    },
    Blocked,
    /// A column that is not carried over.
    Unknown,
}

pub struct StateColumn {
    index: usize,
    heading: String,
    meaning: Meaning,
}

impl StateColumn {
    fn new(table: &Table, index: usize, meaning: Meaning) -> Self {
        Self { index, heading: table.header.cells[index].clone(), meaning }
    }

    pub fn state(table: &Table, index: usize) -> Self {
        let mut values = table.values(index).peekable();
        let needs_mark = values.peek().is_some() && values.all(|value| is_one_of(YES, &words(value)));
        Self::new(table, index, Meaning::State { needs_mark })
    }

    pub fn blocked(table: &Table, index: usize) -> Self {
        Self::new(table, index, Meaning::Blocked)
    }

    pub fn unknown(table: &Table, index: usize) -> Self {
        Self::new(table, index, Meaning::Unknown)
    }

    fn lets_in(&self, row: &Row) -> Result<bool, Invalid> {
        let heading = &self.heading;
        let doubt = |value: &str, what: &str| {
            let remedy = format!("write active or archived, or give --column '{heading}=state', =blocked or =ignore");
            Invalid::value(value, &format!("{what} in the column {heading:?}: {remedy}"))
        };
        let Some(value) = row.cell(self.index) else {
            return match self.meaning {
                Meaning::State { needs_mark: true } => Err(doubt("", "may mean no")),
                _ => Ok(true),
            };
        };
        match self.meaning {
            Meaning::Blocked if is_one_of(YES, &words(value)) => Ok(false),
            Meaning::Blocked if is_one_of(NO, &words(value)) => Ok(true),
            // "Enabled" could speak of the account, or of the block.
            Meaning::Blocked if says_active(value) == Some(false) && !words(value).starts_with("disabl") => Ok(false),
            Meaning::Blocked => Err(doubt(value, "is neither yes nor no")),
            Meaning::State { .. } => says_active(value).ok_or_else(|| doubt(value, "is not a state")),
            Meaning::Unknown if self.may_shut_out(value) => Err(doubt(value, "may shut this person out")),
            Meaning::Unknown => Ok(true),
        }
    }

    fn may_shut_out(&self, value: &str) -> bool {
        let (heading, said) = (words(&self.heading), words(value));
        if heading == "user-account-control" {
            // Active Directory's flags, of which 2 is a disabled account.
            return value.parse::<u32>().is_ok_and(|flags| flags & 2 != 0) || said.contains("disable");
        }
        if has_word(OTHER_TOPICS, &heading) {
            // A second factor or a synchronisation may well be disabled.
            return is_shut_out_word(&said) && !is_one_of("disabled inactive", &said);
        }
        if speaks_of_shutting_out(&self.heading) {
            return !is_one_of(NO, &said) && !is_one_of("never null none", &said);
        }
        let is_date = said.split('-').filter(|word| word.starts_with(|c: char| c.is_ascii_digit())).count() >= 2
            || (said.len() >= 8 && said.bytes().all(|byte| byte.is_ascii_digit()));
        // A column called just `state` gets here only as part of a postal address.
        let is_about_state =
            has_word(STATE_HEADINGS, &heading) && !["state", "user-state", "profile-state"].contains(&heading.as_str());
        (is_about_state && !is_date && says_active(value) != Some(true)) || is_shut_out_word(&said)
    }
}

/// In a column of anything, only a whole word counts, or every archivist would stop the import.
fn is_shut_out_word(words: &str) -> bool {
    let whole = "archived banned blocked deactivated deleted deprovisioned disabled inactive offboarded suspended terminated suspendido suspendu gesperrt deaktiviert desactive inactivo";
    words.split('-').any(|word| is_one_of(whole, word))
}

/// One column that shuts the person out is enough, and settles the doubt in any other.
pub fn is_active(row: &Row, columns: &[StateColumn]) -> Result<bool, Invalid> {
    let verdicts: Vec<_> = columns.iter().map(|column| column.lets_in(row)).collect();
    if verdicts.contains(&Ok(false)) {
        return Ok(false);
    }
    verdicts.into_iter().try_for_each(|verdict| verdict.map(drop)).map(|()| true)
}
