//! Keeps a name from carrying a grant to a holder whom the grantor did not mean.
//!
//! A resource that names `sre` means the `sre` that its own namespace or the home namespace declares, if either does.
//! Whatever else has that name gets nothing, even after the declaring resource has gone.

use std::collections::{BTreeMap, BTreeSet};

use super::saved_state::Withheld;
use super::{Context, ReconcileError, Result, Scope, StatusMessage, claims};
use crate::model::{Email, Name, Source, StatusReason};
use crate::store::declared::groups;
use crate::store::declared::subjects::Subjects;
use crate::store::{self, accounts};

/// What has a name now.
struct Holder {
    claim: String,
    id: String,
    source: Option<Source>,
}

/// The names of one reconcile that get nothing.
#[derive(Default)]
pub struct Contested {
    lost: Vec<String>,
    settling: Vec<String>,
    notes: BTreeMap<String, Withheld>,
}

impl Contested {
    /// Leaves in `wanted`, which holds email addresses and groups' names, those that mean what has them.
    pub async fn filter(
        &mut self,
        ctx: &mut Context<'_>,
        scope: &Scope,
        subjects: Subjects<'_>,
        wanted: &mut BTreeSet<String>,
    ) -> Result<()> {
        let (tenant, conn) = (&scope.tenant.id, &mut ctx.read());
        let current = BTreeSet::from_iter(subjects.names(conn).await?);
        let mut foreign = BTreeSet::from_iter(subjects.held_outside(conn, ctx.own_namespace()).await?);
        foreign.extend(wanted.iter().filter(|name| !name.contains('@') || !current.contains(*name)).cloned());
        for name in foreign.intersection(&wanted.clone()) {
            let holder = match name.parse::<Email>() {
                Ok(email) => {
                    accounts::managed(conn, tenant, &email).await?.map(|account| Holder::of_account(&email, account))
                }
                Err(_) => {
                    let name: Name = name.parse()?;
                    let found = groups::holder(conn, tenant, &name).await?;
                    found.map(|(id, source)| Holder { claim: claims::of_group(&name), id: id.to_string(), source })
                }
            };
            if holder.is_some_and(|holder| !self.means(ctx, scope, name, holder, !current.contains(name))) {
                wanted.remove(name);
            }
        }
        Ok(())
    }

    pub async fn means_role(
        &mut self,
        ctx: &mut Context<'_>,
        scope: &Scope,
        name: &Name,
        is_new: bool,
    ) -> Result<bool> {
        let Some(source) = store::roles::holder(&mut ctx.read(), &scope.tenant.id, name).await? else {
            return Ok(true);
        };
        let holder = Holder { claim: claims::of_role(name), id: name.to_string(), source };
        Ok(self.means(ctx, scope, &format!("the role {name}"), holder, is_new))
    }

    pub fn means_account(
        &mut self,
        ctx: &mut Context<'_>,
        scope: &Scope,
        email: &Email,
        account: &accounts::Account,
        is_new: bool,
    ) -> bool {
        self.means(ctx, scope, email.as_str(), Holder::of_account(email, account.clone()), is_new)
    }

    fn means(&mut self, ctx: &mut Context<'_>, scope: &Scope, name: &str, holder: Holder, is_new: bool) -> bool {
        let (own, theirs) =
            (scope.namespace_of(ctx.source), holder.source.as_ref().and_then(|source| scope.namespace_of(source)));
        if theirs == own {
            return true;
        }
        ctx.depend_on(&holder.claim);
        let is_meant = |claimant: &Source| {
            (scope.namespace_of(claimant) == own || scope.is_at_home(claimant))
                && scope.namespace_of(claimant) != theirs
        };
        let is_lost =
            ctx.engine.resources.claimants(&ctx.object.tenant, &holder.claim).iter().any(|claimant| is_meant(claimant));
        // Making the row anew does not win the name back.
        let still_counts = |noted: &&Withheld| theirs.is_none() && (noted.until.is_none() || noted.holder == holder.id);
        let noted = ctx.state.withheld.get(&holder.claim).filter(still_counts);
        let until = match noted {
            _ if is_lost => None,
            Some(noted) => noted.until,
            None if is_new && theirs.is_none() => Some(ctx.now + ctx.engine.settling),
            None => return true,
        };
        match until {
            Some(until) if until <= ctx.now => return true,
            Some(until) => {
                ctx.requeue_at(until);
                self.settling.push(name.to_owned());
            }
            None => {
                ctx.requeue_soon();
                self.lost.push(name.to_owned());
            }
        }
        if theirs.is_none() {
            self.notes.insert(holder.claim, Withheld { holder: holder.id, until });
        }
        false
    }

    /// In place of `filter`, for a reconcile that gives nothing to anyone.
    pub fn keep_lost(&mut self, ctx: &Context<'_>) {
        let lost =
            ctx.state.withheld.iter().filter(|(claim, noted)| noted.until.is_none() && !claim.starts_with("role/"));
        self.notes.extend(lost.map(|(claim, noted)| (claim.clone(), noted.clone())));
    }

    /// Call once all names have been checked, and before the commit.
    pub fn remember(&mut self, ctx: &mut Context<'_>) {
        ctx.state.withheld = std::mem::take(&mut self.notes);
    }

    /// Adds what was withheld to the status.
    pub async fn report(self, ctx: &mut Context<'_>, status_message: StatusMessage) -> Result<StatusMessage> {
        ctx.save_changes().await?;
        let few = |names: &[String]| names[..names.len().min(5)].join(", ");
        if !self.lost.is_empty() {
            let message = format!(
                "Nothing is granted through {}: a resource has asked for that name, and something else has it. \
                 Fix that resource, or take the name out of this one and add it again.",
                few(&self.lost)
            );
            ctx.status.pending.extend(self.lost.into_iter().take(100));
            return Ok(StatusMessage::new(StatusReason::NameContested, message).and(Some(status_message.message)));
        }
        if !self.settling.is_empty() {
            let message = format!(
                "Waiting a few seconds to see whether a resource claims {}, which was made through the API.",
                few(&self.settling)
            );
            return Err(ReconcileError::wait(StatusReason::Progressing, message));
        }
        Ok(status_message)
    }
}

impl Holder {
    fn of_account(email: &Email, account: accounts::Account) -> Self {
        Self { claim: claims::of_account(email), id: account.id.to_string(), source: account.source }
    }
}
