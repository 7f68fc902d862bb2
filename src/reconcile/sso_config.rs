//! `SSOConfig`.

use std::collections::{BTreeMap, BTreeSet};

use super::context::derived_id;
use super::{Context, Reconcile, ReconcileError, Result, Scope, StatusMessage, claims, scim_token, subjects};
use crate::crd::SSOConfigSpec;
use crate::model::provider::{Mapping, ProviderSettings, Urls};
use crate::model::{AuditAction, Name, SecretString, StatusReason};
use crate::store::audit::Event;
use crate::store::declared::{Declaration, groups};
use crate::store::sso::providers::{self, Provider};
use crate::store::{self, Tx, locked_out, roles, scim};
use crate::upstream::{Connection, Failure, Fault, KeyPair, Outbound};

impl Reconcile for SSOConfigSpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        let (engine, tenant, name) = (ctx.engine, &scope.tenant, ctx.source.name.parse::<Name>()?);
        let stored = providers::by_name(&mut ctx.read(), &tenant.id, &name).await?;
        let base_url = Connection::base_url(&engine.public_url, &tenant.name, &name);
        ctx.status.urls = Some(Urls::of(&self.config(), &base_url).into());
        ctx.claim(format!("sso/{name}")).await;
        if let Some(stored) = &stored {
            scope.contest(ctx, &format!("the provider {name}"), stored.source.as_ref()).await?;
        }
        let Resolved { config, secret, generated } = match self.resolve(ctx, stored.as_ref()).await {
            Ok(resolved) => resolved,
            // Turning a provider off must not wait for its Secret.
            Err(ReconcileError::Wait(_) | ReconcileError::Stall(_)) if !self.enabled && stored.is_some() => {
                return switch_off(ctx, stored).await;
            }
            Err(error) => return Err(error),
        };
        let nowhere = Outbound::new(&[], &[]);
        let outbound = engine.probes.as_ref().map_or(&nowhere, |probes| &probes.outbound);
        let connection = Connection::new(outbound, &config, secret.clone(), &base_url).map_err(invalid_secret)?;

        let source = Some(ctx.object.source.clone());
        let mut provider =
            Provider { generated, source, ..Provider::new(&tenant.id, &name, &config, &secret, &engine.keyring) };
        let holds_the_secret =
            |stored: &&Provider| stored.secret(&engine.keyring).is_ok_and(|held| held.expose() == secret.expose());
        if let Some(stored) = stored.as_ref().filter(holds_the_secret) {
            provider.sealed_secret = stored.sealed_secret.clone();
        }
        let is_required_as_declared =
            tenant.sso_required == providers::any_required(&mut ctx.read(), &tenant.id).await?;
        if stored.as_ref().is_some_and(|stored| stored.is_the_same_as(&provider)) && is_required_as_declared {
            ctx.end_claim();
        } else {
            let mut tx = ctx.begin(&tenant.id).await?;
            providers::save(&mut tx, &provider).await?;
            scim::grants::after_save(&mut tx, &provider, stored.as_ref()).await?;
            let event = ctx
                .event(if stored.is_some() { AuditAction::SsoUpdated } else { AuditAction::SsoCreated }, name.as_str());
            tx.audit(provider.described_in(event, &config)).await?;
            ctx.commit(tx).await?;
        }

        let id = derived_id(&tenant.id, ctx.source);
        ctx.status.id = Some(id.clone());
        scim_token::deliver(ctx, &provider, &id, Urls::of(&config, &base_url).scim).await?;
        let status_message = report_on_mappings(ctx, scope, &config).await?;
        give_what_has_appeared(ctx, &provider, &config).await?;
        let status_message = status_message.and(report_locked_out(ctx, scope, &provider).await?);
        match &engine.probes {
            _ if !config.enabled => Ok(turned_off(ctx)),
            Some(probes) => {
                let (verdict, next) = probes.verdict(ctx.object, &provider, connection, ctx.now).await?;
                ctx.requeue_at(next);
                report_on_test(ctx, status_message, verdict)
            }
            None => Ok(status_message),
        }
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if let Some(provider) = providers::of_source(tx, source).await? {
            providers::remove(tx, &provider).await?;
            scim::tokens::remove(tx, &provider).await?;
            tx.audit(Event::new(AuditAction::SsoDeleted, tenant_id, &source.name).with("source", source)).await?;
        }
        Ok(())
    }
}

/// The spec, with what its Secrets hold.
struct Resolved {
    config: ProviderSettings,
    secret: SecretString,
    generated: bool,
}

fn invalid_secret(failure: Failure) -> ReconcileError {
    ReconcileError::stall(StatusReason::InvalidSecret, failure.message)
}

impl SSOConfigSpec {
    async fn resolve(&self, ctx: &Context<'_>, stored: Option<&Provider>) -> Result<Resolved> {
        let mut values = BTreeMap::new();
        for (field, reference) in self.secret_refs() {
            let value = ctx.referenced(field, reference).await?;
            if value.expose().is_empty() {
                let message = format!(
                    "The key {} of Secret {} is empty. Fill it, or change {field}.",
                    reference.key, reference.name
                );
                return Err(ReconcileError::stall(StatusReason::InvalidSecret, message));
            }
            values.insert(field.rsplit('.').next().unwrap_or(field), value);
        }
        let public = |field: &str| values.get(field).map(|value| value.expose().to_owned());
        let mut config = self.config();
        config.oidc.iter_mut().for_each(|oidc| oidc.ca = public("caSecretRef"));
        config.github.iter_mut().for_each(|github| github.ca = public("caSecretRef"));
        if let Some(saml) = &mut config.saml {
            saml.ca = public("caSecretRef");
            saml.metadata = saml.metadata.take().or(public("metadataSecretRef"));
        }
        let key_pair = values.get("privateKeySecretRef").zip(values.get("certificateSecretRef"));
        let key_pair =
            key_pair.map(|(key, certificate)| SecretString::new(format!("{}\n{}", key.expose(), certificate.expose())));
        if let Some(secret) = values.remove("clientSecretRef").or(key_pair) {
            return Ok(Resolved { config, secret, generated: false });
        }
        let secret = match stored.and_then(|stored| stored.generated_key(&ctx.engine.keyring)) {
            Some(key) => key,
            None => KeyPair::generate(ctx.now).await.map_err(|failure| ReconcileError::Failed(failure.message))?,
        };
        Ok(Resolved { config, secret, generated: true })
    }
}

async fn switch_off(ctx: &mut Context<'_>, stored: Option<Provider>) -> Result<StatusMessage> {
    if let Some(stored) = stored.filter(|stored| stored.enabled) {
        let mut tx = ctx.begin(&stored.tenant_id).await?;

        tx.audit(ctx.event(AuditAction::SsoUpdated, stored.name.as_str()).with("enabled", false)).await?;
        providers::turn_off(&mut tx, stored).await?;
        ctx.commit(tx).await?;
    }
    Ok(turned_off(ctx))
}

fn turned_off(ctx: &mut Context<'_>) -> StatusMessage {
    ctx.status.provider = None;
    StatusMessage::new(
        StatusReason::Disabled,
        "Nobody can log in through this provider. Remove spec.enabled to turn it on.",
    )
}

/// A group or role that does not exist leaves the resource ready, and is listed.
async fn report_on_mappings(ctx: &mut Context<'_>, scope: &Scope, config: &ProviderSettings) -> Result<StatusMessage> {
    let (tenant, mut missing) = (&scope.tenant.id, Vec::new());
    for name in BTreeSet::from_iter(config.mappings().iter().filter_map(|mapping| mapping.group.as_ref())) {
        ctx.depend_on(&claims::of_group(name));
        if !groups::is_in_force(&mut ctx.read(), tenant, name).await? {
            missing.push(claims::of_group(name));
        }
    }
    for name in BTreeSet::from_iter(config.mappings().iter().filter_map(|mapping| mapping.role.as_ref())) {
        ctx.depend_on_role(name);
        if roles::by_name(&mut ctx.read(), tenant, name).await?.is_none() {
            missing.push(claims::of_role(name));
        }
    }
    if !missing.is_empty() {
        ctx.requeue_soon();
    }
    let start = ctx.status.urls.as_ref().map(|urls| urls.start.clone()).unwrap_or_default();
    Ok(subjects::report(ctx, missing, StatusReason::MappingsPending, format!("Logins start at {start}.")))
}

/// SCIM users get a mapping's group as soon as that exists, with no login.
async fn give_what_has_appeared(ctx: &mut Context<'_>, provider: &Provider, config: &ProviderSettings) -> Result<()> {
    let has_appeared =
        |claim: String| ctx.object.status.pending.contains(&claim) && !ctx.status.pending.contains(&claim);
    let mappings = config
        .mappings()
        .iter()
        .filter(|mapping| mapping.group.as_ref().map(claims::of_group).is_some_and(has_appeared));
    let mappings: Vec<&Mapping> = mappings.collect();
    if mappings.is_empty() || !config.has_scim() || !config.enabled {
        return Ok(());
    }
    let mut tx = ctx.begin(&provider.tenant_id).await?;
    scim::grants::settle_all(&mut tx, provider, config, &mappings).await?;
    ctx.commit(tx).await
}

async fn report_locked_out(ctx: &mut Context<'_>, scope: &Scope, provider: &Provider) -> Result<Option<&'static str>> {
    ctx.status.locked_out.clear();
    if provider.required && provider.enabled {
        let members = locked_out::members(&mut ctx.read(), &scope.tenant, provider, ctx.now).await?;
        ctx.status.locked_out = members.iter().map(ToString::to_string).collect();
    }
    Ok((!ctx.status.locked_out.is_empty()).then_some("The members in status.lockedOut have no way to log in."))
}

/// The settings are in force whatever the test finds: the sidecar may reach what the operator cannot.
fn report_on_test(
    ctx: &mut Context<'_>,
    status_message: StatusMessage,
    result: super::sso_config_probe::Verdict,
) -> Result<StatusMessage> {
    let findings = result.map_err(|Failure { fault, message }| {
        let reason = match fault {
            Fault::Unreachable => StatusReason::ProviderUnreachable,
            Fault::NetworkNotAllowed => StatusReason::NetworkNotAllowed,
            Fault::Invalid | Fault::Refused => StatusReason::ProviderInvalid,
        };
        ReconcileError::wait(reason, message)
    })?;
    let warning = findings.warning(ctx.now);
    ctx.status.provider = Some(findings.into());
    Ok(match warning {
        Some((reason, sentence)) => StatusMessage::new(reason, sentence).and(Some(status_message.message)),
        None => status_message,
    })
}
