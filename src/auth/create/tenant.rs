//! Stores a new runtime tenant.

use super::key;
use crate::auth::{Problem, Result};
use crate::model::{AuditAction, DEFAULT_TENANT, Name, PLATFORM_TENANT, Role, SecretString};
use crate::store::accounts::Account;
use crate::store::audit::Event;
use crate::store::keys::Key;
use crate::store::tenants::{self, Tenant};
use crate::store::{Conn, Tx, memberships};

pub async fn check_name_is_free(conn: &mut Conn, field: &str, name: &Name, may_reuse: bool) -> Result<()> {
    if *name == PLATFORM_TENANT || *name == DEFAULT_TENANT || name.is_shaped_like_an_id() {
        return Err(Problem::invalid(field, "platform, default and names shaped like a UUID are reserved"));
    }
    // A Tenant resource must be able to take it over later.
    if name.as_str().len() > 63 || name.as_str().contains(['.', '_']) {
        return Err(Problem::invalid(field, "a tenant's name has up to 63 of a-z, 0-9 and '-'"));
    }
    name_taken(conn, name, may_reuse).await?.map_or(Ok(()), |why| Err(Problem::exists(field, why)))
}

/// Why a new tenant cannot have this name. A deleted tenant's is its issuer too, which apps may still trust.
pub async fn name_taken(conn: &mut Conn, name: &Name, may_reuse: bool) -> Result<Option<&'static str>> {
    if tenants::identify(conn, name.as_str()).await?.is_some() {
        return Ok(Some("A tenant of this name exists already."));
    }
    let is_barred = !may_reuse && tenants::was_deleted(conn, name).await?;
    Ok(is_barred
        .then_some("A deleted tenant had this name. Only a platform admin or a Tenant resource can use it again."))
}

/// Stores a new tenant with its owner and its first key, and returns that key.
pub async fn establish(tx: &mut Tx, tenant: &Tenant, owner: &Account) -> Result<SecretString> {
    let tenant = tenants::save(tx, tenant).await?;
    install_owner(tx, &tenant, owner).await?;
    issue_first_key(tx, &tenant).await
}

pub async fn install_owner(tx: &mut Tx, tenant: &Tenant, owner: &Account) -> Result<()> {
    memberships::save(tx, &tenant.id, &owner.id, Role::OWNER, None).await?;
    memberships::mark_founder(tx, &tenant.id, &owner.id).await?;
    tx.audit(
        Event::new(AuditAction::TenantCreated, &tenant.id, &tenant.id)
            .with("name", &tenant.name)
            .with("owner", &owner.email),
    )
    .await?;
    Ok(())
}

pub async fn issue_first_key(tx: &mut Tx, tenant: &Tenant) -> Result<SecretString> {
    key::issue(tx, tenant, &Key::first(tenant.id.clone(), tenant.created_at)).await
}
