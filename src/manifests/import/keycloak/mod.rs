//! A Keycloak realm as a tenant.

mod export;
mod password;
mod providers;
mod roles;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde_json::json;

use self::export::{Group, Realm, User};
use self::roles::{RoleMap, is_built_in_client};
use super::draft::{Draft, Password, Person, Subject};
use super::names::{Names, slug};
use crate::manifests::Diagnostic;
use crate::model::{ALL_USERS_GROUP, DEFAULT_TENANT, Email, Label, Name, PLATFORM_TENANT};

pub struct KeycloakOptions {
    pub realm: Option<String>,
    pub tenant: Option<Name>,
    pub namespace: Option<Name>,
    pub admin_email: Option<Email>,
}

/// What could not be carried over.
type Losses = Vec<String>;

/// Each group's name and members, by its path.
type Groups = BTreeMap<String, (String, BTreeSet<Email>)>;

const ADMIN_RIGHTS: &str =
    "the rights to administer Keycloak are not carried over; bind the role admin if they should manage the tenant";

pub fn from_keycloak(paths: &[PathBuf], options: KeycloakOptions) -> Result<Draft, Diagnostic> {
    let (mut realm, place) = export::read(paths, options.realm.as_deref())?;
    let of_realm =
        slug(&realm.realm).parse().ok().filter(|name: &Name| *name != PLATFORM_TENANT && *name != DEFAULT_TENANT);
    let unnamed = || place.clone().error(format!("the realm {:?} cannot name the tenant; give --tenant", realm.realm));
    let tenant = options.tenant.or(of_realm).ok_or_else(unnamed)?;
    let admin = options.admin_email.map_or_else(|| format!("admin@{tenant}.invalid"), |email| email.to_string());
    let mut draft = Draft::new(place.clone(), tenant, options.namespace);
    let (mut roles, mut groups, mut losses) = (RoleMap::new(&realm.roles), Groups::new(), realm_losses(&realm));
    draft.tenant(json!({
        "displayName": realm.display_name.as_deref().and_then(|name| name.parse::<Label>().ok()),
        "admin": { "email": admin },
        "permissions": roles.catalogue(),
    }));

    let mut names = Names::avoiding([ALL_USERS_GROUP.to_owned()]);
    let mut waiting: Vec<Vec<&Group>> = realm.groups.iter().map(|group| vec![group]).collect();
    while let Some(lineage) = waiting.pop() {
        let Some(group) = lineage.last() else { continue };
        let path =
            group.path.clone().unwrap_or_else(|| lineage.iter().map(|group| format!("/{}", group.name)).collect());
        let name = names.of(&path);
        // A subgroup has the roles of all the groups above it.
        let subject = Subject::Group(name.clone());
        if lineage.iter().filter(|above| roles.grant(&subject, &above.realm_roles, &above.client_roles)).count() > 0 {
            losses.push(format!("group {path}: {ADMIN_RIGHTS}"));
        }
        if !group.attributes.is_empty() {
            losses.push(format!("group {path}: its attributes are not carried over"));
        }
        groups.insert(path, (name, BTreeSet::new()));
        waiting.extend(group.sub_groups.iter().map(|below| [&lineage[..], &[below]].concat()));
    }

    // Where two users share an email address, it goes to one who has verified it.
    realm.users.sort_by_cached_key(|user| (!user.email_verified, user.username.clone()));
    let mut seen = BTreeSet::new();
    for user in &realm.users {
        let mut lost = Losses::new();
        match person(user, &mut lost) {
            Err(why) => lost = vec![format!("left out: {why}")],
            Ok(person) if person.email.as_str() == admin => {
                return Err(place
                    .error(format!("{admin} is a user of the realm; give --admin-email an email address of its own")));
            }
            Ok(person) if !seen.insert(person.email.clone()) => {
                lost = vec![format!("left out: another user has {}", person.email)]
            }
            Ok(person) => {
                draft.person(&person);
                if roles.grant(&Subject::User(person.email.clone()), &user.realm_roles, &user.client_roles) {
                    lost.push(ADMIN_RIGHTS.to_owned());
                }
                for path in &user.groups {
                    match groups.get_mut(path) {
                        Some((_, members)) => drop(members.insert(person.email.clone())),
                        None => lost.push(format!("the group {path} is not in the export")),
                    }
                }
            }
        }
        losses.extend(lost.iter().map(|loss| format!("user {}: {loss}", user.username)));
    }

    for (path, (name, members)) in &groups {
        let shown = path.trim_start_matches('/').parse::<Label>().ok();
        draft.add("TenantGroup", name, json!({ "displayName": shown, "members": members }));
    }
    roles.write(&mut draft);
    providers::write(&realm, &mut draft, &mut losses);
    draft.problems.extend(losses.iter().map(|loss| place.clone().warning(loss)));
    Ok(draft)
}

fn person(user: &User, lost: &mut Losses) -> Result<Person, &'static str> {
    if user.service_account_client_id.is_some() {
        return Err("it is a service account; declare an APIKey in its place");
    }
    let address = user.email.as_deref().filter(|email| !email.is_empty()).unwrap_or(&user.username);
    let email: Email = address.parse().map_err(|_| "it has no usable email address, and people log in with that")?;
    if !user.email_verified {
        lost.push(format!("{email} was never verified; check it, since password resets go there"));
    }
    let (passwords, others): (Vec<_>, Vec<_>) =
        user.credentials.iter().partition(|credential| credential.r#type == "password");
    for kind in others
        .iter()
        .map(|credential| &credential.r#type)
        .filter(|kind| *kind != "password-history")
        .collect::<BTreeSet<_>>()
    {
        lost.push(format!("the {kind} credential is not carried over and must be enrolled again; until then the password alone logs in"));
    }
    let mut temporary = |why: &str| {
        lost.push(format!("gets a temporary password: {why}"));
        Password::Temporary
    };
    let password = match passwords.first().map(|credential| password::convert(credential)) {
        Some(_) if user.required_actions.iter().any(|action| action == "UPDATE_PASSWORD") => {
            temporary("the old one had to be changed")
        }
        Some(Ok(hash)) => Password::Hash(hash),
        Some(Err(why)) => temporary(&why.0),
        None if user.federated_identities.is_empty() => temporary("the export holds none"),
        None => Password::None,
    };
    if !user.federated_identities.is_empty() {
        lost.push("the links to identity providers are made anew, by email address, at the first login".to_owned());
    }
    let mut metadata: crate::model::Metadata =
        user.attributes.iter().map(|(key, values)| (key.clone(), values.join(","))).collect();
    if !user.username.eq_ignore_ascii_case(email.as_str()) {
        metadata.insert("username".to_owned(), user.username.clone());
    }
    // Tenantry's metadata is for labels, and a photo or a certificate does not fit.
    let mut room = 64;
    metadata.retain(|key, value| {
        let fits = room > 0 && (1..=128).contains(&key.len()) && value.len() <= 1024;
        if fits {
            room -= 1
        } else {
            lost.push(format!("the attribute {key} is too much to carry over"))
        }
        fits
    });
    let name = [&user.first_name, &user.last_name].map(|part| part.as_deref().unwrap_or_default()).join(" ");
    Ok(Person { email, name: name.parse().ok(), id: user.id.parse().ok(), active: user.enabled, password, metadata })
}

fn realm_losses(realm: &Realm) -> Losses {
    let clients = realm.clients.iter().filter(|client| !is_built_in_client(&client.client_id));
    let directories = realm.components.get("org.keycloak.storage.UserStorageProvider").into_iter().flatten();
    let things = clients
        .map(|client| format!("the client {} (except for its roles)", client.client_id))
        .chain(directories.map(|directory| format!("the user directory {}", directory.name)))
        .chain(realm.organizations.iter().map(|organization| format!("the organization {}", organization.name)))
        .chain(realm.default_groups.iter().map(|path| format!("the rule that new users join {path}")))
        .chain(realm.password_policy.iter().map(|policy| format!("the password policy {policy:?}")));
    let mut losses: Losses = things.map(|thing| format!("{thing} is not carried over")).collect();
    losses.push(
        "token lifetimes, lockout, login flows and themes are not carried over; see the Tenant's spec.policy"
            .to_owned(),
    );
    if realm.enabled == Some(false) {
        losses.push("the realm is disabled, but the tenant will not be".to_owned());
    }
    if realm.users.is_empty() {
        losses.push("the export has no users: the admin console leaves them out, so use kc.sh export".to_owned());
    }
    losses
}
