//! The difference between what one holder has before and after.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::effective_access::{EffectiveAccess, Holder};
use super::settings::{self, Setting};
use crate::crd::Kind;
use crate::model::{Permissions, Time};

#[derive(Debug, Serialize)]
pub struct Change {
    #[serde(flatten)]
    pub holder: Holder,
    /// `added`, `removed` or `changed`.
    pub change: &'static str,
    pub gains: Permissions,
    pub loses: Permissions,
    /// In words, for people.
    pub notes: Vec<String>,
    pub settings: Vec<Setting>,
    /// Whether one of the settings is less safe than it was.
    pub weakens: bool,
}

impl Change {
    pub fn between(holder: &Holder, before: Option<&EffectiveAccess>, after: Option<&EffectiveAccess>) -> Option<Self> {
        let exists =
            |holding: Option<&EffectiveAccess>| holding.is_some_and(|held| held.is_declared || held.settings.is_some());
        let change = match (exists(before), exists(after)) {
            (false, true) => "added",
            (true, false) => "removed",
            _ => "changed",
        };
        // Nobody can have been given a role that is only now declared, unless it reaches tenants that are not in the files.
        if holder.kind == "role" && before.is_none() && !exists(after) {
            return None;
        }
        let nothing = EffectiveAccess::default();
        let (old, new) = (before.unwrap_or(&nothing), after.unwrap_or(&nothing));
        let (had, has) = (old.permissions(), new.permissions());
        let (gains, loses) = (widest(&had.lacks(&has)), widest(&has.lacks(&had)));
        let mut notes = Vec::new();
        if after.is_some() {
            let kept = widest(&has.intersect(&loses));
            notes.extend((!kept.is_empty()).then(|| format!("keeps {kept}")));
            notes.extend(facts(old, new));
            notes.extend(new.groups.difference(&old.groups).map(|group| format!("joins {group}")));
            notes.extend(old.groups.difference(&new.groups).map(|group| format!("leaves {group}")));
            notes.extend(ends(old, new));
        }
        let settings = settings::between(&holder.kind, old.settings.as_ref(), new.settings.as_ref(), &new.baseline);
        notes.extend(settings.iter().map(Setting::to_string));
        // A tenant's coming and going shows in its people.
        if holder.kind == Kind::TENANT && settings.is_empty() {
            return None;
        }
        if change == "changed" && gains.is_empty() && loses.is_empty() && notes.is_empty() {
            return None;
        }
        notes.extend(match holder.kind.as_str() {
            "user" if !old.is_declared && !new.is_declared => {
                Some("not declared here; applies if the account exists".to_owned())
            }
            "group" | "role" => Some("for whoever is given it through the API".to_owned()),
            "upstream" => Some("for whoever is in this group at the provider".to_owned()),
            _ => None,
        });
        let weakens = settings.iter().any(|setting| setting.weakens);
        Some(Self { holder: holder.clone(), change, gains, loses, notes, settings, weakens })
    }
}

/// Without those that another of the set covers.
fn widest(permissions: &Permissions) -> Permissions {
    permissions
        .iter()
        .filter(|one| {
            !permissions.iter().any(|other| other != *one && Permissions::from_iter([other.clone()]).allows(one))
        })
        .cloned()
        .collect()
}

fn facts(old: &EffectiveAccess, new: &EffectiveAccess) -> Vec<String> {
    let note = |name: &&str| match (old.facts.get(name), new.facts.get(name)) {
        (Some(before), Some(after)) => (before != after).then(|| format!("{name} {after} (was {before})")),
        // The note on the role says as much.
        _ if *name == "rank" => None,
        (Some(before), None) => Some(format!("no longer has the {name} {before}")),
        (None, after) => Some(format!("{name} {}", after?)),
    };
    old.facts.keys().chain(new.facts.keys()).collect::<BTreeSet<_>>().into_iter().filter_map(note).collect()
}

/// A grant that lasts longer is a gain too.
fn ends(old: &EffectiveAccess, new: &EffectiveAccess) -> Vec<String> {
    let (had, has) = (old.permissions(), new.permissions());
    let mut moved = BTreeMap::<String, Vec<_>>::new();
    let until = |end: Option<Time>| end.map_or("for good".to_owned(), |end| format!("until {end}"));
    for permission in had.iter().chain(has.iter()).filter(|permission| has.allows(permission)) {
        let (before, after) = (old.end_of(permission), new.end_of(permission));
        if before != after {
            let was = if had.allows(permission) { format!(" (was {})", until(before)) } else { String::new() };
            moved.entry(format!("{}{was}", until(after))).or_default().push(permission.clone());
        }
    }
    moved
        .into_iter()
        .map(|(how, permissions)| format!("has {} {how}", widest(&Permissions::from_iter(permissions))))
        .collect()
}
