//! The members of a group, or the subjects of a binding.

use std::collections::BTreeSet;

use super::{Context, Result, StatusMessage};
use crate::model::{AuditAction, StatusReason, TenantId};
use crate::store::audit::Event;
use crate::store::declared::subjects::Subjects;
use crate::store::limits::Growth;
use crate::store::{StoreError, Tx};

const MOST_LISTED: usize = 100;

/// What must change for a group or binding to name exactly those who are wanted.
pub struct Changes<'a> {
    subjects: Subjects<'a>,
    added: Vec<String>,
    removed: Vec<String>,
    resolvable: bool,
}

impl<'a> Changes<'a> {
    /// A name that stays keeps its account, whoever has the email address by now.
    pub async fn find(ctx: &Context<'_>, subjects: Subjects<'a>, wanted: BTreeSet<String>) -> Result<Self> {
        let current = BTreeSet::from_iter(subjects.names(&mut ctx.read()).await?);
        let (added, removed) =
            (wanted.difference(&current).cloned().collect(), current.difference(&wanted).cloned().collect());
        Ok(Self { subjects, added, removed, resolvable: !subjects.resolvable(&mut ctx.read()).await?.is_empty() })
    }

    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty() && !self.resolvable
    }

    /// Past a limit, the edit is refused, but those whom it takes out still go.
    pub async fn commit(&self, ctx: &mut Context<'_>, mut tx: Tx, tenant: &TenantId, growth: Growth<'_>) -> Result<()> {
        let Err(refusal) = growth.check(&mut tx).await else { return ctx.commit(tx).await };
        drop(tx);
        if matches!(refusal, StoreError::Limit(_)) && !self.removed.is_empty() {
            let mut tx = ctx.engine.begin(tenant).await?;
            for name in &self.removed {
                self.subjects.remove(&mut tx, tenant, name).await?;
            }
            let event = match self.subjects {
                Subjects::Group(_) => ctx.event(AuditAction::GroupUpdated, &ctx.source.name),
                Subjects::Binding(_) => ctx.event(AuditAction::BindingUpdated, ctx.source),
            };
            tx.audit(event.with("removed", self.removed.join(", "))).await?;
            tx.commit().await?;
        }
        Err(refusal.into())
    }

    /// Records `event`, with who was added and removed.
    pub async fn apply(&self, tx: &mut Tx, tenant: &TenantId, event: Event) -> Result<()> {
        for name in &self.removed {
            self.subjects.remove(tx, tenant, name).await?;
        }
        for name in &self.added {
            self.subjects.add(tx, tenant, name).await?;
        }
        self.subjects.resolve(tx, tenant).await?;
        Ok(tx.audit(event.with("added", self.added.join(", ")).with("removed", self.removed.join(", "))).await?)
    }
}

/// Lists in the status those who do not exist yet. They leave the resource ready.
pub fn report(ctx: &mut Context<'_>, mut pending: Vec<String>, reason: StatusReason, message: String) -> StatusMessage {
    let count = pending.len();
    pending.truncate(MOST_LISTED);
    let first = pending[..count.min(5)].join(", ");
    ctx.status.pending = pending;
    let more = if count > 5 { format!(" and {} more", count - 5) } else { String::new() };
    match count {
        0 => StatusMessage::succeeded(message),
        _ => StatusMessage::new(
            reason,
            format!("{message} Not there yet, and in force as soon as they are: {first}{more}."),
        ),
    }
}
