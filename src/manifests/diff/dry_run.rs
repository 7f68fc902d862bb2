//! Applies manifests to a scratch database, with stand-ins for what files do not hold.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use serde::Deserialize;
use serde_json::{Value, json};

use super::effective_access::{self, AccessByHolder, EffectiveAccess, Holder};
use crate::clock::Clock;
use crate::crd::{API_VERSION, Kind};
use crate::crypto::{Hasher, MasterKey};
use crate::manifests::Loaded;
use crate::manifests::manifest::{Manifest, NAMESPACE};
use crate::manifests::offline::Offline;
use crate::model::{ALL_USERS_GROUP, Email, Name, PLATFORM_TENANT, Role, Source, Span, Time};
use crate::store::accounts::{self, Account};
use crate::store::{Db, Keyring, Origin, grants, memberships, tenants};

/// The kinds whose effect on access is worked out. Of the others, the settings are compared.
const REHEARSED: [&str; 5] = ["TenantUser", "TenantGroup", "TenantRole", "TenantRoleBinding", "APIKey"];

/// What the manifests of both sides say of one tenant.
#[derive(Default)]
struct Mentions {
    is_declared: bool,
    namespace: String,
    declared_people: BTreeSet<Email>,
    named_people: BTreeSet<Email>,
    bound_groups: BTreeSet<Name>,
}

pub struct DryRun {
    db: Db,
    clock: Clock,
    offline: Offline,
    tenants: BTreeMap<String, Mentions>,
}

impl DryRun {
    pub async fn new(manifests: impl Iterator<Item = &Manifest>, now: Time) -> Result<Self> {
        let mut tenants = BTreeMap::<String, Mentions>::new();
        for manifest in manifests.filter(|manifest| manifest.kind().is_some()) {
            let (tenant, spec) = (tenants.entry(manifest.tenant().to_owned()).or_default(), manifest.spec());
            let email = |field: &Value| Email::deserialize(field).ok();
            let list = |field: &str| spec[field].as_array().into_iter().flatten();
            tenant.is_declared |= manifest.source.kind == Kind::TENANT;
            tenant.namespace = manifest.namespace().to_owned();
            tenant.declared_people.extend([&spec["email"], &spec["admin"]["email"]].into_iter().filter_map(email));
            let subjects = || list("subjects").map(|subject| &subject["name"]);
            tenant.named_people.extend(list("members").chain(subjects()).chain([&spec["owner"]]).filter_map(email));
            tenant.bound_groups.extend(
                subjects().filter_map(|name| Name::deserialize(name).ok()).chain([Name::fixed(ALL_USERS_GROUP)]),
            );
        }
        let clock = Clock::stopped_at(now);
        let db = Db::scratch(clock.clone()).await?;
        let keyring = Keyring::open(&db, MasterKey::parse(MasterKey::generate().expose().as_bytes())?).await?;
        let hasher = Hasher::new(crate::crypto::Argon2Cost::DEFAULT.parse()?, 1);
        let offline = Offline::new(db.clone(), Arc::new(keyring), "http://localhost".parse()?, hasher, None)?;
        Ok(Self { db, clock, offline, tenants })
    }

    /// What everyone holds afterwards, and warnings.
    pub async fn apply(&mut self, loaded: &Loaded) -> Result<(AccessByHolder, Vec<String>)> {
        // In a conflict the older resource wins, and what was there before is older.
        self.clock.advance(Span::seconds(1));
        let (mut objects, mut holdings, mut warnings) = (Vec::new(), AccessByHolder::new(), Vec::new());
        let is_platform =
            |manifest: &&Manifest| manifest.source.kind == Kind::TENANT && manifest.source.name == PLATFORM_TENANT;
        let defaults = loaded
            .manifests
            .iter()
            .find(is_platform)
            .map_or(&Value::Null, |platform| &platform.spec()["tenantDefaults"]);
        for manifest in &loaded.manifests {
            let kind = manifest.source.kind.as_str();
            if REHEARSED.contains(&kind) || [Kind::TENANT, NAMESPACE].contains(&kind) {
                objects.push(without_secrets(manifest));
            }
            let inherited = if is_platform(&manifest) { &Value::Null } else { defaults };
            if let Some(settings) = super::settings::of(kind, manifest.spec(), inherited) {
                let Source { namespace, name, .. } = &manifest.source;
                let name = namespace.as_ref().map_or(name.clone(), |namespace| format!("{namespace}/{name}"));
                let holding = EffectiveAccess {
                    baseline: super::settings::baseline(kind, &settings, inherited),
                    settings: Some(settings),
                    ..EffectiveAccess::default()
                };
                holdings.insert(Holder::new(manifest.tenant(), kind, name), holding);
            }
        }
        for (name, tenant) in self.tenants.iter().filter(|(_, tenant)| !tenant.is_declared) {
            objects.push(permissive_tenant(name, &tenant.namespace));
            warnings.push(format!(
                "Tenant {name} is in neither set of files, so no delegation or cap was applied to its resources."
            ));
        }
        self.offline.apply(objects).await?;
        self.add_stand_ins().await?;
        self.offline.tick().await?;
        let unready = self.offline.reports().into_iter().filter(|report| !report.ready);
        warnings
            .extend(unready.map(|report| format!("{} will be {}: {}", report.source, report.reason, report.message)));
        for (name, mentions) in &self.tenants {
            holdings.extend(effective_access::in_tenant(&self.db, name, &mentions.bound_groups).await?);
        }
        for manifest in loaded.manifests.iter().filter(|manifest| manifest.source.kind == "SSOConfig") {
            holdings.extend(super::upstream::mapped_by(&self.db, manifest).await?);
        }
        Ok((holdings, warnings))
    }

    /// Someone who is named but not declared may well have an account, and is taken to have one.
    async fn add_stand_ins(&self) -> Result<()> {
        let mut tx = self.db.write(&Origin::program("system")).await?;
        for (name, mentions) in &self.tenants {
            let Some(tenant) = tenants::by_name(&mut tx, name).await? else { continue };
            for email in mentions.named_people.difference(&mentions.declared_people) {
                if accounts::managed(&mut tx, &tenant.id, email).await?.is_none() {
                    let account = Account::new(Some(tenant.id.clone()), email.clone(), None, tx.now);
                    accounts::save(&mut tx, &account).await?;
                    memberships::save(&mut tx, &tenant.id, &account.id, Role::MEMBER, None).await?;
                    grants::claim_waiting(&mut tx, &account).await?;
                }
            }
        }
        Ok(tx.commit().await?)
    }
}

/// Secrets are seldom in Git, and give no permission. A suspended resource counts as written, or its edits
/// would pass unseen: not in force in the change that makes them, and not new in the one that resumes it.
fn without_secrets(manifest: &Manifest) -> Value {
    let mut object = manifest.value.clone();
    if let Some(spec) = object.get_mut("spec").and_then(Value::as_object_mut) {
        spec.retain(|field, _| !["importFrom", "sendWelcomeEmail", "suspend"].contains(&field.as_str()));
        if manifest.source.kind == "TenantUser" {
            spec.insert("password".into(), json!({ "none": true }));
        }
    }
    object
}

fn permissive_tenant(name: &str, namespace: &str) -> Value {
    let delegation = json!({ "namespaceSelector": {}, "kinds": REHEARSED, "maxPermissions": ["*", "iam.*"] });
    let spec =
        json!({ "namespace": namespace, "admin": { "email": "admin@tenant.invalid" }, "delegations": [delegation] });
    json!({ "apiVersion": API_VERSION, "kind": Kind::TENANT, "metadata": { "name": name }, "spec": spec })
}
