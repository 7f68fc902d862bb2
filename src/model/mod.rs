//! Types and rules, with no I/O.

#[macro_use]
mod text;
#[macro_use]
mod vocabulary;

mod access;
mod account;
mod audit_action;
mod branding;
mod domain;
mod email;
mod id;
mod inheritance;
mod limits;
mod name;
mod network;
mod oauth;
mod overrides;
mod password_rules;
mod permission;
mod permissions;
mod photo;
mod policy;
pub mod provider;
mod public_url;
mod quota;
mod reason;
mod return_url;
mod role;
#[cfg(test)]
mod round_trips;
pub mod scim;
mod secret;
mod server_url;
mod source;
mod status_reason;
mod time;
mod wording;

pub use access::{Access, Grant, Via};
pub use account::{AccountKind, AccountState, Metadata, MfaMethod, PasswordOrigin, check_metadata};
pub use audit_action::AuditAction;
pub use branding::{Branding, Color, Logo};
pub use domain::{DomainName, DomainState};
pub use email::Email;
pub use id::{AccountId, GrantId, GroupId, KeyId, SessionId, TenantId, ordered_id};
pub use inheritance::{PlatformTerms, TenantSettings, quotas_over, quotas_within};
pub use limits::Limits;
pub use name::{Label, Name, Username};
pub use network::{Cidr, client_address, rate_limit_bucket};
pub use oauth::{
    AccessTokenType, Audience, ClientId, ClientSettings, GrantDetails, GrantType, IdentityScope, KeySet, RedirectUri,
    Scopes, SigningAlgorithm, check_claim_name,
};
pub use overrides::Overrides;
pub use password_rules::{MAX_PASSWORD_BYTES, PasswordPolicy};
pub use permission::Permission;
pub use permissions::Permissions;
pub use photo::{MAX_PHOTO_BYTES, photo_media_type};
pub use policy::{LockoutPolicy, MfaPolicy, Policy, SignUp};
pub use public_url::PublicUrl;
pub use quota::{Period, Quota, check_not_above, check_quotas, check_within};
pub use reason::Reason;
pub use return_url::ReturnUrl;
pub use role::Role;
pub use secret::SecretString;
pub use server_url::ServerUrl;
pub use source::Source;
pub use status_reason::StatusReason;
pub use text::{Invalid, check_reads_back};
pub use time::{Span, Time};
pub use vocabulary::Term;
pub use wording::plain_error;

/// The tenant whose owners and admins run the installation, and whose policy governs personal accounts.
pub const PLATFORM_TENANT: &str = "platform";
/// The tenant that a login with no tenant falls back to.
pub const DEFAULT_TENANT: &str = "default";
/// The group that every tenant starts with. It has the whole catalogue, and admins choose its members.
pub const ALL_USERS_GROUP: &str = "all-users";
