//! Tells a person that there is a new way into their account. A notice holds no text that someone else has chosen.

use super::messages::message;
use crate::model::{MfaMethod, PublicUrl};
use crate::store::accounts::Account;
use crate::store::outbox::{self, Priority};
use crate::store::{Keyring, Result, Tx, tenants};

#[derive(Clone, Copy)]
pub enum Notice {
    Password,
    /// It goes to the former email address.
    Address,
    SecondFactor(MfaMethod),
    SecondFactorRemoved,
    BackupCodes,
    Provider,
    Key,
    AllRevoked,
    CredentialsErased,
    Deleted,
}

impl Notice {
    pub fn subject(self) -> &'static str {
        match self {
            Self::Password => "Your password was changed",
            Self::Address => "Your email address was changed",
            Self::SecondFactor(MfaMethod::Passkey) => "A passkey was added to your account",
            Self::SecondFactor(_) => "A second factor was added to your account",
            Self::SecondFactorRemoved => "A second factor was removed from your account",
            Self::BackupCodes => "Your backup codes were replaced",
            Self::Provider => "A login provider was linked to your account",
            Self::Key => "Your account got a new API key",
            Self::AllRevoked => "All access to your account was revoked",
            Self::CredentialsErased => "Your stored credentials were erased",
            Self::Deleted => "Your account was deleted",
        }
    }

    pub async fn send(self, tx: &mut Tx, keyring: &Keyring, url: &PublicUrl, account: &Account) -> Result<()> {
        let tenant = match &account.tenant_id {
            Some(id) => tenants::by_id(tx, id).await?,
            None => None,
        };
        let place = tenant.as_ref().map(|tenant| format!(" in the tenant {}", tenant.name)).unwrap_or_default();
        let query = tenant.as_ref().map(|tenant| format!("?tenant={}", tenant.name)).unwrap_or_default();
        let from = Some(&tx.origin.address).filter(|address| !address.is_empty());
        let from = from.map(|address| format!(", by a request from {address}")).unwrap_or_default();
        let when = tx.now.timestamp().strftime("%Y-%m-%d %H:%M UTC");
        let advice = match self {
            Self::Address | Self::Deleted => "If you did not expect this, tell your administrator.".into(),
            Self::AllRevoked => "Its sessions, API keys, second factors and linked providers have ended. If you did not expect this, tell your administrator.".into(),
            Self::CredentialsErased => "An administrator changed your password or your email address, and could otherwise have read them. Store them again if you need them.".into(),
            _ => format!(
                "If you did not expect this, tell your administrator, or use \"Revoke all access\" at {url}/account/security{query}"
            ),
        };
        let what = format!("{} at {when}{from}. The account is {}{place}.", self.subject(), account.email);
        let message = message(&account.email, self.subject(), &[&what, &advice]);
        outbox::enqueue(tx, keyring, account.tenant_id.as_ref(), Priority::Notice, &message).await
    }
}
