//! Keeps the resource cache in step with the cluster.

use std::collections::HashSet;
use std::fmt::Debug;
use std::sync::Arc;

use futures::StreamExt;
use k8s_openapi::api::core::v1;
use kube::api::{DynamicObject, PartialObjectMeta};
use kube::{Api, Client, Resource, ResourceExt};
use kube_runtime::WatchStreamExt;
use kube_runtime::watcher::{Config, Event, watcher};
use serde::de::DeserializeOwned;
use serde_json::json;
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use super::Metrics;
use super::api::FINALIZER;
use crate::crd::{Kind, Object};
use crate::reconcile::{Engine, Namespace, ResourceCache, SecretPlace, WorkPriority};

/// A page of every kind is in memory at once while they are listed, and an object is large until it has been cut down.
const PAGE: u32 = 200;
/// A broken watch fails again within a minute, while one that has been resumed says nothing.
const QUIET: std::time::Duration = std::time::Duration::from_secs(90);

/// Returns once everything has been listed: until then, a missing resource would pass for an orphan.
pub async fn start(client: &Client, engine: &Arc<Engine>, metrics: &Metrics, tasks: &mut JoinSet<()>) {
    let mut listed = vec![
        follow(tasks, engine, metrics, "Namespace", Api::all(client.clone()), namespaces()),
        follow(tasks, engine, metrics, "Secret", Api::all(client.clone()), secret),
    ];
    // Untyped, so that no object can fail to be read.
    for kind in Kind::all() {
        listed.push(follow(
            tasks,
            engine,
            metrics,
            kind.name(),
            Api::all_with(client.clone(), &kind.resource),
            kind_events(kind),
        ));
    }
    futures::future::join_all(listed).await;
}

/// `take` is told whether the first list is still under way, after which everything is woken anyway.
fn follow<K: Resource + Clone + DeserializeOwned + Debug + Send + 'static>(
    tasks: &mut JoinSet<()>,
    engine: &Arc<Engine>,
    metrics: &Metrics,
    kind: &'static str,
    api: Api<K>,
    mut take: impl FnMut(&ResourceCache, Event<K>, bool) + Send + 'static,
) -> oneshot::Receiver<()> {
    let (engine, (listed, receiver)) = (engine.clone(), oneshot::channel());
    let failing = metrics.watch_failing(kind);
    failing.set(1);
    tasks.spawn(async move {
        let mut events = watcher(api, Config::default().page_size(PAGE)).default_backoff().boxed();
        let mut listed = Some(listed);
        loop {
            let cause = match tokio::time::timeout(QUIET, events.next()).await {
                Ok(None) => return,
                Ok(Some(Ok(event))) => {
                    let done = matches!(event, Event::InitDone);
                    if !matches!(event, Event::Init | Event::InitApply(_)) {
                        failing.set(0);
                    }
                    take(&engine.resources, event, listed.is_some());
                    listed.take_if(|_| done).map(|listed| listed.send(()));
                    continue;
                }
                Ok(Some(Err(error))) => error.to_string(),
                Err(_) if listed.is_some() => "the API server does not answer".to_owned(),
                Err(_) => {
                    failing.set(0);
                    continue;
                }
            };
            failing.set(1);
            if listed.is_some() {
                tracing::error!(
                    kind,
                    error = cause,
                    "cannot list the kind {kind}, so nothing is reconciled: is its CRD applied, and does RBAC allow it?"
                );
            } else {
                tracing::warn!(kind, error = cause, "the watch on the kind {kind} broke, and will be resumed");
            }
        }
    });
    receiver
}

pub fn object_of(kind: &Kind, mut object: DynamicObject) -> Object {
    object.metadata.managed_fields = None;
    object.data["metadata"] = json!(object.metadata);
    Object::new(kind, &object.data)
}

pub fn is_older(a: &Object, b: &Object) -> bool {
    let version = |object: &Object| object.version.parse::<u128>().ok();
    version(a).zip(version(b)).is_some_and(|(a, b)| a < b)
}

fn kind_events(kind: &'static Kind) -> impl FnMut(&ResourceCache, Event<DynamicObject>, bool) {
    let mut listed = HashSet::new();
    move |resources, event, starting| match event {
        Event::Init => listed.clear(),
        Event::InitApply(object) => {
            let object = object_of(kind, object);
            listed.insert(object.source.clone());
            // Even an older version is believed here, since etcd may have been restored.
            update(resources, object, starting, |_, _| true);
        }
        Event::InitDone => {
            let listed = std::mem::take(&mut listed);
            let of_kind = resources.objects().into_iter().filter(|object| object.source.kind == kind.name());
            of_kind
                .filter(|object| !listed.contains(&object.source))
                .for_each(|object| resources.remove(&object.source));
        }
        Event::Apply(object) => {
            update(resources, object_of(kind, object), starting, |new, current| {
                new.uid != current.uid || !is_older(new, current)
            });
        }
        Event::Delete(object) => resources.remove(&object_of(kind, object).source),
    }
}

/// The echo of the operator's own write wakes nothing.
fn update(resources: &ResourceCache, object: Object, starting: bool, accept: fn(&Object, &Object) -> bool) {
    let former = resources.put(object.clone(), accept);
    let is_news = former.is_none_or(|former| {
        let unguarded = !object.deleting && !object.finalizers.iter().any(|name| name == FINALIZER);
        let overwritten = former.status != object.status && !resources.is_running(&object.source);
        accept(&object, &former) && (unguarded || overwritten || !former.declares_the_same(&object))
    });
    if is_news && !starting {
        resources.wake(&object.source, WorkPriority::Changed);
    }
}

fn namespaces() -> impl FnMut(&ResourceCache, Event<PartialObjectMeta<v1::Namespace>>, bool) {
    let mut unlisted = HashSet::new();
    move |resources, event, _| match event {
        Event::Init => unlisted = resources.namespace_names().into_iter().collect(),
        Event::InitApply(object) | Event::Apply(object) => {
            let namespace = Namespace {
                labels: object.labels().clone(),
                terminating: object.metadata.deletion_timestamp.is_some(),
            };
            unlisted.remove(&object.name_any());
            resources.set_namespace(&object.name_any(), Some(namespace));
        }
        Event::InitDone => unlisted.drain().for_each(|name| resources.set_namespace(&name, None)),
        Event::Delete(object) => resources.set_namespace(&object.name_any(), None),
    }
}

/// Only names are watched, and none is kept: a reconcile fetches the Secrets that it needs.
fn secret(resources: &ResourceCache, event: Event<PartialObjectMeta<v1::Secret>>, starting: bool) {
    match event {
        Event::Apply(object) | Event::Delete(object) => {
            resources.secret_changed(&SecretPlace {
                name: object.name_any(),
                namespace: object.namespace().unwrap_or_default(),
            });
        }
        // Any Secret may have changed while the watch was broken.
        Event::InitDone if !starting => resources.wake_all(),
        Event::Init | Event::InitApply(_) | Event::InitDone => {}
    }
}
