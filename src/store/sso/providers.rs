//! Providers. Every change here also takes back what the provider no longer gives.

use super::mapped;
use crate::model::provider::{Mapping, ProviderSettings};
use crate::model::{Name, Reason, Source, TenantId};
use crate::store::sessions::{self, Session};
use crate::store::{Conn, Result, Tx, app_sessions};

pub use super::record::Provider;

/// Whatever its state.
pub async fn by_name(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<Option<Provider>> {
    sql!("SELECT * FROM sso_providers WHERE tenant_id = $1 AND name = $2", tenant, name).maybe(conn).await
}

pub async fn of_source(conn: &mut Conn, source: &Source) -> Result<Option<Provider>> {
    sql!("SELECT * FROM sso_providers WHERE source = $1", source).maybe(conn).await
}

pub async fn of_tenant(conn: &mut Conn, tenant: &TenantId) -> Result<Vec<Provider>> {
    sql!("SELECT * FROM sso_providers WHERE tenant_id = $1 AND disabled = 0 ORDER BY name", tenant).all(conn).await
}

/// `tx` holds the tenant, here and below.
pub async fn save(tx: &mut Tx, provider: &Provider) -> Result<()> {
    let Provider { tenant_id, name, settings, enabled, required, sealed_secret, generated, source, disabled, by_admin } =
        provider;
    let former = by_name(tx, tenant_id, name).await?;
    sql!(
        "INSERT INTO sso_providers (tenant_id, name, settings, enabled, required, sealed_secret, generated, source, disabled, by_admin)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
         ON CONFLICT (tenant_id, name) DO UPDATE SET settings = $3, enabled = $4, required = $5, sealed_secret = $6,
             generated = $7, source = $8, disabled = $9, by_admin = $10",
        tenant_id, name, settings, enabled, required, sealed_secret, generated, source, disabled, by_admin,).run(tx)
    .await?;
    match former.map(|former| former.config()) {
        Some(Ok(before)) if provider.is_in_force() => {
            let after = provider.config()?;
            for mapping in before.mappings().iter().filter(|mapping| !after.mappings().contains(mapping)) {
                mapped::withdraw(tx, provider, Some(mapping)).await?;
            }
            if before.trust_mfa && !after.trust_mfa {
                end_sessions(tx, provider).await?;
            }
        }
        Some(_) => end_logins(tx, provider).await?,
        None => {}
    }
    settle_required(tx, tenant_id).await
}

pub async fn remove(tx: &mut Tx, provider: &Provider) -> Result<()> {
    sql!("DELETE FROM sso_providers WHERE tenant_id = $1 AND name = $2", provider.tenant_id, provider.name)
        .run(tx)
        .await?;
    end_logins(tx, provider).await?;
    settle_required(tx, &provider.tenant_id).await
}

/// The operator's off switch, for the provider that `source` declares, if it declares one.
pub async fn set_disabled(tx: &mut Tx, source: &Source, disabled: bool) -> Result<()> {
    match of_source(tx, source).await?.filter(|provider| provider.disabled != disabled) {
        Some(provider) => save(tx, &Provider { disabled, ..provider }).await,
        None => Ok(()),
    }
}

async fn end_logins(tx: &mut Tx, provider: &Provider) -> Result<()> {
    mapped::withdraw(tx, provider, None).await?;
    end_sessions(tx, provider).await
}

/// A session does not say which provider it came through, so all that a linked account got from any provider end.
async fn end_sessions(tx: &mut Tx, provider: &Provider) -> Result<()> {
    app_sessions::end_linked(tx, &provider.tenant_id, &provider.name).await?;
    let open = sql!(
        concat!(
            "SELECT * FROM sessions WHERE ended_at IS NULL AND ",
            through_provider!("amr"),
            " AND ",
            within_reach!(),
            " AND account_id IN (SELECT account_id FROM sso_identities WHERE tenant_id = $1 AND provider = $2)"
        ),
        provider.tenant_id,
        provider.name,
    );
    for session in open.all::<Session>(tx).await? {
        sessions::end(tx, &session, Reason::ProviderRemoved).await?;
    }
    // A login that waits for its second factor would open another.
    sql!(
        concat!(
            "DELETE FROM tickets WHERE ",
            through_provider!("payload"),
            "
             AND account_id IN (SELECT account_id FROM sso_identities WHERE tenant_id = $1 AND provider = $2)"
        ),
        provider.tenant_id,
        provider.name,
    )
    .run(tx)
    .await
    .map(drop)
}

/// Whether any of the tenant's providers has such a mapping, in force or not.
pub async fn any_mapping(conn: &mut Conn, tenant: &TenantId, fits: impl Fn(&Mapping) -> bool) -> Result<bool> {
    let all: Vec<Provider> = sql!("SELECT * FROM sso_providers WHERE tenant_id = $1", tenant).all(conn).await?;
    Ok(all.iter().filter_map(|provider| provider.config().ok()).any(|config| config.mappings().iter().any(&fits)))
}

/// Leaves the settings, so that it can be turned on again.
pub async fn turn_off(tx: &mut Tx, provider: Provider) -> Result<()> {
    save(tx, &provider.with_settings(&ProviderSettings { enabled: false, ..provider.config()? })).await
}

pub async fn any_required(conn: &mut Conn, tenant: &TenantId) -> Result<bool> {
    sql!(
        "SELECT COUNT(*) FROM sso_providers WHERE tenant_id = $1 AND required = 1 AND enabled = 1 AND disabled = 0",
        tenant
    )
    .one(conn)
    .await
}

async fn settle_required(tx: &mut Tx, tenant: &TenantId) -> Result<()> {
    tx.changed(tenant);
    let mut required = of_tenant(tx, tenant).await?;
    required.retain(|provider| provider.required && provider.enabled);
    let with_guests = |provider: &Provider| Some(provider.config().ok().filter(|config| config.allow_guests)?.domains);
    let domains = required.iter().map(with_guests).collect::<Option<Vec<_>>>().filter(|lists| !lists.is_empty());
    sql!(
        "UPDATE tenants SET sso_required = $2, sso_domains = $3 WHERE id = $1",
        tenant,
        !required.is_empty(),
        domains.map(|lists| lists.concat())
    )
    .run(tx)
    .await
    .map(drop)
}
