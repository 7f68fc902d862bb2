//! A personal account's owner deletes it.

use super::{Subject, mfa, passwords};
use crate::auth::identify::Person;
use crate::auth::{Problem, Result, notices};
use crate::mail::notices::Notice;
use crate::model::{AuditAction, Reason, SecretString};
use crate::store::audit::Event;
use crate::store::{erasure, memberships, tenants};

pub async fn delete(person: &Person, password: Option<&SecretString>) -> Result<()> {
    let (service, account) = (person.service(), &person.account);
    if !account.is_personal() {
        return Err(Problem::precondition(
            "Your organisation manages this account. Ask an administrator to delete it.",
        ));
    }
    mfa::check_may_change_logins(person).await?;
    mfa::check_may_add(&Subject::Session(person.clone()), &mut service.db.read()).await?;
    passwords::confirm(person, AuditAction::UserDeleted, password).await?;
    let in_logs_of = erasure::tenants_in_log(&mut service.db.read(), account).await?;
    let mut joined = memberships::tenants_of(&mut service.db.read(), &account.id).await?;
    // In one order for everybody, so that two who leave at once cannot deadlock.
    joined.sort();
    let mut tx = person.caller.write().await?;
    for tenant in &joined {
        tx.lock(tenant).await?;
    }
    tx.lock(&account.id).await?;
    // As for leaving: a role that a tenant has merely handed to the person does not hold them.
    for tenant in &joined {
        let is_founder =
            memberships::get(&mut tx, tenant, &account.id).await?.is_some_and(|membership| membership.founder);
        if is_founder && !memberships::has_other_owner(&mut tx, tenant, &account.id).await? {
            let name = tenants::identify(&mut tx, tenant.as_str())
                .await?
                .map_or(tenant.to_string(), |tenant| tenant.name.to_string());
            let detail = format!("You are the last owner of {name}. Hand it over or delete it first.");
            return Err(Problem::precondition(detail).because(Reason::LastOwner));
        }
    }
    notices::notify(service, &mut tx, account, Notice::Deleted).await?;
    erasure::erase(&mut tx, account, &in_logs_of).await?;
    for tenant in &joined {
        tx.audit(Event::new(AuditAction::MemberRemoved, tenant, &account.id)).await?;
    }
    Ok(tx.commit().await?)
}
