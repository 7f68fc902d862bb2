//! `SSOConfig`.

use std::collections::{BTreeMap, BTreeSet};

use super::pass::derived_id;
use super::{Halt, Note, Pass, Reconcile, Result, Scope, claims, roster};
use crate::crd::SSOConfigSpec;
use crate::model::provider::{Config, Urls};
use crate::model::{Name, Plain};
use crate::store::audit::Event;
use crate::store::declared::{Declaration, groups};
use crate::store::sso::providers::{self, Provider};
use crate::store::{self, Tx, roles};
use crate::upstream::{Connection, Failure, KeyPair, Outbound};

impl Reconcile for SSOConfigSpec {
    async fn apply(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Note> {
        let (engine, tenant, name) = (pass.engine, &scope.tenant, pass.source.name.parse::<Name>()?);
        let stored = providers::by_name(&mut pass.read(), &tenant.id, &name).await?;
        let base_url = Connection::base_url(&engine.public_url, &tenant.name, &name);
        pass.status.urls = Some(Urls::of(&self.config(), &base_url).into());
        pass.claim(format!("sso/{name}")).await;
        if let Some(stored) = &stored {
            scope.contest(pass, &format!("the provider {name}"), stored.source.as_ref()).await?;
        }
        let Resolved { config, secret, generated } = match self.resolve(pass, stored.as_ref()).await {
            Ok(resolved) => resolved,
            // Turning a provider off must not wait for its Secret.
            Err(Halt::Wait(_) | Halt::Stall(_)) if !self.enabled && stored.is_some() => {
                return switch_off(pass, stored).await;
            }
            Err(halt) => return Err(halt),
        };
        let nowhere = Outbound::new(&[], &[]);
        let outbound = engine.probes.as_ref().map_or(&nowhere, |probes| &probes.outbound);
        let connection = Connection::new(outbound, &config, secret.clone(), &base_url).map_err(invalid_secret)?;

        let source = Some(pass.object.source.clone());
        let mut provider =
            Provider { generated, source, ..Provider::new(&tenant.id, &name, &config, &secret, &engine.keyring) };
        let holds_the_secret =
            |stored: &&Provider| stored.secret(&engine.keyring).is_ok_and(|held| held.expose() == secret.expose());
        if let Some(stored) = stored.as_ref().filter(holds_the_secret) {
            provider.sealed_secret = stored.sealed_secret.clone();
        }
        let is_required_as_declared =
            tenant.sso_required == providers::any_required(&mut pass.read(), &tenant.id).await?;
        if stored.as_ref().is_some_and(|stored| stored.is_the_same_as(&provider)) && is_required_as_declared {
            pass.end_claim();
        } else {
            let mut tx = pass.begin(&tenant.id).await?;
            providers::save(&mut tx, &provider).await?;
            let event = pass.event(if stored.is_some() { "sso.updated" } else { "sso.created" }, name.as_str());
            tx.audit(provider.described_in(event, &config)).await?;
            pass.commit(tx).await?;
        }

        pass.status.id = Some(derived_id(&tenant.id, pass.source));
        let note = report_on_mappings(pass, scope, &config).await?;
        match &engine.probes {
            _ if !config.enabled => Ok(turned_off(pass)),
            Some(probes) => {
                let (verdict, next) = probes.verdict(pass.object, &provider, connection, pass.now).await?;
                pass.look_again_at(next);
                report_on_test(pass, note, verdict)
            }
            None => Ok(note),
        }
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if let Some(provider) = providers::of_source(tx, source).await? {
            providers::remove(tx, &provider).await?;
            tx.audit(Event::new("sso.deleted", tenant_id, &source.name).with("source", source)).await?;
        }
        Ok(())
    }
}

/// The spec, with what its Secrets hold.
struct Resolved {
    config: Config,
    secret: Plain,
    generated: bool,
}

fn invalid_secret(failure: Failure) -> Halt {
    Halt::stall("InvalidSecret", failure.message)
}

impl SSOConfigSpec {
    async fn resolve(&self, pass: &Pass<'_>, stored: Option<&Provider>) -> Result<Resolved> {
        let mut values = BTreeMap::new();
        for (field, reference) in self.secret_refs() {
            let value = pass.referenced(field, reference).await?;
            if value.expose().is_empty() {
                let message = format!(
                    "The key {} of Secret {} is empty. Fill it, or change {field}.",
                    reference.key, reference.name
                );
                return Err(Halt::stall("InvalidSecret", message));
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
            key_pair.map(|(key, certificate)| Plain::new(format!("{}\n{}", key.expose(), certificate.expose())));
        if let Some(secret) = values.remove("clientSecretRef").or(key_pair) {
            return Ok(Resolved { config, secret, generated: false });
        }
        let secret = match stored.and_then(|stored| stored.generated_key(&pass.engine.keyring)) {
            Some(key) => key,
            None => KeyPair::generate(pass.now).await.map_err(|failure| Halt::Failed(failure.message))?,
        };
        Ok(Resolved { config, secret, generated: true })
    }
}

async fn switch_off(pass: &mut Pass<'_>, stored: Option<Provider>) -> Result<Note> {
    if let Some(stored) = stored.filter(|stored| stored.enabled) {
        let mut tx = pass.begin(&stored.tenant_id).await?;

        tx.audit(pass.event("sso.updated", stored.name.as_str()).with("enabled", false)).await?;
        providers::turn_off(&mut tx, stored).await?;
        pass.commit(tx).await?;
    }
    Ok(turned_off(pass))
}

fn turned_off(pass: &mut Pass<'_>) -> Note {
    pass.status.provider = None;
    Note::new("Disabled", "Nobody can log in through this provider. Remove spec.enabled to turn it on.")
}

/// A group or role that does not exist leaves the resource ready, and is listed.
async fn report_on_mappings(pass: &mut Pass<'_>, scope: &Scope, config: &Config) -> Result<Note> {
    let (tenant, mut missing) = (&scope.tenant.id, Vec::new());
    for name in BTreeSet::from_iter(config.mappings().iter().filter_map(|mapping| mapping.group.as_ref())) {
        pass.depend_on(&claims::of_group(name));
        if !groups::is_in_force(&mut pass.read(), tenant, name).await? {
            missing.push(claims::of_group(name));
        }
    }
    for name in BTreeSet::from_iter(config.mappings().iter().filter_map(|mapping| mapping.role.as_ref())) {
        pass.depend_on(&claims::of_role(name));
        if roles::by_name(&mut pass.read(), tenant, name).await?.is_none() {
            missing.push(claims::of_role(name));
        }
    }
    if !missing.is_empty() {
        pass.look_again_soon();
    }
    let start = pass.status.urls.as_ref().map(|urls| urls.start.clone()).unwrap_or_default();
    Ok(roster::report(pass, missing, "MappingsPending", format!("Logins start at {start}.")))
}

/// The settings are in force whatever the test finds: the sidecar may reach what the operator cannot.
fn report_on_test(pass: &mut Pass<'_>, note: Note, result: super::sso_config_probe::Verdict) -> Result<Note> {
    let findings = result.map_err(|Failure { fault, message }| Halt::wait(fault.as_str(), message))?;
    let warning = findings.warning(pass.now);
    pass.status.provider = Some(findings.into());
    Ok(match warning {
        Some((reason, sentence)) => Note::new(reason, sentence).and(Some(note.message)),
        None => note,
    })
}
