//! The custom resources: one file per kind, with its schema and the rules that a schema cannot hold.

// Clippy takes the `type_` of two printer columns for one attribute given twice.
#![allow(clippy::duplicated_attributes)]

mod check;
mod definition;
mod delegation;
mod fields;
mod kind;
mod object;
mod status;

mod all_tenants;
mod api_key;
mod binding;
mod group;
mod oidc_client;
mod patterns;
mod read;
mod role;
mod spec;
mod sso_config;
mod tenant;
mod user;

pub use all_tenants::{ALL_TENANTS_AT_HOME, ALL_TENANTS_IS_FIXED};
pub use api_key::APIKeySpec;
pub use binding::{SubjectKind, TenantRoleBindingSpec};
pub use delegation::{Delegation, NamespaceLabels};
pub use fields::{Rotation, SecretKeyRef, SecretTemplate};
pub use group::TenantGroupSpec;
pub use kind::Kind;
pub use object::Object;
pub use oidc_client::OIDCClientSpec;
pub use read::SpecError;
pub use role::TenantRoleSpec;
pub use spec::Spec;
pub use sso_config::SSOConfigSpec;
pub use status::{Condition, Status};
pub use tenant::{DeletionPolicy, TenantSpec};
pub use user::{PasswordMode, PasswordSource, TenantUserSpec, UserState};

pub const GROUP: &str = "tenantry.dev";
pub const API_VERSION: &str = "tenantry.dev/v1";

/// The one list of kinds: an array of `$each::<Spec>()`. A kind comes after those that it refers to.
macro_rules! each_kind {
    ($each:ident) => {
        [
            $each::<$crate::crd::TenantSpec>(),
            $each::<$crate::crd::TenantRoleSpec>(),
            $each::<$crate::crd::TenantUserSpec>(),
            $each::<$crate::crd::TenantGroupSpec>(),
            $each::<$crate::crd::TenantRoleBindingSpec>(),
            $each::<$crate::crd::APIKeySpec>(),
            $each::<$crate::crd::SSOConfigSpec>(),
            $each::<$crate::crd::OIDCClientSpec>(),
        ]
    };
}
pub(crate) use each_kind;

#[cfg(test)]
mod tests;
