//! The parts of a Keycloak realm export that we read, from one file or from the folder of an export.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use crate::manifests::files::Files;
use crate::manifests::{Diagnostic, Place, text};
use crate::model::plain_error;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Realm {
    pub realm: String,
    /// Absent in the files of users that stand beside a realm's.
    pub enabled: Option<bool>,
    pub display_name: Option<String>,
    pub roles: Roles<Role>,
    pub groups: Vec<Group>,
    pub users: Vec<User>,
    pub clients: Vec<Client>,
    pub identity_providers: Vec<Provider>,
    pub identity_provider_mappers: Vec<Value>,
    pub components: BTreeMap<String, Vec<Named>>,
    pub organizations: Vec<Named>,
    pub default_groups: Vec<String>,
    pub password_policy: Option<String>,
}

#[derive(Deserialize)]
#[serde(default)]
pub struct Roles<T> {
    pub realm: Vec<T>,
    pub client: BTreeMap<String, Vec<T>>,
}

impl<T> Default for Roles<T> {
    fn default() -> Self {
        Self { realm: Vec::new(), client: BTreeMap::new() }
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Role {
    pub name: String,
    pub composites: Roles<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Group {
    pub name: String,
    pub path: Option<String>,
    pub realm_roles: Vec<String>,
    pub client_roles: BTreeMap<String, Vec<String>>,
    pub attributes: BTreeMap<String, Value>,
    pub sub_groups: Vec<Group>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct User {
    pub id: String,
    pub username: String,
    pub email: Option<String>,
    pub email_verified: bool,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub enabled: bool,
    pub attributes: BTreeMap<String, Vec<String>>,
    pub credentials: Vec<Credential>,
    pub required_actions: Vec<String>,
    pub realm_roles: Vec<String>,
    pub client_roles: BTreeMap<String, Vec<String>>,
    pub groups: Vec<String>,
    pub service_account_client_id: Option<String>,
    pub federated_identities: Vec<Value>,
}

/// The two `data` fields are JSON inside a string.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Credential {
    pub r#type: String,
    pub secret_data: String,
    pub credential_data: String,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Client {
    pub client_id: String,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Provider {
    pub alias: String,
    pub provider_id: String,
    pub display_name: Option<String>,
    pub trust_email: bool,
    pub link_only: bool,
    pub config: BTreeMap<String, Value>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Named {
    pub name: String,
}

pub fn read(paths: &[PathBuf], wanted: Option<&str>) -> Result<(Realm, Place), Diagnostic> {
    let mut files = Files::find(paths);
    files.problems.pop().map_or(Ok(()), Err)?;
    let (mut realms, mut users) = (Vec::new(), Vec::new());
    for path in &files.paths {
        for part in read_file(path)? {
            if part.enabled.is_some() { realms.push((part, text::place_of(path))) } else { users.push(part) }
        }
    }
    let names: Vec<String> = realms.iter().map(|(realm, _)| realm.realm.clone()).collect();
    realms.retain(|(realm, _)| {
        wanted.map_or(names.len() == 1 || realm.realm != "master", |wanted| realm.realm == wanted)
    });
    let Ok([(mut realm, place)]) = <[_; 1]>::try_from(realms) else {
        return Err(paths.first().map_or_else(|| Place::of_file(""), |path| text::place_of(path)).error(
            match names[..] {
                [] => "no realm found; give the file or folder that kc.sh export wrote".to_owned(),
                _ => format!("choose one realm with --realm; there are: {}", names.join(", ")),
            },
        ));
    };
    users.retain(|part| part.realm == realm.realm);
    realm.users.extend(users.into_iter().flat_map(|part| part.users));
    Ok((realm, place))
}

fn read_file(path: &Path) -> Result<Vec<Realm>, Diagnostic> {
    let text = text::read(path, 1024, None)?;
    let parts = match text.trim_start().starts_with('[') {
        true => serde_json::from_str::<Vec<Realm>>(&text),
        false => serde_json::from_str(&text).map(|realm| vec![realm]),
    };
    let refused = |error: serde_json::Error| {
        text::place_of(path).at(error.line()).error(format!("not a Keycloak export: {}", plain_error(&error)))
    };
    Ok(parts.map_err(refused)?.into_iter().filter(|part| !part.realm.is_empty()).collect())
}
