//! The manifests of one tenant, as an import builds them up.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use super::names::Names;
use crate::crd::{API_VERSION, Kind};
use crate::crypto::PasswordHash;
use crate::manifests::{Diagnostic, Place};
use crate::model::{AccountId, Email, Label, Metadata, Name, Username};

/// Well under what one binding may hold.
const SUBJECTS_PER_BINDING: usize = 500;

pub struct Draft {
    pub objects: Vec<Value>,
    /// Warnings say what was not carried over.
    pub problems: Vec<Diagnostic>,
    file: Place,
    tenant: Name,
    namespace: Name,
    user_names: Names,
    binding_names: Names,
    /// What apps know people by: usernames, and email addresses.
    known_as: HashMap<String, Email>,
}

#[derive(PartialEq)]
pub(super) enum Password {
    /// The operator generates a temporary one.
    Temporary,
    Hash(PasswordHash),
    None,
}

#[derive(PartialEq)]
pub(super) struct Person {
    pub email: Email,
    pub username: Option<Username>,
    pub name: Option<Label>,
    pub given_name: Option<Label>,
    pub family_name: Option<Label>,
    pub id: Option<AccountId>,
    pub active: bool,
    pub password: Password,
    pub metadata: Metadata,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Group(String),
    User(Email),
}

impl Draft {
    pub(super) fn new(file: Place, tenant: Name, namespace: Option<Name>) -> Self {
        let (namespace, user_names) = (namespace.unwrap_or_else(|| tenant.clone()), Names::default());
        Self {
            objects: Vec::new(),
            problems: Vec::new(),
            file,
            tenant,
            namespace,
            user_names,
            binding_names: Names::default(),
            known_as: HashMap::new(),
        }
    }

    pub(super) fn tenant(&mut self, mut spec: Value) {
        spec["namespace"] = json!(self.namespace);
        self.objects.push(json!({ "apiVersion": "v1", "kind": "Namespace", "metadata": { "name": self.namespace } }));
        self.push("Tenant", json!({ "name": self.tenant }), spec);
    }

    pub(super) fn add(&mut self, kind: &str, name: &str, mut spec: Value) {
        spec["tenant"] = json!(self.tenant);
        self.push(kind, json!({ "name": name, "namespace": self.namespace }), spec);
    }

    fn push(&mut self, kind: &str, metadata: Value, mut spec: Value) {
        if let Some(fields) = spec.as_object_mut() {
            fields.retain(|_, field| ![Value::Null, json!([]), json!({})].contains(field));
        }
        let object = json!({ "apiVersion": API_VERSION, "kind": kind, "metadata": metadata, "spec": spec });
        for spec_error in Kind::named(kind).iter().flat_map(|kind| kind.check(&object)) {
            self.problems.push(
                self.file.clone().error(format!("the {kind} {} would be refused: {spec_error}", metadata["name"])),
            );
        }
        self.objects.push(object);
    }

    /// The Secret that the operator writes for the tenant's admin.
    pub(super) fn admin_secret(&self) -> String {
        format!("{}-admin", self.tenant)
    }

    pub(super) fn secret(&mut self, name: &str, key: &str, value: &str) {
        let metadata = json!({ "name": name, "namespace": self.namespace });
        self.objects
            .push(json!({ "apiVersion": "v1", "kind": "Secret", "metadata": metadata, "stringData": { key: value } }));
    }

    /// Call it before `person`, so that nobody gets another's email address as their username.
    pub(super) fn reserve<'a>(&mut self, emails: impl Iterator<Item = &'a Email>) {
        self.known_as.extend(emails.map(|email| (email.to_string(), email.clone())));
    }

    /// `None` if it is the person's own email address, which stands in anyway, or if someone else has it.
    fn username<'a>(&mut self, person: &'a Person) -> Option<&'a Username> {
        let username = person.username.as_ref().filter(|name| name.as_str() != person.email.as_str())?;
        let holder = self.known_as.entry(username.to_string()).or_insert_with(|| person.email.clone());
        if *holder == person.email {
            return Some(username);
        }
        let message = format!("{} gets no username: {holder} is already known as {username}", person.email);
        self.problems.push(self.file.clone().warning(message));
        None
    }

    pub(super) fn person(&mut self, person: &Person) {
        let name = self.user_names.of(person.email.as_str());
        let password = match &person.password {
            Password::Temporary => Value::Null,
            Password::None => json!({ "none": true }),
            Password::Hash(hash) => {
                // No user's name has a dot, so this Secret cannot be in the way of a generated one.
                let secret = format!("{name}.password-hash");
                self.secret(&secret, "hash", hash.stored());
                json!({ "hashSecretRef": { "name": secret, "key": "hash" } })
            }
        };
        let spec = json!({
            "email": person.email,
            "username": self.username(person),
            "givenName": person.given_name,
            "familyName": person.family_name,
            "displayName": person.name,
            "id": person.id,
            "state": (!person.active).then_some("Archived"),
            "password": password,
            "metadata": person.metadata,
        });
        self.add("TenantUser", &name, spec);
    }

    pub(super) fn bind(&mut self, role: &str, subjects: &BTreeSet<Subject>) {
        let written = |subject: &Subject| match subject {
            Subject::Group(name) => json!({ "kind": "Group", "name": name }),
            Subject::User(email) => json!({ "kind": "User", "name": email }),
        };
        for (index, part) in subjects.iter().map(written).collect::<Vec<_>>().chunks(SUBJECTS_PER_BINDING).enumerate() {
            let number = if index == 0 { String::new() } else { format!("-{}", index + 1) };
            let name = self.binding_names.like(&format!("{role}/{index}"), &format!("imported-{role}{number}"));
            self.add("TenantRoleBinding", &name, json!({ "role": role, "subjects": part }));
        }
    }
}
