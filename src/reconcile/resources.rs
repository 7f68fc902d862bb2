//! The resources and namespaces that are known, and who is waiting for what.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

use super::queue::{WorkPriority, WorkQueue};
use super::{SecretPlace, claims};
use crate::crd::{Kind, NamespaceLabels, Object};
use crate::model::{Source, Time};

/// Something that a reconcile has read, so that a change to it wakes that resource and no other.
#[derive(Hash, Clone, Copy)]
pub(super) enum Topic<'a> {
    Tenant(&'a str),
    Namespace(&'a str),
    Secret(&'a SecretPlace),
    Claim { tenant: &'a str, claim: &'a str },
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Namespace {
    pub labels: NamespaceLabels,
    pub terminating: bool,
}

/// One reconcile to be made. It must be given to `ResourceCache::finish`.
pub struct Job {
    pub source: Arc<Source>,
    /// `None` if the resource is gone.
    pub object: Option<Arc<Object>>,
}

#[derive(Default)]
struct State {
    objects: HashMap<Arc<Source>, Arc<Object>>,
    namespaces: HashMap<String, Namespace>,
    /// Who asks for each name, by the hash of its topic, whatever state they are in.
    claimants: HashMap<u64, Vec<Arc<Source>>>,
    /// Topics are kept as hashes: a collision costs one needless reconcile.
    listeners: HashMap<u64, HashSet<Arc<Source>>>,
    topics: HashMap<Arc<Source>, Vec<u64>>,
    queue: WorkQueue,
}

#[derive(Default)]
pub struct ResourceCache {
    state: Mutex<State>,
    hasher: RandomState,
    changed: Notify,
}

impl State {
    fn wake(&mut self, source: &Source, urgency: WorkPriority) {
        let known = self.objects.get_key_value(source);
        let first = source.kind == Kind::TENANT || known.is_none_or(|(_, object)| object.deleting);
        let source = known.map_or_else(|| Arc::new(source.clone()), |(source, _)| source.clone());
        self.queue.push(&source, if first { WorkPriority::First } else { urgency });
    }

    /// What others refer to goes first, and the older before the younger, so that few need a second reconcile.
    fn wake_in_order(&mut self, mut sources: Vec<Arc<Source>>, urgency: WorkPriority) {
        let age = |source: &Source| self.objects.get(source).map(|object| object.created_at);
        sources.sort_by_cached_key(|source| (Kind::position(&source.kind), age(source), source.clone()));
        sources.iter().for_each(|source| self.wake(source, urgency));
    }
}

impl ResourceCache {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn object(&self, source: &Source) -> Option<Arc<Object>> {
        self.state().objects.get(source).cloned()
    }

    pub fn objects(&self) -> Vec<Arc<Object>> {
        self.state().objects.values().cloned().collect()
    }

    /// Stores the object if `accept` likes it better than the current one, and returns that one. It wakes nothing.
    pub fn put(&self, object: Object, accept: impl FnOnce(&Object, &Object) -> bool) -> Option<Arc<Object>> {
        let mut state = self.state();
        let current = state.objects.get(&object.source).cloned();
        if current.as_ref().is_none_or(|current| accept(&object, current)) {
            let object = Arc::new(object);
            state.objects.insert(Arc::new(object.source.clone()), object.clone());
            if current.as_ref().is_none_or(|current| current.spec != object.spec) {
                self.move_claim(state, current.as_deref(), Some(&object));
            }
        }
        current
    }

    fn move_claim(&self, mut state: MutexGuard<'_, State>, former: Option<&Object>, new: Option<&Object>) {
        let claim_of = |object: Option<&Object>| {
            object.and_then(|object| Some((object.tenant.clone(), claims::claim_of(object)?)))
        };
        let (before, after) = (claim_of(former), claim_of(new));
        let Some(source) = new.or(former).map(|object| &object.source).filter(|_| before != after) else { return };
        let hash = |(tenant, claim): &(String, String)| self.hasher.hash_one(Topic::Claim { tenant, claim });
        if let Some(Entry::Occupied(mut claimants)) = before.as_ref().map(|claim| state.claimants.entry(hash(claim))) {
            claimants.get_mut().retain(|claimant| **claimant != *source);
            if claimants.get().is_empty() {
                claimants.remove();
            }
        }
        if let Some((claim, known)) =
            after.as_ref().zip(state.objects.get_key_value(source).map(|(known, _)| known.clone()))
        {
            state.claimants.entry(hash(claim)).or_insert_with(|| Vec::with_capacity(1)).push(known);
        }
        drop(state);
        for (tenant, claim) in before.iter().chain(&after) {
            self.announce(Topic::Claim { tenant, claim }, Some(source));
        }
    }

    /// The resources that ask for `claim`, such as `group/sre`, whether or not they have got it.
    pub(super) fn claimants(&self, tenant: &str, claim: &str) -> Vec<Arc<Source>> {
        self.state().claimants.get(&self.hasher.hash_one(Topic::Claim { tenant, claim })).cloned().unwrap_or_default()
    }

    /// Like `put`, but it cannot bring back an object that has gone meanwhile.
    pub fn replace(&self, object: Object, accept: impl FnOnce(&Object, &Object) -> bool) {
        let mut state = self.state();
        if let Some(current) = state.objects.get_mut(&object.source).filter(|current| accept(&object, current)) {
            let object = Arc::new(object);
            let former = std::mem::replace(current, object.clone());
            if former.spec != object.spec {
                self.move_claim(state, Some(&former), Some(&object));
            }
        }
    }

    pub fn remove(&self, source: &Source) {
        let mut state = self.state();
        let former = state.objects.remove(source);
        self.move_claim(state, former.as_deref(), None);
        self.wake(source, WorkPriority::First);
    }

    pub fn namespace(&self, name: &str) -> Option<Namespace> {
        self.state().namespaces.get(name).cloned()
    }

    pub fn namespace_names(&self) -> Vec<String> {
        self.state().namespaces.keys().cloned().collect()
    }

    pub fn set_namespace(&self, name: &str, namespace: Option<Namespace>) {
        let former = match namespace.clone() {
            Some(namespace) => self.state().namespaces.insert(name.to_owned(), namespace),
            None => self.state().namespaces.remove(name),
        };
        if former != namespace {
            self.announce(Topic::Namespace(name), None);
        }
    }

    pub fn secret_changed(&self, place: &SecretPlace) {
        self.announce(Topic::Secret(place), None);
    }

    pub fn wake(&self, source: &Source, urgency: WorkPriority) {
        self.state().wake(source, urgency);
        self.changed.notify_one();
    }

    pub fn wake_all(&self) {
        let mut state = self.state();
        let is_unseen = |source: &Arc<Source>| {
            state.objects.get(source).is_some_and(|object| object.status.observed_generation != Some(object.generation))
        };
        let (unseen, sources) = state.objects.keys().cloned().partition(is_unseen);
        state.wake_in_order(unseen, WorkPriority::Changed);
        state.wake_in_order(sources, WorkPriority::Routine);
        self.changed.notify_one();
    }

    /// Call before reading what the topic stands for. It holds until the resource's next reconcile.
    pub(super) fn listen(&self, source: &Arc<Source>, topic: Topic<'_>) {
        let (topic, mut state) = (self.hasher.hash_one(topic), self.state());
        if state.listeners.entry(topic).or_default().insert(source.clone()) {
            state.topics.entry(source.clone()).or_default().push(topic);
        }
    }

    pub(super) fn announce(&self, topic: Topic<'_>, speaker: Option<&Source>) {
        let mut state = self.state();
        let Some(listeners) = state.listeners.get(&self.hasher.hash_one(topic)) else { return };
        let others: Vec<_> = listeners.iter().filter(|source| Some(&***source) != speaker).cloned().collect();
        // One edit to a large tenant must not hold up everyone else's.
        let urgency = if others.len() > 100 { WorkPriority::Routine } else { WorkPriority::Changed };
        state.wake_in_order(others, urgency);
        self.changed.notify_one();
    }

    pub fn next_job(&self, now: Time) -> Option<Job> {
        let mut state = self.state();
        let source = state.queue.pop(now)?;
        for topic in state.topics.remove(&source).unwrap_or_default() {
            if state
                .listeners
                .get_mut(&topic)
                .is_some_and(|listeners| listeners.remove(&source) && listeners.is_empty())
            {
                state.listeners.remove(&topic);
            }
        }
        Some(Job { object: state.objects.get(&source).cloned(), source })
    }

    pub fn finish(&self, job: &Job, now: Time, requeue_time: Option<Time>, failed: bool) {
        self.state().queue.finish(&job.source, now, requeue_time, failed);
        self.changed.notify_one();
    }

    pub fn is_running(&self, source: &Source) -> bool {
        self.state().queue.is_running(source)
    }

    /// How many resources are waiting for a reconcile, and when the first timer is due.
    pub fn backlog(&self) -> (usize, Option<Time>) {
        let state = self.state();
        (state.queue.waiting(), state.queue.next_due())
    }

    /// Returns when `next_job` may have more. For one waiter.
    pub async fn changed(&self) {
        self.changed.notified().await;
    }
}
