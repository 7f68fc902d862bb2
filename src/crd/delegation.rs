//! How a tenant lets other namespaces declare for it.

use std::collections::BTreeMap;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::LabelSelector;
use kube::core::{Selector, SelectorExt};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use super::Kind;
use super::fields::{NamespaceName, permissions_schema};
use crate::model::provider::Domain;
use crate::model::{Email, Invalid, Permissions};

pub type NamespaceLabels = BTreeMap<String, String>;

/// Lets some namespaces declare some kinds, up to a cap.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "has(self.namespaces) != has(self.namespaceSelector)", "message": "give either namespaces or namespaceSelector"},
]))]
pub struct Delegation {
    /// The namespaces, by name.
    #[schemars(length(min = 1, max = 256))]
    pub namespaces: Option<Vec<NamespaceName>>,
    /// The namespaces, by label. Whoever can label a namespace can then let it in. `{}` selects all.
    pub namespace_selector: Option<LabelSelector>,
    /// The kinds that they may declare.
    #[schemars(schema_with = "kinds_schema")]
    pub kinds: Vec<String>,
    /// The most that their resources can grant, and that their accounts can hold. Left out, it is nothing.
    #[serde(default)]
    #[schemars(schema_with = "permissions_schema")]
    pub max_permissions: Permissions,
    /// The domains in which their TenantUsers may have email addresses. Left out, it is any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 256))]
    pub email_domains: Option<Vec<Domain>>,
}

fn delegable_kinds() -> Vec<&'static str> {
    Kind::all().iter().filter(|kind| kind.delegable).map(Kind::name).collect()
}

fn kinds_schema(_: &mut SchemaGenerator) -> Schema {
    json_schema!({"type": "array", "minItems": 1, "maxItems": 16, "items": {"type": "string", "enum": delegable_kinds()}})
}

impl Delegation {
    pub fn check(&self) -> Result<(), Invalid> {
        let known = delegable_kinds();
        if let Some(kind) = self.kinds.iter().find(|kind| !known.contains(&kind.as_str())) {
            let why = format!("is not one of {}", known.join(", "));
            return Err(Invalid(format!("delegations: the kind {}", Invalid::value(kind, &why))));
        }
        match self.namespace_selector.clone().map(Selector::try_from) {
            Some(Err(error)) => Err(Invalid(format!(
                "delegations: in a namespaceSelector, an operator must be In or NotIn with values, Exists or DoesNotExist ({error})"
            ))),
            _ => Ok(()),
        }
    }

    /// Whether this allows all that `other` does.
    pub fn covers(&self, other: &Self) -> bool {
        let named = |name| self.namespaces.iter().flatten().any(|own| own.as_str() == NamespaceName::as_str(name));
        other.namespaces.iter().flatten().all(named)
            && (other.namespace_selector.is_none() || other.namespace_selector == self.namespace_selector)
            && other.kinds.iter().all(|kind| self.kinds.contains(kind))
            && self.max_permissions.lacks(&other.max_permissions).is_empty()
            && self.email_domains.as_ref().is_none_or(|own| {
                other.email_domains.as_ref().is_some_and(|theirs| theirs.iter().all(|domain| own.contains(domain)))
            })
    }

    pub fn admits(&self, kind: &Kind, namespace: &str, labels: &NamespaceLabels) -> bool {
        let selector = self.namespace_selector.clone().and_then(|selector| Selector::try_from(selector).ok());
        let named = self.namespaces.iter().flatten().any(|name| name.as_str() == namespace);
        let allowed = kind.delegable && self.kinds.iter().any(|name| name == kind.name());
        allowed && (named || selector.is_some_and(|selector| selector.matches(labels)))
    }

    pub fn allows_address(&self, email: &Email) -> bool {
        self.email_domains.as_ref().is_none_or(|domains| Domain::any_has(domains, email))
    }

    /// What the delegations that admit a resource let it grant; `None` if there are none.
    pub fn cap(admitting: &[Delegation]) -> Option<Permissions> {
        let permissions = admitting.iter().flat_map(|delegation| delegation.max_permissions.iter().cloned());
        (!admitting.is_empty()).then(|| permissions.collect())
    }
}
