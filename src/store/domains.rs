//! The email domains that tenants have verified, or are trying to.

use super::audit::Event;
use super::{Conn, Result, Tx};
use crate::model::{AuditAction, DomainName, DomainState, TenantId, Time};

record! {
    #[derive(Clone)]
    pub struct Domain {
        pub tenant_id: TenantId,
        pub name: DomainName,
        pub state: DomainState,
        /// `None` for a domain that the Tenant declares.
        pub challenge: Option<String>,
        pub created_at: Time,
        pub verified_at: Option<Time>,
        pub check_at: Option<Time>,
        pub failure: Option<String>,
    }
}

impl Domain {
    pub fn pending(tenant_id: TenantId, name: DomainName, challenge: Option<String>, now: Time) -> Self {
        let state = DomainState::Pending;
        Self { tenant_id, name, state, challenge, created_at: now, verified_at: None, check_at: None, failure: None }
    }
}

pub async fn of_tenant(conn: &mut Conn, tenant: &TenantId) -> Result<Vec<Domain>> {
    sql!("SELECT * FROM domains WHERE tenant_id = $1 ORDER BY name", tenant).readable(conn).await
}

pub async fn get(conn: &mut Conn, tenant: &TenantId, name: &DomainName) -> Result<Option<Domain>> {
    sql!("SELECT * FROM domains WHERE tenant_id = $1 AND name = $2", tenant, name).maybe(conn).await
}

/// The tenant in force that has verified the domain.
pub async fn holder(conn: &mut Conn, name: &DomainName) -> Result<Option<TenantId>> {
    sql!(
        "SELECT t.id FROM domains d JOIN tenants t ON t.id = d.tenant_id WHERE d.name = $1 AND d.state = 'verified' AND t.disabled = 0",
        name
    )
    .maybe(conn)
    .await
}

pub async fn has_lapsed(conn: &mut Conn, name: &DomainName) -> Result<bool> {
    Ok(!sql!("SELECT name FROM domains WHERE name = $1 AND state = 'lapsed' LIMIT 1", name)
        .rows(conn)
        .await?
        .is_empty())
}

/// Makes `domain` verified for its tenant, unless another tenant in force has it. A disabled one loses it.
pub async fn verify(tx: &mut Tx, domain: Domain) -> Result<bool> {
    tx.lock(&format!("domain/{}", domain.name)).await?;
    match holder(tx, &domain.name).await? {
        Some(holder) if holder != domain.tenant_id => return Ok(false),
        Some(_) => {}
        None => tx.audit(Event::new(AuditAction::DomainVerified, &domain.tenant_id, &domain.name)).await?,
    }
    let taken = sql!(
        "DELETE FROM domains WHERE name = $1 AND state = 'verified' AND tenant_id <> $2 RETURNING tenant_id",
        domain.name,
        domain.tenant_id
    );
    for former in taken.all::<TenantId>(tx).await? {
        tx.audit(Event::new(AuditAction::DomainRemoved, &former, &domain.name)).await?;
    }
    let verified = Domain { state: DomainState::Verified, verified_at: Some(tx.now), failure: None, ..domain };
    save(tx, &verified).await.map(|()| true)
}

/// `tx` holds the tenant.
pub async fn save(tx: &mut Tx, domain: &Domain) -> Result<()> {
    let Domain { tenant_id, name, state, challenge, created_at, verified_at, check_at, failure } = domain;
    // The daily check changes nothing that is cached.
    if get(tx, tenant_id, name).await?.is_none_or(|former| former.state != *state) {
        tx.changed(tenant_id);
    }
    sql!(
        "INSERT INTO domains (tenant_id, name, state, challenge, created_at, verified_at, check_at, failure)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
         ON CONFLICT (tenant_id, name) DO UPDATE SET state = $3, challenge = $4, verified_at = $6, check_at = $7, failure = $8",
        tenant_id, name, state, challenge, created_at, verified_at, check_at, failure,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn remove(tx: &mut Tx, Domain { tenant_id, name, .. }: &Domain) -> Result<()> {
    tx.changed(tenant_id);
    sql!("DELETE FROM domains WHERE tenant_id = $1 AND name = $2", tenant_id, name).run(tx).await?;
    tx.audit(Event::new(AuditAction::DomainRemoved, tenant_id, name)).await
}

pub async fn due(conn: &mut Conn, now: Time) -> Result<Vec<Domain>> {
    sql!("SELECT * FROM domains WHERE check_at <= $1 ORDER BY check_at LIMIT 32", now).readable(conn).await
}

/// Takes the domain for one check; true for only one replica. If that one dies, the check is due again at `until`.
pub async fn claim(conn: &mut Conn, domain: &Domain, until: Time) -> Result<bool> {
    sql!(
        "UPDATE domains SET check_at = $4 WHERE tenant_id = $1 AND name = $2 AND check_at = $3",
        domain.tenant_id,
        domain.name,
        domain.check_at,
        until
    )
    .hit(conn)
    .await
}
