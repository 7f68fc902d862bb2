//! `TenantRoleBinding`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Spec, Status};
use crate::model::{Email, Invalid, Name, Role, Time};

/// The grant as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(
    group = "tenantry.dev",
    version = "v1",
    kind = "TenantRoleBinding",
    shortname = "trb",
    namespaced,
    status = "Status"
)]
#[kube(doc = "Gives a role to people and groups, for good or until a set time.")]
#[kube(printcolumn(name = "Role", type_ = "string", json_path = ".spec.role"))]
#[kube(printcolumn(name = "Expires", type_ = "string", json_path = ".spec.expiresAt"))]
#[serde(rename_all = "camelCase")]
pub struct TenantRoleBindingSpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// `owner`, `admin`, `operator`, `viewer`, `member`, or the name of a TenantRole of the tenant.
    #[schemars(extend("x-kubernetes-validations" = [{"rule": "self != 'platform_admin'", "message": NOT_BINDABLE}]))]
    pub role: Name,
    /// Who gets the role. One that does not exist yet takes effect when it appears.
    #[serde(default)]
    #[schemars(length(max = 2000))]
    pub subjects: Vec<Subject>,
    /// When the grant ends by itself, such as `2030-01-31T12:00:00Z`.
    pub expires_at: Option<Time>,
    /// Pauses reconciling. Expiry, revocation, deletion and a narrowed delegation still apply.
    #[serde(default)]
    pub suspend: bool,
}

const NOT_BINDABLE: &str = "platform_admin cannot be bound: bind admin or owner in the tenant platform instead";

/// A person or a group.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(extend("x-kubernetes-validations" = [{
    "rule": "(self.kind == 'User') == self.name.contains('@')",
    "message": "a User is named by email address, and a Group by its name",
}]))]
pub struct Subject {
    /// `User` or `Group`.
    pub kind: SubjectKind,
    /// A person's email address, or a group's name.
    #[schemars(length(min = 1, max = 254))]
    pub name: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub enum SubjectKind {
    User,
    Group,
}

impl TenantRoleBindingSpec {
    /// The subjects of one kind: `Email` for users, `Name` for groups.
    pub fn named<T: std::str::FromStr<Err = Invalid>>(&self, kind: SubjectKind) -> Result<Vec<T>, Invalid> {
        let of_kind = self.subjects.iter().enumerate().filter(|(_, subject)| subject.kind == kind);
        of_kind
            .map(|(index, subject)| {
                subject.name.parse().map_err(|why| Invalid(format!("subjects[{index}].name: {why}")))
            })
            .collect()
    }
}

impl Spec for TenantRoleBindingSpec {
    type Resource = TenantRoleBinding;

    const STATUS: &[&str] = &["id", "pending"];

    fn check(&self, _: &str) -> Result<(), Invalid> {
        if self.role == Role::PLATFORM_ADMIN {
            return Err(Invalid(format!("role: {NOT_BINDABLE}")));
        }
        self.named::<Email>(SubjectKind::User)?;
        self.named::<Name>(SubjectKind::Group).map(drop)
    }
}
