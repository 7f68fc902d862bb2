//! Lets the owner of a stolen account end every way into it.

use super::{Subject, mfa, passwords};
use crate::auth::identify::Person;
use crate::auth::limits::Lockout;
use crate::auth::notices::notify;
use crate::auth::{Problem, Result};
use crate::mail::notices::Notice;
use crate::model::{AuditAction, Reason, SecretString};
use crate::store::recovery;

/// Ends every session, this one too, and every key, second factor and linked provider. A thief may know the password,
/// and no second factor would stop them any more, so that is replaced.
pub async fn revoke_all(person: &Person, current: Option<&SecretString>, new: Option<&SecretString>) -> Result<()> {
    let (service, account, subject) = (person.service(), &person.account, Subject::Session(person.clone()));
    mfa::check_may_change_logins(person).await?;
    mfa::check_may_add(&subject, &mut service.db.read()).await?;
    let mut hash = None;
    if passwords::check_replaceable(account).is_ok() {
        let new = new.ok_or_else(|| Problem::invalid("new_password", "is missing"))?;
        hash = Some(passwords::confirm_and_hash(&subject, current, new, true).await?);
    } else if account.password_hash.is_some() {
        return Err(Problem::precondition(
            "A resource sets your password, which would then be enough to log in. Ask an administrator.",
        ));
    }
    let mut tx = person.write_with_tenant().await?;
    recovery::revoke_all(&mut tx, account, Reason::Revoked).await?;
    if let Some(hash) = &hash {
        passwords::replace(service, &mut tx, account, hash, None).await?;
    }
    Lockout::lift_all(&mut tx, &account.id, "all access revoked").await?;
    notify(service, &mut tx, account, Notice::AllRevoked).await?;
    tx.audit(person.event(AuditAction::AccountRevokedAll)).await?;
    Ok(tx.commit().await?)
}
