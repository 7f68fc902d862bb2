//! `TenantRoleBinding`.

use super::contested::Contested;
use super::pass::derived_id;
use super::roster::{self, Changes};
use super::{Halt, Note, Pass, Reconcile, Result, Scope, claims};
use crate::crd::{SubjectKind, TenantRoleBindingSpec};
use crate::model::{Email, Name, Permissions, Role};
use crate::store::audit::Event;
use crate::store::declared::bindings::{self, Binding};
use crate::store::declared::roster::Roster;
use crate::store::declared::{Declaration, groups, roles};
use crate::store::limits::{Growth, People};
use crate::store::{self, Tx};

impl Reconcile for TenantRoleBindingSpec {
    async fn apply(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Note> {
        let (tenant, source, role) = (&scope.tenant.id, &pass.object.source, &self.role);
        let bound = bindings::role(&mut pass.read(), source).await?;
        // With its role missing the binding gives nothing, but it is saved: those taken out of it must lose theirs.
        let permissions = permissions_of(pass, scope, role).await?;
        if let Err(over_cap) = scope.grant(pass, &permissions.clone().unwrap_or_default()) {
            if bound.as_deref() == Some(role.as_str()) {
                scope.regrade(pass, &permissions.unwrap_or_default()).await?;
            }
            return Err(over_cap);
        }

        let id = derived_id(tenant, source);
        let binding =
            Binding { id: &id, tenant_id: tenant, role, expires_at: self.expires_at, source, cap: scope.cap.as_ref() };
        let (users, named_groups) = (self.named::<Email>(SubjectKind::User)?, self.named::<Name>(SubjectKind::Group)?);
        let mut wanted = users.iter().map(Email::to_string).chain(named_groups.iter().map(Name::to_string)).collect();
        let subjects = Roster::Binding(&id);
        let mut contested = Contested::default();
        if contested.means_role(pass, scope, role, bound.as_deref() != Some(role.as_str())).await? {
            contested.filter(pass, scope, subjects, &mut wanted).await?;
        } else {
            contested.keep_lost(pass);
            wanted.clear();
        }
        contested.remember(pass);
        let changes = Changes::find(pass, subjects, wanted).await?;
        if !changes.is_empty() || !bindings::is_current(&mut pass.read(), &binding).await? {
            let mut tx = pass.begin(tenant).await?;
            let growth = Growth::watch(&mut tx, tenant, People::Bound(&id)).await?;
            bindings::save(&mut tx, &binding).await?;
            let event = pass
                .event(if bound.is_some() { "binding.updated" } else { "binding.created" }, source)
                .with("role", role);
            let expires_at = self.expires_at.map_or("never".into(), |end| end.to_string());
            changes.apply(&mut tx, tenant, event.with("expires_at", expires_at)).await?;
            changes.commit(pass, tx, tenant, growth).await?;
        }

        pass.status.id = Some(id.clone());
        let mut pending = subjects.waiting(&mut pass.read()).await?;
        for name in &named_groups {
            pass.depend_on(&claims::of_group(name));
            if !groups::is_in_force(&mut pass.read(), tenant, name).await? {
                pending.push(name.to_string());
                pass.look_again_soon();
            }
        }
        let until = self.expires_at.map(|end| format!(" until {end}")).unwrap_or_default();
        let note = roster::report(pass, pending, "SubjectsPending", format!("The role {role} is granted{until}."));
        self.expires_at.into_iter().for_each(|end| pass.look_again_at(end));
        let note = contested.report(pass, note).await?;
        match self.expires_at.filter(|end| *end <= pass.now) {
            Some(end) => Ok(Note::new(
                "Expired",
                format!("The grant ended at {end}. Delete this resource, or move spec.expiresAt."),
            )),
            None if permissions.is_none() => {
                let message = format!(
                    "Tenant {} has no role {role}. Declare a TenantRole of that name, or change spec.role.",
                    scope.tenant.name
                );
                Err(Halt::wait("RoleNotFound", message))
            }
            None => Ok(note),
        }
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if bindings::delete(tx, tenant_id, source).await? {
            tx.audit(Event::new("binding.deleted", tenant_id, source).with("source", source)).await?;
        }
        Ok(())
    }
}

async fn permissions_of(pass: &Pass<'_>, scope: &Scope, name: &Name) -> Result<Option<Permissions>> {
    if let Some(role) = Role::built_in(name.as_str()) {
        return Ok(Some(role.permissions));
    }
    pass.depend_on(&claims::of_role(name));
    Ok(roles::permissions(&mut pass.read(), &scope.tenant.id, name).await?)
}
