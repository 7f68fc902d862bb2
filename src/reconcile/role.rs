//! `TenantRole`.

use super::{Note, Pass, Reconcile, Result, Scope, claims};
use crate::crd::TenantRoleSpec;
use crate::model::Role;
use crate::store::audit::Event;
use crate::store::declared::{Declaration, roles};
use crate::store::{self, Tx};

impl Reconcile for TenantRoleSpec {
    async fn apply(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Note> {
        let (tenant, name) = (&scope.tenant.id, pass.source.name.parse()?);
        let role = Role { name, rank: self.rank, permissions: self.permissions.clone(), quotas: self.quotas.clone() };
        scope.grant(pass, &role.permissions)?;
        pass.claim(claims::of_role(&role.name)).await;
        if !roles::is_current(&mut pass.read(), tenant, &role, pass.source).await? {
            let holder = store::roles::holder(&mut pass.read(), tenant, &role.name).await?;
            if let Some(holder) = &holder {
                scope.contest(pass, &format!("the role {}", role.name), holder.as_ref()).await?;
            }
            let mut tx = pass.begin(tenant).await?;
            roles::save(&mut tx, tenant, &role, pass.source).await?;
            let event = pass.event(if holder.is_some() { "role.updated" } else { "role.created" }, role.name.as_str());
            tx.audit(event.with("rank", role.rank).with("permissions", &role.permissions)).await?;
            pass.commit(tx).await?;
        }
        Ok(Note::succeeded(format!("The role {} can be bound.", role.name)).and(scope.remark_on(&role.permissions)))
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if roles::delete(tx, tenant_id, source).await? {
            tx.audit(Event::new("role.deleted", tenant_id, &source.name).with("source", source)).await?;
        }
        Ok(())
    }
}
