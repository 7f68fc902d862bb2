//! Changes a runtime tenant's settings. Its own people can tighten what the platform has set, and not loosen it.

use serde::Deserialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::roles;
use super::tenants::{TenantInfo, check_catalogue};
use crate::auth::identify::needs::{ReadPolicy, WritePolicy, WriteTenant};
use crate::auth::identify::{Actor, Allowed, check_network};
use crate::auth::{Problem, Result, passkeys};
use crate::model::{
    AuditAction, Invalid, Label, Limits, MfaMethod, MfaPolicy, Overrides, Permissions, Policy, Quota, TenantSettings,
    check_not_above, check_quotas, check_within, quotas_over,
};
use crate::store::tenants::{self, Tenant};
use crate::store::{Tx, defaults};

/// Someone with `iam.tenant:write`, or who speaks for the platform.
pub struct TenantEditor {
    actor: Actor,
    is_platform: bool,
}

impl TenantEditor {
    pub async fn of(actor: Actor) -> Result<Self> {
        let is_platform = actor.caller.speaks_for_platform().await?;
        if !is_platform {
            actor.clone().allowed::<WriteTenant>()?;
        }
        Ok(Self { actor, is_platform })
    }

    /// Replaces one of the tenant's lists of quotas. `terms` is what the platform has set on that list.
    fn set_quotas(
        &self,
        field: &'static str,
        given: Vec<Quota>,
        inherited: &[Quota],
        own: &mut Vec<Quota>,
        terms: &mut Vec<Quota>,
    ) -> Result<()> {
        check_quotas(&given).map_err(Problem::of_field(field))?;
        if !self.is_platform {
            let kept = check_within(&given, terms).and(check_not_above(&given, &quotas_over(terms, inherited)));
            kept.map_err(|invalid| Problem::denied(invalid.0).at(field))?;
        }
        // As in a policy, what is only repeated stays inherited.
        let is_set = |quota: &Quota| !inherited.contains(quota) || own.iter().any(|former| former.name == quota.name);
        *own = given.into_iter().filter(is_set).collect();
        if self.is_platform {
            terms.clone_from(own);
        }
        Ok(())
    }
}

#[derive(Default, Deserialize, ToSchema)]
pub struct TenantEdit {
    pub display_name: Option<Label>,
    /// An empty catalogue is inherited.
    pub permissions: Option<Permissions>,
    /// Those that the platform has set, on this tenant or for all, can only be lowered by others.
    pub quotas: Option<Vec<Quota>>,
    /// The limits for each person who has none of their own or of their role. The same rule holds.
    pub user_quotas: Option<Vec<Quota>>,
    /// For platform admins, and keys for all tenants with `iam.tenants:write`. What is left out goes back to its default.
    pub limits: Option<Limits>,
}

/// `given` is the JSON of `edit`, which tells the limits that are set from those that are left out.
pub async fn edit(editor: &TenantEditor, edit: TenantEdit, given: &Value) -> Result<TenantInfo> {
    let actor = &editor.actor;
    let (mut tx, before, defaults) = open(actor).await?;
    let mut tenant = before.clone();
    let Tenant { display_name, own, terms, .. } = &mut tenant;
    if let Some(label) = edit.display_name {
        *display_name = label.to_string();
    }
    if let Some(catalogue) = edit.permissions {
        check_catalogue(&catalogue)?;
        if !own.catalogue.is_empty() || catalogue != defaults.catalogue {
            own.catalogue = catalogue;
        }
    }
    if let Some(quotas) = edit.quotas {
        editor.set_quotas("quotas", quotas, &defaults.quotas, &mut own.quotas, &mut terms.quotas)?;
    }
    if let Some(quotas) = edit.user_quotas {
        editor.set_quotas(
            "user_quotas",
            quotas,
            &defaults.user_quotas,
            &mut own.user_quotas,
            &mut terms.user_quotas,
        )?;
    }
    if let Some(limits) = edit.limits {
        if !editor.is_platform {
            return Err(Problem::denied("Only a platform admin sets a tenant's limits.").at("limits"));
        }
        limits.check().map_err(Problem::of_field("limits"))?;
        own.limits = Overrides::of(&given["limits"]).without_repeats::<Limits>(&defaults.limits, &own.limits);
    }
    let tenant = tenants::save(&mut tx, &tenant).await?;
    if !editor.is_platform {
        actor.require_all(&before.catalogue.lacks(&tenant.catalogue))?;
    }
    let event = actor.event(AuditAction::TenantUpdated, &tenant.id).with("permissions", &tenant.catalogue);
    let event = event.with("quotas", json!(tenant.quotas)).with("user_quotas", json!(tenant.user_quotas));
    tx.audit(event.with("limits", json!(tenant.limits))).await?;
    tx.commit().await?;
    Ok((&tenant).into())
}

pub fn policy(actor: &Allowed<ReadPolicy>) -> Policy {
    actor.tenant.policy.clone()
}

/// Replaces all that the tenant has set. What `given` leaves out is inherited.
pub async fn set_policy(actor: &Allowed<WritePolicy>, given: &Overrides) -> Result<Policy> {
    // The policy can turn MFA off, which no key may do.
    actor.require_session()?;
    let unreadable = || Problem::invalid("policy", "cannot be read");
    given.read::<Policy>().ok_or_else(unreadable)?.check().map_err(Problem::of_field("policy"))?;
    let is_platform = actor.caller.speaks_for_platform().await?;
    let (mut tx, before, defaults) = open(actor).await?;
    let mut tenant = before.clone();
    tenant.own.policy = given.without_repeats::<Policy>(&defaults.policy, &before.own.policy);
    if is_platform {
        let mfa = Policy::inheriting(given, &defaults.policy).ok_or_else(unreadable)?.mfa;
        if mfa != tenant.policy.mfa || (mfa.enforced && given.has("mfa", "enforced")) {
            set_mfa_terms(&mut tenant, &defaults, mfa);
        }
    } else {
        check_keeps_mfa(&before, &defaults, given).map_err(|invalid| Problem::denied(invalid.0).at("policy"))?;
    }
    let tenant = tenants::save(&mut tx, &tenant).await?;
    check_may_change(&mut tx, actor, &before.policy, &tenant).await?;
    tx.audit(actor.event(AuditAction::PolicyUpdated, &tenant.id).with("policy", json!(tenant.policy))).await?;
    tx.commit().await?;
    Ok(tenant.policy)
}

/// The platform's word on MFA binds the tenant if it enforces MFA, or exempts the tenant from a default that does.
fn set_mfa_terms(tenant: &mut Tenant, defaults: &TenantSettings, mfa: MfaPolicy) {
    let inherited = defaults.policy.read::<Policy>().unwrap_or_default().mfa;
    tenant.terms.mfa = Some(mfa).filter(|mfa| *mfa != inherited && (mfa.enforced || inherited.enforced));
}

fn check_keeps_mfa(tenant: &Tenant, defaults: &TenantSettings, given: &Overrides) -> Result<(), Invalid> {
    let floor = tenant.terms.mfa_floor(defaults);
    let asked = Policy::inheriting(given, &Overrides::of(&json!({ "mfa": floor }))).map(|policy| policy.mfa);
    if asked.is_some_and(|asked| asked.at_least(&floor) == asked) {
        return Ok(());
    }
    let methods: Vec<&str> = floor.methods.iter().map(|method| method.as_str()).collect();
    Err(Invalid(format!(
        "The platform enforces MFA here, with a grace period of at most {} and the methods {}. Only a platform admin can loosen that.",
        floor.grace_period,
        methods.join(", ")
    )))
}

/// `tenant` has the new policy, as it is in force.
async fn check_may_change(tx: &mut Tx, actor: &Actor, before: &Policy, tenant: &Tenant) -> Result<()> {
    let can_enrol = |method: &MfaMethod| match method {
        MfaMethod::Totp => true,
        MfaMethod::Email => actor.service().settings.has_mail,
        MfaMethod::Passkey => passkeys::are_possible(actor.service()),
    };
    if let Some(change) = before.change_for_owners(&tenant.policy, can_enrol).filter(|_| actor.require_owner().is_err())
    {
        return Err(Problem::denied(format!("Only an owner changes {change}.")).at("policy"));
    }
    if before.default_role != tenant.policy.default_role {
        roles::check_grantable(tx, actor, &tenant.policy.default_role)
            .await
            .map_err(|problem| problem.at("defaultRole"))?;
    }
    let address = actor.caller.request_info.address;
    check_network(tenant, address)
        .map_err(|_| Problem::invalid("allowedCIDRs", format!("would shut out your own IP address, {address}")))
}

/// The actor's tenant as it is now, locked, if no resource declares it; and what it inherits.
async fn open(actor: &Actor) -> Result<(Tx, Tenant, TenantSettings)> {
    let mut tx = actor.write().await?;
    let tenant = tenants::by_id(&mut tx, &actor.tenant.id).await?.ok_or_else(|| Problem::not_found("tenant"))?;
    Problem::unless_runtime("tenant", tenant.source.as_ref())?;
    let defaults = defaults::inherited_by(&mut tx, &tenant.id).await?;
    Ok((tx, tenant, defaults))
}
