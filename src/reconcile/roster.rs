//! The members of a group, or the subjects of a binding.

use std::collections::BTreeSet;

use super::{Note, Pass, Result};
use crate::model::TenantId;
use crate::store::audit::Event;
use crate::store::declared::roster::Roster;
use crate::store::limits::Growth;
use crate::store::{StoreError, Tx};

const MOST_LISTED: usize = 100;

/// What must change for a roster to name exactly those who are wanted.
pub struct Changes<'a> {
    roster: Roster<'a>,
    added: Vec<String>,
    removed: Vec<String>,
    resolvable: bool,
}

impl<'a> Changes<'a> {
    /// A name that stays keeps its account, whoever has the address by now.
    pub async fn find(pass: &Pass<'_>, roster: Roster<'a>, wanted: BTreeSet<String>) -> Result<Self> {
        let present = BTreeSet::from_iter(roster.names(&mut pass.read()).await?);
        let (added, removed) =
            (wanted.difference(&present).cloned().collect(), present.difference(&wanted).cloned().collect());
        Ok(Self { roster, added, removed, resolvable: !roster.resolvable(&mut pass.read()).await?.is_empty() })
    }

    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty() && !self.resolvable
    }

    /// Past a limit, the edit is refused, but those whom it takes out still go.
    pub async fn commit(&self, pass: &mut Pass<'_>, mut tx: Tx, tenant: &TenantId, growth: Growth<'_>) -> Result<()> {
        let Err(refusal) = growth.check(&mut tx).await else { return pass.commit(tx).await };
        drop(tx);
        if matches!(refusal, StoreError::Limit(_)) && !self.removed.is_empty() {
            let mut tx = pass.engine.begin(tenant).await?;
            for name in &self.removed {
                self.roster.remove(&mut tx, tenant, name).await?;
            }
            let event = match self.roster {
                Roster::Group(_) => pass.event("group.updated", &pass.source.name),
                Roster::Binding(_) => pass.event("binding.updated", pass.source),
            };
            tx.audit(event.with("removed", self.removed.join(", "))).await?;
            tx.commit().await?;
        }
        Err(refusal.into())
    }

    /// Records `event`, with who was added and removed.
    pub async fn apply(&self, tx: &mut Tx, tenant: &TenantId, event: Event) -> Result<()> {
        for name in &self.removed {
            self.roster.remove(tx, tenant, name).await?;
        }
        for name in &self.added {
            self.roster.add(tx, tenant, name).await?;
        }
        self.roster.resolve(tx, tenant).await?;
        Ok(tx.audit(event.with("added", self.added.join(", ")).with("removed", self.removed.join(", "))).await?)
    }
}

/// Lists in the status those who do not exist yet. They leave the resource ready.
pub fn report(pass: &mut Pass<'_>, mut pending: Vec<String>, reason: &'static str, message: String) -> Note {
    let count = pending.len();
    pending.truncate(MOST_LISTED);
    let first = pending[..count.min(5)].join(", ");
    pass.status.pending = pending;
    let more = if count > 5 { format!(" and {} more", count - 5) } else { String::new() };
    match count {
        0 => Note::succeeded(message),
        _ => Note::new(reason, format!("{message} Not there yet, and in force as soon as they are: {first}{more}.")),
    }
}
