//! Removing one second factor, and keeping the others.

use super::{Subject, mfa};
use crate::auth::identify::Person;
use crate::auth::signin::steps::allowed_methods;
use crate::auth::{Problem, Result, notices};
use crate::mail::notices::Notice;
use crate::model::{AuditAction, MfaMethod, Reason};
use crate::store::{self, Tx};

pub struct FactorRemoval<'a> {
    person: &'a Person,
    /// Where MFA is enforced: the methods of which one has to stay.
    required: Option<Vec<MfaMethod>>,
}

impl<'a> FactorRemoval<'a> {
    /// Ahead of the transaction.
    pub async fn begin(person: &'a Person) -> Result<Self> {
        person.require_full_session().await?;
        let allowed = allowed_methods(Subject::Session(person.clone()).policy_tenants().await?.iter());
        Ok(Self { person, required: mfa::is_enforced(person).await?.then_some(allowed) })
    }

    /// After the factor has been deleted in `tx`.
    pub async fn finish(self, tx: &mut Tx) -> Result<()> {
        let Self { person, required } = self;
        mfa::check_recent_login(person)?;
        mfa::check_has_passed(&person.session().amr)?;
        let left = store::mfa::methods(tx, &person.account.id).await?;
        if required.is_some_and(|allowed| !left.iter().any(|method| allowed.contains(method))) {
            let detail = "MFA is enforced in this tenant. Add another second factor before you remove this one.";
            return Err(Problem::denied(detail).because(Reason::MfaEnforced));
        }
        if left.is_empty() {
            store::mfa::remove_all(tx, &person.account.id).await?;
        }
        notices::notify(person.service(), tx, &person.account, Notice::SecondFactorRemoved).await
    }
}

/// For the authenticator app, or for codes by email.
pub async fn remove(person: &Person, method: MfaMethod) -> Result<()> {
    let removal = FactorRemoval::begin(person).await?;
    let mut tx = person.write().await?;
    if !store::mfa::remove(&mut tx, &person.account.id, method).await? {
        return Err(Problem::not_found("second factor"));
    }
    removal.finish(&mut tx).await?;
    tx.audit(person.event(AuditAction::MfaRemoved).with("method", method)).await?;
    Ok(tx.commit().await?)
}
