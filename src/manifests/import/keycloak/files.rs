//! Reads a realm from an export's file or folder, or from a `KeycloakRealmImport`, as leniently as Keycloak does.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::de::{Deserialize, DeserializeOwned, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::export::{Realm, User};
use crate::manifests::diagnostic::{Diagnostic, Place};
use crate::manifests::files::Files;
use crate::manifests::{text, yaml};
use crate::model::plain_error;

/// The fields that are true or false. People who write a realm by hand put quotes around them.
const FLAGS: [&str; 12] = [
    "enabled",
    "emailVerified",
    "trustEmail",
    "linkOnly",
    "publicClient",
    "bearerOnly",
    "consentRequired",
    "standardFlowEnabled",
    "implicitFlowEnabled",
    "directAccessGrantsEnabled",
    "serviceAccountsEnabled",
    "fullScopeAllowed",
];

pub fn read(paths: &[PathBuf], wanted: Option<&str>) -> Result<(Realm, Place), Diagnostic> {
    let mut files = Files::find(paths);
    files.problems.pop().map_or(Ok(()), Err)?;
    let (mut realms, mut users) = (Vec::new(), Vec::new());
    for path in &files.paths {
        for part in read_file(path)? {
            if part.has_only_users { users.push(part) } else { realms.push((part, text::place_of(path))) }
        }
    }
    let names: Vec<String> = realms.iter().map(|(realm, _)| realm.realm.clone()).collect();
    realms.retain(|(realm, _)| {
        wanted.map_or(names.len() == 1 || realm.realm != "master", |wanted| realm.realm == wanted)
    });
    let Ok([(mut realm, place)]) = <[_; 1]>::try_from(realms) else {
        return Err(paths.first().map_or_else(|| Place::of_file(""), |path| text::place_of(path)).error(
            match names[..] {
                [] => "no realm found; give the file or folder that kc.sh export wrote, or a KeycloakRealmImport"
                    .to_owned(),
                _ => format!("choose one realm with --realm; there are: {}", names.join(", ")),
            },
        ));
    };
    users.retain(|part| part.realm == realm.realm);
    realm.users.extend(users.into_iter().flat_map(|part| part.users));
    Ok((realm, place))
}

fn read_file(path: &Path) -> Result<Vec<Realm>, Diagnostic> {
    let (text, place) = (text::read(path, 1024, None)?, text::place_of(path));
    let refused = |line: usize, why: String| place.at(line).error(format!("not a Keycloak export: {why}"));
    let parts = match text.trim_start().chars().next() {
        Some('[') => serde_json::from_str(&text),
        Some('{') => serde_json::from_str(&text).map(|part| vec![part]),
        _ => return from_yaml(&text, &place),
    };
    let parts: Vec<Fields> = parts.map_err(|error| refused(error.line(), plain_error(&error)))?;
    let realms = parts.into_iter().filter_map(|part| part.realm().transpose());
    realms.collect::<Result<_, _>>().map_err(|why| place.clone().error(format!("not a Keycloak export: {why}")))
}

fn from_yaml(text: &str, place: &Place) -> Result<Vec<Realm>, Diagnostic> {
    let mut realms = Vec::new();
    for mut document in yaml::parse(text, place)? {
        if document.value["kind"] != "KeycloakRealmImport" && !document.value["realm"].is_string() {
            continue;
        }
        // One of the two may be the `enabled: false`.
        document.errors.pop().map_or(Ok(()), Err)?;
        let refused = |why| place.at(document.lines.line).error(format!("not a Keycloak realm: {why}"));
        realms.extend(of_json(&document.value.to_string()).map_err(refused)?);
    }
    Ok(realms)
}

fn of_json(text: &str) -> Result<Option<Realm>, String> {
    serde_json::from_str::<Fields>(text).map_err(|error| plain_error(&error))?.realm()
}

/// An object's fields as they stand in the file, those that are repeated too. Users are read one at a time, since a
/// large realm would not fit in memory as one tree.
struct Fields<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Fields<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}

impl<'a> Fields<'a> {
    fn named(&self, wanted: &str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(name, _)| name == wanted).map(|(_, value)| value.get())
    }

    /// Of a repeated field the last counts, as in Keycloak.
    fn without(&self, left_out: &str) -> Result<Value, String> {
        let kept = self.0.iter().filter(|(name, _)| name != left_out);
        let fields = kept.map(|(name, value)| Ok((name.clone(), serde_json::from_str(value.get())?)));
        fields.collect::<serde_json::Result<Map<_, _>>>().map(Value::Object).map_err(|error| plain_error(&error))
    }

    /// `None` for JSON that is about something else.
    fn realm(self) -> Result<Option<Realm>, String> {
        if self.named("kind").any(|kind| kind == "\"KeycloakRealmImport\"") {
            let spec: Fields =
                serde_json::from_str(self.named("spec").last().unwrap_or("{}")).map_err(|error| plain_error(&error))?;
            let realm = of_json(spec.named("realm").last().unwrap_or("{}"))?.ok_or("spec.realm.realm is missing")?;
            return Ok(Some(Realm { has_only_users: false, ..realm }));
        }
        if self.named("realm").next().is_none() {
            return Ok(None);
        }
        let mut realm: Realm = read_leniently(self.without("users")?)?;
        realm.has_only_users =
            self.0.iter().all(|(name, _)| ["realm", "users", "federatedUsers"].contains(&name.as_str()));
        for list in self.named("users") {
            let list: Option<Vec<Fields>> =
                serde_json::from_str(list).map_err(|error| format!("users: {}", plain_error(&error)))?;
            for (index, user) in list.unwrap_or_default().iter().enumerate() {
                let read = user.without("").and_then(read_leniently::<User>);
                let mut read = read.map_err(|why| format!("users[{index}].{why}"))?;
                read.enabled &= !user.named("enabled").any(|said| said.to_lowercase().contains("false"));
                realm.users.push(read);
            }
        }
        if self.named("users").count() > 1 {
            realm.remarks.push(
                "the realm has more than one list of users; all are imported, while Keycloak reads only the last"
                    .into(),
            );
        }
        Ok(Some(realm).filter(|realm| !realm.realm.is_empty()))
    }
}

fn read_leniently<T: DeserializeOwned>(mut value: Value) -> Result<T, String> {
    tidy(&mut value);
    serde_path_to_error::deserialize(value).map_err(|error| format!("{}: {}", error.path(), plain_error(error.inner())))
}

/// Drops nulls, and takes the quotes off flags.
fn tidy(value: &mut Value) {
    value.as_array_mut().into_iter().flatten().for_each(tidy);
    let Some(fields) = value.as_object_mut() else { return };
    fields.retain(|_, field| !field.is_null());
    for (name, field) in fields.iter_mut().filter(|(name, _)| !["attributes", "config"].contains(&name.as_str())) {
        match field
            .as_str()
            .filter(|_| FLAGS.contains(&name.as_str()))
            .and_then(|text| text.to_lowercase().parse::<bool>().ok())
        {
            Some(flag) => *field = flag.into(),
            None => tidy(field),
        }
    }
}
