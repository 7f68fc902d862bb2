//! The operator with no cluster: the same reconcile code, over a set of objects that is handed to it.

mod secrets;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde_json::Value;

use crate::crd::{Kind, NamespaceLabels, Object, Status};
use crate::crypto::Hasher;
use crate::model::{PublicUrl, SecretString, Source, Span};
use crate::reconcile::{Engine, Namespace, SecretPlace, Secrets, WorkPriority};
use crate::store::{Db, Keyring, declared};
use secrets::LocalSecrets;

const RESYNC: Span = Span::minutes(10);

/// How one resource stands. If it is neither ready nor stalled, it is waiting for something.
#[derive(Debug, Clone, PartialEq)]
pub struct Report {
    pub source: Source,
    pub ready: bool,
    pub stalled: bool,
    pub reason: String,
    pub message: String,
    pub status: Status,
}

impl Report {
    fn of(object: &Object) -> Self {
        let status = object.status.clone();
        let (reason, message) = (status.reason().to_owned(), status.message().to_owned());
        Self {
            source: object.source.clone(),
            ready: status.is("Ready"),
            stalled: status.is("Stalled"),
            reason,
            message,
            status,
        }
    }
}

pub struct Offline {
    engine: Engine,
    secrets: LocalSecrets,
    /// The resources in the order in which they were given.
    order: Vec<Source>,
}

impl Offline {
    /// Generated Secrets go to `<secrets_dir>/<namespace>/<name>/<KEY>`, or with no folder stay in memory.
    /// `hasher` hashes declared passwords: a cheap one will do for a database that is thrown away.
    pub fn new(
        db: Db,
        keyring: Arc<Keyring>,
        url: PublicUrl,
        hasher: Hasher,
        secrets_dir: Option<&Path>,
    ) -> Result<Self> {
        let secrets = LocalSecrets::open(secrets_dir).context("cannot read the folder of Secrets")?;
        Ok(Self { engine: Engine::new(db, keyring, url, hasher, RESYNC), secrets, order: Vec::new() })
    }

    pub fn testing_providers(self, outbound: crate::upstream::Outbound) -> Self {
        Self { engine: self.engine.testing_providers(crate::reconcile::Probes::awaited(outbound)), ..self }
    }

    /// Makes `objects` the whole desired state, deleting whatever is not among them, and reports on each resource.
    /// Of other kinds than ours only Secrets and Namespaces count. A namespace exists as soon as it is named.
    pub async fn apply(&mut self, objects: Vec<Value>) -> Result<Vec<Report>> {
        self.declare(&objects).await?;
        drop(objects);
        self.tick().await?;
        Ok(self.reports())
    }

    /// Does what is due: rotations, expiries, resyncs, and what the sidecar asks for. Reports on what changed.
    pub async fn tick(&mut self) -> Result<Vec<Report>> {
        let Self { engine, secrets, .. } = self;
        converge(engine, secrets).await
    }

    /// Looks at every resource now, which repairs rows and files that were edited by hand.
    pub async fn resync(&mut self) -> Result<Vec<Report>> {
        self.engine.resources.wake_all();
        self.tick().await
    }

    pub fn reports(&self) -> Vec<Report> {
        self.order
            .iter()
            .filter_map(|source| self.engine.resources.object(source))
            .map(|object| Report::of(&object))
            .collect()
    }

    /// The text of a generated or declared Secret, by key.
    pub fn secret(&self, namespace: &str, name: &str) -> Option<BTreeMap<String, SecretString>> {
        let secret = self.secrets.read(&SecretPlace::new(namespace, name)).ok()??;
        Some(
            secret
                .data
                .iter()
                .map(|(key, value)| (key.clone(), SecretString::new(String::from_utf8_lossy(value))))
                .collect(),
        )
    }

    async fn declare(&mut self, objects: &[Value]) -> Result<()> {
        let core = |kind: &'static str| {
            objects.iter().filter(move |object| object["apiVersion"] == "v1" && object["kind"] == kind)
        };
        let mut resources: Vec<Object> = objects.iter().filter_map(|object| self.resource(object)).collect();
        let mut listed = HashSet::new();
        let order = resources
            .iter()
            .map(|object| object.source.clone())
            .filter(|source| listed.insert(source.clone()))
            .collect();

        // Deletions come first, so that a renamed resource finds its name free; and a tenant goes after its resources.
        let known = std::mem::replace(&mut self.order, order)
            .into_iter()
            .chain(declared::sources(&mut self.engine.db.read()).await?);
        let mut gone: Vec<Source> = known.filter(|source| !listed.contains(source)).collect();
        gone.sort_by_cached_key(|source| (std::cmp::Reverse(Kind::position(&source.kind)), source.clone()));
        gone.dedup();
        let cache = &self.engine.resources;
        gone.iter().for_each(|source| cache.remove(source));
        for source in &gone {
            self.engine.remove(source, None).await?;
        }
        let collected = self.secrets.collect(|source| listed.contains(source)).context("cannot delete a Secret")?;

        set_namespaces(&self.engine, core("Namespace"), &resources);
        resources.sort_by_key(|object| Kind::position(&object.source.kind));
        for object in resources {
            let changed = cache.object(&object.source).is_none_or(|former| !former.declares_the_same(&object));
            let source = object.source.clone();
            cache.put(object, |_, _| true);
            if changed {
                cache.wake(&source, WorkPriority::Changed);
            }
        }
        collected.iter().chain(&self.secrets.declare(core("Secret"))).for_each(|place| cache.secret_changed(place));
        Ok(())
    }

    /// Gives the object what an API server would: a verdict, a generation, an age and its status so far.
    fn resource(&self, value: &Value) -> Option<Object> {
        let is_ours = value["apiVersion"].as_str()?.split('/').next() == Some(crate::crd::GROUP);
        let kind = Kind::named(value["kind"].as_str()?).filter(|_| is_ours)?;
        let fresh = Object {
            uid: String::new(),
            deleting: false,
            refused: kind.check(value).into_iter().next(),
            ..Object::new(kind, value)
        };
        Some(match self.engine.resources.object(&fresh.source) {
            Some(former) => {
                let generation = former.generation + i64::from(former.spec != fresh.spec);
                Object { generation, created_at: former.created_at, status: former.status.clone(), ..fresh }
            }
            None => Object { generation: 1, created_at: self.engine.db.now(), status: Status::default(), ..fresh },
        })
    }
}

fn set_namespaces<'a>(engine: &Engine, declared: impl Iterator<Item = &'a Value>, resources: &[Object]) {
    let named =
        resources.iter().filter_map(|object| object.source.namespace.clone().or_else(|| object.field("namespace")));
    let mut namespaces: HashMap<String, NamespaceLabels> = named.map(|name| (name, NamespaceLabels::new())).collect();
    for metadata in declared.map(|namespace| &namespace["metadata"]) {
        let labels = NamespaceLabels::deserialize(&metadata["labels"]).unwrap_or_default();
        namespaces.extend(metadata["name"].as_str().map(|name| (name.to_owned(), labels)));
    }
    for (name, mut labels) in namespaces {
        labels.insert("kubernetes.io/metadata.name".into(), name.clone());
        engine.resources.set_namespace(&name, Some(Namespace { labels, terminating: false }));
    }
}

async fn converge(engine: &Engine, secrets: &dyn Secrets) -> Result<Vec<Report>> {
    let (resources, mut changed) = (&engine.resources, BTreeMap::new());
    loop {
        let Some(job) = resources.next_job(engine.db.now()) else {
            if engine.take_wakeups().await? {
                continue;
            }
            return Ok(changed.into_values().collect());
        };
        let Some(object) = &job.object else {
            resources.finish(&job, engine.db.now(), None, false);
            continue;
        };
        let outcome = engine.reconcile(&job.source, object, secrets).await;
        resources.finish(&job, engine.db.now(), outcome.requeue_time, outcome.retry);
        if outcome.status != object.status {
            let object = Object { status: outcome.status, ..Object::clone(object) };
            changed.insert(job.source.clone(), Report::of(&object));
            resources.replace(object, |_, _| true);
        }
        if let Some(error) = outcome.error {
            bail!("{}: {error}", job.source);
        }
    }
}
