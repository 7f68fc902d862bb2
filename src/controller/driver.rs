//! Around every reconcile of every kind: the finalizer, the status, Events and backoff.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use futures::FutureExt;
use kube::api::DynamicObject;
use kube::{Api, Client};
use serde_json::{Value, json};

use super::api::{FINALIZER, Failure, call, patch_params, replacing};
use super::secrets::ClusterSecrets;
use super::{Metrics, events, watches};
use crate::crd::{Kind, Object};
use crate::model::Time;
use crate::reconcile::{Engine, Job};

/// Frees a worker from a database connection that has gone silent.
const LONGEST_PASS: Duration = Duration::from_secs(120);

pub struct Driver {
    client: Client,
    engine: Arc<Engine>,
    secrets: ClusterSecrets,
    metrics: Metrics,
}

#[derive(Default)]
struct Next {
    requeue_time: Option<Time>,
    retry: bool,
}

impl Driver {
    pub fn new(client: Client, engine: Arc<Engine>, metrics: Metrics) -> Self {
        Self { secrets: ClusterSecrets(client.clone()), client, engine, metrics }
    }

    pub async fn run(self: Arc<Self>, job: Job) {
        let started = Instant::now();
        // A fault that one object sets off must stop nothing else.
        let result = match tokio::time::timeout(LONGEST_PASS, AssertUnwindSafe(self.drive(&job)).catch_unwind()).await {
            Ok(result) => result.unwrap_or_else(|_| Err(anyhow!("the reconcile panicked"))),
            Err(_) => Err(anyhow!("the reconcile took too long")),
        };
        let error = result.as_ref().err().filter(|error| !matches!(error.downcast_ref(), Some(Failure::Outdated)));
        if let Some(error) = error {
            tracing::warn!(resource = %job.source, error = format!("{error:#}"), "will try again");
        }
        self.metrics.count_reconcile(&job.source.kind, error.is_some(), started.elapsed());
        let Next { requeue_time, retry } = result.unwrap_or(Next { requeue_time: None, retry: true });
        self.engine.resources.finish(&job, self.engine.db.now(), requeue_time, retry);
    }

    async fn drive(&self, job: &Job) -> Result<Next> {
        let has_finalizer = |object: &Object| object.finalizers.iter().any(|name| name == FINALIZER);
        match job.object.as_deref() {
            Some(object) if object.deleting && has_finalizer(object) => {
                self.engine.remove(&job.source, Some(object)).await?;
                let others: Vec<_> = object.finalizers.iter().filter(|name| *name != FINALIZER).collect();
                self.patch(object, "/metadata/finalizers", json!(others))
                    .await
                    .context("cannot remove the finalizer")?;
                tracing::info!(resource = %job.source, "deleted");
                Ok(Next::default())
            }
            Some(object) if !object.deleting && has_finalizer(object) => self.reconcile(job, object).await,
            // Before any effect, so that no deletion can miss one.
            Some(object) if !object.deleting => {
                let finalizers = json!([&object.finalizers[..], &[FINALIZER.to_owned()]].concat());
                let object =
                    self.patch(object, "/metadata/finalizers", finalizers).await.context("cannot add the finalizer")?;
                self.reconcile(job, &object).await
            }
            _ => Ok(self.engine.disable(&job.source).await.map(|()| Next::default())?),
        }
    }

    async fn reconcile(&self, job: &Job, object: &Object) -> Result<Next> {
        let outcome = self.engine.reconcile(&job.source, object, &self.secrets).await;
        if outcome.status != object.status {
            let written =
                self.patch(object, "/status", json!(outcome.status)).await.context("cannot write the status")?;
            if events::is_rotation(&object.status, &written.status) {
                self.metrics.rotations.inc();
            }
            events::publish(&self.client, &object.status, &written, self.engine.db.now()).await;
        }
        outcome
            .error
            .map_or(Ok(Next { requeue_time: outcome.requeue_time, retry: outcome.retry }), |error| Err(anyhow!(error)))
    }

    /// Keeps the answer, so that the next reconcile does not start from what the watch last said.
    async fn patch(&self, object: &Object, path: &'static str, value: Value) -> Result<Object> {
        let (client, source) = (self.client.clone(), &object.source);
        let kind = Kind::named(&source.kind).context("unknown kind")?;
        let api: Api<DynamicObject> = match &source.namespace {
            Some(namespace) => Api::namespaced_with(client, namespace, &kind.resource),
            None => Api::all_with(client, &kind.resource),
        };
        let (params, patch) = (patch_params(), replacing(&object.version, [(path, value)]));
        let answer = match path {
            "/status" => call(api.patch_status(&source.name, &params, &patch)).await?,
            _ => call(api.patch(&source.name, &params, &patch)).await?,
        };
        let mut written = watches::object_of(kind, answer);
        // The answer to removing the last finalizer is the object as it was before.
        if object.deleting {
            written.finalizers.retain(|name| name != FINALIZER);
        }
        self.engine
            .resources
            .replace(written.clone(), |new, current| new.uid == current.uid && !watches::is_older(new, current));
        Ok(written)
    }
}
