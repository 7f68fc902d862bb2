//! A Keycloak realm as a tenant.

mod clients;
mod export;
mod files;
mod password;
mod providers;
mod roles;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde_json::json;

use self::export::{Group, Realm, User};
use self::roles::RoleMap;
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
    let (mut realm, place) = files::read(paths, options.realm.as_deref())?;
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
    // Someone who is listed twice is shut out if either entry says so, and so is everyone in a realm that is disabled.
    let disabled: BTreeSet<String> =
        realm.users.iter().filter(|user| !user.enabled).map(|user| user.username.to_lowercase()).collect();
    for user in &mut realm.users {
        user.enabled &= realm.enabled != Some(false)
            && (user.username.is_empty() || !disabled.contains(&user.username.to_lowercase()));
    }
    draft.reserve(realm.users.iter().filter_map(address_of).collect::<Vec<_>>().iter());
    let mut seen = BTreeSet::new();
    for user in realm.users.iter().filter(|user| user.service_account_client_id.is_none()) {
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
    clients::write(&realm, &roles, &mut draft, &mut losses);
    providers::write(&realm, &mut draft, &mut losses);
    draft.problems.extend(losses.iter().map(|loss| place.clone().warning(loss)));
    Ok(draft)
}

fn address_of(user: &User) -> Option<Email> {
    user.email.as_deref().filter(|email| !email.is_empty()).unwrap_or(&user.username).parse().ok()
}

fn person(user: &User, lost: &mut Losses) -> Result<Person, &'static str> {
    let email = address_of(user).ok_or("it has no usable email address, and people log in with that")?;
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
        user.attributes.iter().map(|(key, values)| (key.clone(), export::text_of(values))).collect();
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
    let [given_name, family_name] =
        [&user.first_name, &user.last_name].map(|part| part.as_ref()?.parse::<Label>().ok());
    let username = user.username.parse().inspect_err(|why| lost.push(format!("not carried over: {why}"))).ok();
    let name = Label::full_name(given_name.as_ref(), family_name.as_ref());
    Ok(Person {
        email,
        username,
        name,
        given_name,
        family_name,
        id: user.id.parse().ok(),
        active: user.enabled,
        password,
        metadata,
    })
}

fn realm_losses(realm: &Realm) -> Losses {
    let directories = realm.components.get("org.keycloak.storage.UserStorageProvider").into_iter().flatten();
    let things = directories
        .map(|directory| format!("the user directory {}", directory.name))
        .chain(realm.organizations.iter().map(|organization| format!("the organization {}", organization.name)))
        .chain(realm.default_groups.iter().map(|path| format!("the rule that new users join {path}")))
        .chain(realm.password_policy.iter().map(|policy| format!("the password policy {policy:?}")));
    let mut losses: Losses = things.map(|thing| format!("{thing} is not carried over")).collect();
    losses.push(
        "token lifetimes, lockout, login flows and themes are not carried over; see the Tenant's spec.policy"
            .to_owned(),
    );
    losses.extend(realm.remarks.iter().cloned());
    if realm.enabled == Some(false) {
        losses.push("the realm is disabled, so all its users are archived, and its clients are left out".to_owned());
    }
    if realm.users.is_empty() {
        losses.push("the export has no users: the admin console leaves them out, so use kc.sh export".to_owned());
    }
    losses
}
