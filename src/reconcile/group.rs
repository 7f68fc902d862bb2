//! `TenantGroup`.

use super::contested::Contested;
use super::pass::derived_id;
use super::roster::{self, Changes};
use super::{Halt, Note, Pass, Reconcile, Result, Scope, claims};
use crate::crd::TenantGroupSpec;
use crate::model::{ALL_USERS_GROUP, Email, GroupId, Label, Name};
use crate::store::audit::Event;
use crate::store::declared::Declaration;
use crate::store::declared::groups::{self, Group};
use crate::store::declared::roster::Roster;
use crate::store::{self, Tx};

impl Reconcile for TenantGroupSpec {
    async fn apply(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Note> {
        let (tenant, source) = (&scope.tenant.id, &pass.object.source);
        let name: Name = source.name.parse()?;
        if name == ALL_USERS_GROUP {
            let message =
                "Every tenant has the group all-users already, and admins choose its members. Choose another name.";
            return Err(Halt::stall("AlreadyExists", message));
        }
        scope.grant(pass, &self.permissions)?;
        pass.claim(claims::of_group(&name)).await;
        let holder = groups::holder(&mut pass.read(), tenant, &name).await?;
        if let Some((_, holder)) = &holder {
            scope.contest(pass, &format!("the group {name}"), holder.as_ref()).await?;
        }
        let id: GroupId = holder
            .as_ref()
            .map_or_else(|| derived_id(tenant, &claims::of_group(&name)).parse(), |(id, _)| Ok(id.clone()))?;
        let display_name = self.display_name.as_ref().map_or(name.as_str(), Label::as_str);
        let (permissions, cap) = (&self.permissions, scope.cap.as_ref());
        let group = Group { id: &id, tenant_id: tenant, name: &name, display_name, permissions, source, cap };

        let members = Roster::Group(id.as_str());
        let (mut wanted, mut contested) = (self.members.iter().map(Email::to_string).collect(), Contested::default());
        contested.filter(pass, scope, members, &mut wanted).await?;
        contested.remember(pass);
        let changes = Changes::find(pass, members, wanted).await?;
        if !changes.is_empty() || !groups::is_current(&mut pass.read(), &group).await? {
            let mut tx = pass.begin(tenant).await?;
            let growth = store::groups::before_saving(&mut tx, tenant, &id).await?;
            groups::save(&mut tx, &group).await?;
            let event = pass.event(if holder.is_some() { "group.updated" } else { "group.created" }, name.as_str());
            changes.apply(&mut tx, tenant, event.with("permissions", permissions)).await?;
            changes.commit(pass, tx, tenant, growth).await?;
        }
        pass.status.id = Some(id.to_string());
        let pending = members.waiting(&mut pass.read()).await?;
        let note = roster::report(pass, pending, "MembersPending", format!("The group {name} is in force."));
        contested.report(pass, note.and(scope.remark_on(permissions))).await
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if groups::delete(tx, tenant_id, source).await? {
            tx.audit(Event::new("group.deleted", tenant_id, &source.name).with("source", source)).await?;
        }
        Ok(())
    }
}
