//! The tenant's MFA policy and quotas.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::tenants::{self, TenantEdit};
use crate::auth::identify::needs::ReadQuotas;
use crate::auth::quotas::{self, OnBehalf};
use crate::auth::{Problem, Result};
use crate::model::{MfaMethod, Policy};
use crate::pages::console::Desk;
use crate::pages::console::quotas::{Bars, edited};
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "admin/mfa.html")]
struct MfaPage<'a> {
    visit: &'a Visit,
    tenant: &'a Tenant,
    policy: Policy,
    editable: bool,
}

impl MfaPage<'_> {
    /// Each with its label, and whether it is accepted.
    fn methods(&self) -> [(&'static str, &'static str, bool); 3] {
        [(MfaMethod::Totp, "Authenticator app"), (MfaMethod::Passkey, "Passkey"), (MfaMethod::Email, "Code by e-mail")]
            .map(|(method, label)| (method.as_str(), label, self.policy.mfa.methods.contains(&method)))
    }
}

pub async fn show_mfa(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let (policy, tenant) = (tenants::policy(&desk.allowed()?), &desk.actor()?.tenant);
    let editable = tenant.source.is_none() && desk.may("iam.policy:write");
    desk.show("MFA policy", MfaPage { visit: &desk.visit, tenant, policy, editable }).await
}

pub async fn set_mfa(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    let (actor, sent) = (desk.allowed()?, &desk.visit.sent);
    let mut policy = desk.actor()?.tenant.policy.clone();
    (policy.mfa.enabled, policy.mfa.enforced) = (sent.text("mode") != "off", sent.text("mode") == "required");
    (policy.mfa.grace_period, policy.mfa.methods) = (sent.get("grace_period")?, sent.list("methods")?);
    if policy.mfa.methods.is_empty() {
        return Err(Problem::invalid("methods", "choose at least one"));
    }
    tenants::set_policy(&actor, policy).await.map(|_| Outcome::Done("The policy is saved."))
}

#[derive(Template)]
#[template(path = "admin/quotas.html")]
struct QuotasPage<'a> {
    tenant: &'a Tenant,
    bars: Bars<'a>,
}

pub async fn show_quotas(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let actor = desk.allowed::<ReadQuotas>()?;
    let mut usages = quotas::read(&actor, &OnBehalf::default()).await?.items;
    usages.retain(|usage| usage.holder == "tenant");
    let editable = (actor.tenant.source.is_none() && desk.may("iam.tenant:write")).then_some("tenant");
    desk.show("Quotas", QuotasPage { tenant: &actor.tenant, bars: Bars { visit: &desk.visit, usages, editable } }).await
}

pub async fn set_quotas(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    let quotas = Some(edited(desk.actor()?.tenant.quotas.clone(), &desk.visit.sent)?);
    let edit = TenantEdit { display_name: None, permissions: None, quotas, limits: None };
    tenants::edit(&desk.allowed()?, edit).await.map(|_| Outcome::Done("The limits are saved."))
}
