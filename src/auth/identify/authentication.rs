//! How a person has logged in.

use serde::{Deserialize, Serialize};

use crate::model::{MfaMethod, SessionId, TenantId, Time};
use crate::store::accounts::Account;

/// What a login has established so far. A session keeps it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Authentication {
    pub tenant: Option<TenantId>,
    /// False for a personal account that named no tenant.
    pub bound: bool,
    pub amr: Vec<String>,
    /// Set if the person has not authenticated in this login, but earlier: at a provider, or in another session.
    #[serde(rename = "proven_at")]
    pub authenticated_at: Option<Time>,
    /// When the identity provider wants the session to end.
    pub ends_by: Option<Time>,
    /// The session that this login adds a second factor to. The login goes on only while that session does.
    pub steps_up: Option<SessionId>,
}

impl Authentication {
    /// The word in `amr` for a backup code, which stands in for any method.
    pub const BACKUP_CODE: &str = "backup";

    /// The word in `amr` for a login through one of the tenant's own providers.
    pub const TENANT_SSO: &str = "sso";

    /// The further word in `amr` if an admin set that provider up, and so could have logged in as anyone.
    pub const ADMINS_SSO: &str = "sso_by_admin";
    /// The word in `amr` for a second factor at a provider with `trustMFA`, which stands in for any method.
    pub const PROVIDER_MFA: &str = "sso_mfa";

    /// Whether a tenant's provider has vouched for a personal account. The tenant could have done that by itself, so
    /// such a login is for that tenant only, and changes nothing of the account.
    pub fn is_on_a_tenants_word(account: &Account, amr: &[String]) -> bool {
        account.is_personal() && amr.iter().any(|word| word == Self::TENANT_SSO)
    }

    pub fn is_on_an_admins_word(amr: &[String]) -> bool {
        amr.iter().any(|word| word == Self::ADMINS_SSO)
    }

    pub fn word_for(method: MfaMethod) -> &'static str {
        match method {
            MfaMethod::Totp => "otp",
            other => other.as_str(),
        }
    }

    pub fn with_second_factor(amr: &[String], word: &str) -> Vec<String> {
        let earlier = amr.iter().map(String::as_str).filter(|earlier| ![word, "mfa"].contains(earlier));
        earlier.chain([word, "mfa"]).map(str::to_owned).collect()
    }
}
