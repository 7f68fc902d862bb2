//! The account of a `TenantUser`, or of a tenant's first admin.

use super::notices::{erase_stored_credentials, notify};
use super::{Context, ReconcileError, Result, Scope, claims, password};
use crate::mail::notices::Notice;
use crate::model::{AccountId, AccountState, AuditAction, Email, Reason, Source, StatusReason};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::limits::{self, Counted};
use crate::store::{self, Tx, declared, grants, keys, memberships, recovery, tickets};

/// Which account a resource gets, if one exists, and which must give up the email address first.
pub struct Choice {
    pub account: Option<Account>,
    displaced: Option<Account>,
}

/// `own` is the account that the resource has had so far, and `id` its `spec.id`.
pub async fn choose(
    ctx: &mut Context<'_>,
    scope: &Scope,
    email: &Email,
    own: Option<Account>,
    id: Option<&AccountId>,
) -> Result<Choice> {
    ctx.claim(claims::of_account(email)).await;
    let holder = match &own {
        Some(own) if own.email == *email => None,
        _ => accounts::managed(&mut ctx.read(), &scope.tenant.id, email).await?,
    };
    // Its own account is found when the edit only respells an international domain.
    let Some(holder) = holder.filter(|holder| own.as_ref().is_none_or(|own| own.id != holder.id)) else {
        if own.as_ref().is_none_or(|own| own.email != *email)
            && let Some(other) = accounts::with_username_like(&mut ctx.read(), &scope.tenant.id, email).await?
            && own.as_ref().is_none_or(|own| own.id != other)
        {
            return Err(ctx.already_exists(format!(
                "Another account has {email} as its username. Change that, or use another email address."
            )));
        }
        if !scope.is_home() && own.as_ref().is_none_or(|own| own.email != *email) {
            check_no_personal_member(ctx, scope, email).await?;
        }
        return Ok(Choice { account: own, displaced: None });
    };
    let (tenant, is_admin) = (&scope.tenant.name, ctx.source.namespace.is_none());
    let asked_for = scope.is_home() && own.is_none() && id == Some(&holder.id);
    let Some(source) = holder.source.clone() else {
        if asked_for {
            return Ok(Choice { account: Some(holder), displaced: None });
        }
        let or_take =
            (scope.is_home() && !is_admin).then(|| format!(", or set spec.id to {} to take it over", holder.id));
        return Err(ctx.already_exists(format!(
            "Tenant {tenant} already has the account {email}, made through the API or single sign-on. Use another email address{}.",
            or_take.unwrap_or_default()
        )));
    };
    let same_namespace = scope.namespace_of(&source) == scope.namespace_of(ctx.source);
    let rival = if source == **ctx.source { None } else { scope.rival(ctx, &source).await? };
    let wins = match &rival {
        None => same_namespace || scope.is_home(),
        Some(_) if scope.is_home() && !same_namespace => true,
        // Age does not let an edit to one person's email address take another's account.
        Some(rival) => own.is_none() && !is_admin && source.namespace.is_some() && scope.outranks(ctx, rival),
    };
    if !wins {
        let holds =
            if rival.is_some() { "already declares" } else { "has declared, and only its namespace can revive," };
        let message = format!(
            "{source} {holds} the account {email} in tenant {tenant}. Delete one of the two, or use another email address."
        );
        return Err(ReconcileError::stall(StatusReason::AlreadyExists, message));
    }
    // Another namespace knows the holder's password and may have enrolled its factors, so it is not handed over.
    if own.is_none() && (same_namespace || asked_for) {
        return Ok(Choice { account: Some(holder), displaced: None });
    }
    Ok(Choice { account: own, displaced: Some(holder) })
}

/// A managed account would take the member's place at login, and in every group that names the email address.
async fn check_no_personal_member(ctx: &mut Context<'_>, scope: &Scope, email: &Email) -> Result<()> {
    if !memberships::has_personal(&mut ctx.read(), &scope.tenant.id, email, ctx.now).await? {
        return Ok(());
    }
    let tenant = &scope.tenant.name;
    Err(ctx.already_exists(format!(
        "{email} is a member of tenant {tenant} with a personal account. Use another email address."
    )))
}

impl Choice {
    /// Saves what `wanted` says that a resource decides, and returns the account with what the person owns.
    pub async fn declare(self, ctx: &mut Context<'_>, scope: &Scope, wanted: Account, role: &str) -> Result<Account> {
        let (tenant, source) = (&scope.tenant.id, Some(ctx.object.source.clone()));
        let Account { email, display_name, given_name, family_name, state, metadata, quotas, .. } = wanted.clone();
        let base = self.account.clone().unwrap_or(wanted);
        let account = Account {
            email,
            display_name,
            given_name,
            family_name,
            state,
            metadata,
            quotas,
            source,
            cap: scope.cap.clone(),
            disabled: false,
            ..base
        };
        let membership = memberships::get(&mut ctx.read(), tenant, &account.id).await?;
        let is_member =
            membership.is_some_and(|member| member.role == role && member.source == account.source && !member.implied);
        let is_current = is_member && self.account.as_ref().is_some_and(|former| is_declared_alike(former, &account));
        if is_current && !ctx.has_changes() {
            ctx.end_claim();
            return Ok(account);
        }
        let mut tx = ctx.begin(tenant).await?;
        if !is_current {
            self.save(ctx, scope, &mut tx, &account).await?;
            memberships::save(&mut tx, tenant, &account.id, role, account.source.as_ref()).await?;
        }
        ctx.commit(tx).await?;
        Ok(account)
    }

    async fn save(&self, ctx: &Context<'_>, scope: &Scope, tx: &mut Tx, account: &Account) -> Result<()> {
        if let Some(displaced) = &self.displaced {
            recovery::displace(tx, displaced).await?;
            declared::accounts::release_address(tx, &displaced.id, &displaced.email).await?;
            tx.audit(ctx.event(AuditAction::UserDisplaced, &displaced.id).with("email", &displaced.email)).await?;
        }
        let former = self.account.as_ref();
        if former.is_some_and(|former| former.state == AccountState::Archived)
            && account.state != AccountState::Archived
        {
            limits::add_one(tx, &scope.tenant.id, Counted::Users).await?;
        }
        accounts::save(tx, account).await?;
        if let Some(source) = former.and_then(|former| former.source.as_ref()).filter(|source| **source != **ctx.source)
        {
            // The resource that had the account keeps no key to it.
            let key = declared::keys::of(tx, source).await?;
            if let Some(key) = key.filter(|key| key.account_id.as_ref() == Some(&account.id)) {
                declared::keys::delete(tx, &key.id).await?;
            }
            if scope.namespace_of(source) != scope.namespace_of(ctx.source) {
                revoke_former_access(tx, scope, account, source).await?;
            }
        }
        if former.is_none_or(|former| former.email != account.email) {
            grants::claim_waiting(tx, account).await?;
        }
        if let Some(former) = former.filter(|former| former.email != account.email) {
            if !former.email.is_same_mailbox(&account.email) && former.last_login_at.is_some() {
                notify(ctx, tx, former, Notice::Address).await?;
                erase_stored_credentials(ctx, tx, former).await?;
            }
            // Links that went to the old email address must not open the account.
            tickets::revoke_all(tx, &account.id).await?;
            if !scope.is_home() {
                // Else a delegate could collect the grants of any email address by taking it for a moment.
                declared::accounts::release_address(tx, &account.id, &former.email).await?;
            }
        }
        let action = match (former.map(|former| former.state), account.state) {
            (None, _) => AuditAction::UserCreated,
            (Some(before), after) if before == after => AuditAction::UserUpdated,
            (Some(_), AccountState::Archived) => AuditAction::UserArchived,
            (Some(_), _) => AuditAction::UserUnarchived,
        };
        if action == AuditAction::UserArchived {
            sign_out(tx, &account.id).await?;
        }
        Ok(tx.audit(ctx.event(action, &account.id).with("email", &account.email)).await?)
    }
}

fn is_declared_alike(a: &Account, b: &Account) -> bool {
    (&a.email, &a.display_name, a.state, &a.metadata) == (&b.email, &b.display_name, b.state, &b.metadata)
        && (&a.given_name, &a.family_name) == (&b.given_name, &b.family_name)
        && (&a.quotas, &a.source, &a.cap, a.disabled) == (&b.quotas, &b.source, &b.cap, b.disabled)
}

/// Takes from the namespace of `former` what it knows of an account that has passed to another.
async fn revoke_former_access(tx: &mut Tx, scope: &Scope, account: &Account, former: &Source) -> store::Result<()> {
    for key in keys::owned_by(tx, &scope.tenant.id, &account.id).await? {
        if key.source.as_ref().is_some_and(|source| source.namespace == former.namespace) {
            declared::keys::delete(tx, &key.id).await?;
        }
    }
    if !password::is_own(account) {
        accounts::set_password(tx, &account.id, None).await?;
    }
    accounts::end_sessions(tx, &account.id, Reason::PasswordChanged, None).await
}

/// So that bringing the account back brings back no session or link.
async fn sign_out(tx: &mut Tx, account: &AccountId) -> store::Result<()> {
    accounts::end_sessions(tx, account, Reason::Archived, None).await?;
    tickets::revoke_all(tx, account).await
}

pub async fn archive(tx: &mut Tx, account: Account, source: &Source) -> store::Result<()> {
    let account = Account { state: AccountState::Archived, ..account };
    accounts::save(tx, &account).await?;
    sign_out(tx, &account.id).await?;
    tx.audit(
        Event::new(AuditAction::UserArchived, &account.tenant_id, &account.id)
            .with("email", &account.email)
            .with("source", source),
    )
    .await
}
