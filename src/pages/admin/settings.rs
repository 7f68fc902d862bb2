//! The tenant's MFA policy and quotas.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::tenant_settings::{self, TenantEdit, TenantEditor};
use crate::auth::identify::needs::{ReadQuotas, WritePolicy};
use crate::auth::quotas::{self, QuotaSubject};
use crate::auth::{Problem, Result};
use crate::model::{MfaMethod, Policy};
use crate::pages::console::ConsoleRequest;
use crate::pages::console::quotas::{Bars, edited};
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "admin/mfa.html")]
struct MfaPage<'a> {
    page: &'a PageRequest,
    tenant: &'a Tenant,
    policy: Policy,
    editable: bool,
}

impl MfaPage<'_> {
    /// Each with its label, and whether it is accepted.
    fn methods(&self) -> [(&'static str, &'static str, bool); 3] {
        [(MfaMethod::Totp, "Authenticator app"), (MfaMethod::Passkey, "Passkey"), (MfaMethod::Email, "Code by email")]
            .map(|(method, label)| (method.as_str(), label, self.policy.mfa.methods.contains(&method)))
    }
}

pub async fn show_mfa(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let (policy, tenant) = (tenant_settings::policy(&console.allowed()?), &console.actor()?.tenant);
    let editable = console.may_set_policy();
    console.show("MFA policy", MfaPage { page: &console.page, tenant, policy, editable }).await
}

pub async fn set_mfa(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (sent, mut policy) = (&console.page.sent, console.allowed::<WritePolicy>()?.tenant.policy.clone());
    (policy.mfa.enabled, policy.mfa.enforced) = (sent.text("mode") != "off", sent.text("mode") == "required");
    (policy.mfa.grace_period, policy.mfa.methods) = (sent.get("grace_period")?, sent.list("methods")?);
    if policy.mfa.methods.is_empty() {
        return Err(Problem::invalid("methods", "choose at least one"));
    }
    console.set_in_policy(&serde_json::json!({ "mfa": policy.mfa })).await
}

#[derive(Template)]
#[template(path = "admin/quotas.html")]
struct QuotasPage<'a> {
    tenant: &'a Tenant,
    bars: Bars<'a>,
}

pub async fn show_quotas(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let actor = console.allowed::<ReadQuotas>()?;
    let mut usages = quotas::read(&actor, &QuotaSubject::default()).await?.items;
    usages.retain(|usage| usage.holder == "tenant");
    let editable = (actor.tenant.source.is_none() && console.may("iam.tenant:write")).then_some("tenant");
    console
        .show("Quotas", QuotasPage { tenant: &actor.tenant, bars: Bars { page: &console.page, usages, editable } })
        .await
}

pub async fn set_quotas(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (actor, sent) = (console.actor()?, &console.page.sent);
    let edit = TenantEdit { quotas: Some(edited(actor.tenant.quotas.clone(), sent)?), ..TenantEdit::default() };
    let saved = tenant_settings::edit(&TenantEditor::of(actor.clone()).await?, edit, &serde_json::Value::Null).await?;
    let is_inherited =
        sent.action() == "remove-quota" && saved.quotas.iter().any(|quota| quota.name == sent.text("id"));
    Ok(FormOutcome::Done(if is_inherited {
        "The platform's own limit on that meter applies, and cannot be removed here."
    } else {
        "The limits are saved."
    }))
}
