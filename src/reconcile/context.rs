//! One look at one resource.

use std::sync::Arc;

use tokio::sync::MutexGuard;

use super::resources::Topic;
use super::saved_state::SavedState;
use super::{Engine, Namespace, ReconcileError, Result, SecretPlace, Secrets, claims};
use crate::crd::{Object, SecretKeyRef, Spec, Status};
use crate::crypto::Digest;
use crate::model::{
    AuditAction, Name, PLATFORM_TENANT, Permissions, SecretString, Source, Span, StatusReason, TenantId, Time,
};
use crate::store::audit::Event;
use crate::store::declared::{self, Declaration};
use crate::store::{Conn, Tx};

pub struct Context<'a> {
    pub engine: &'a Engine,
    pub source: &'a Arc<Source>,
    pub object: &'a Object,
    pub secrets: &'a dyn Secrets,
    pub now: Time,
    /// As it is in the database; `None` until the resource has had an effect.
    pub saved: Option<Declaration>,
    /// With `notes`, what every `commit` saves.
    pub draft: Declaration,
    pub state: SavedState,
    pub status: Status,
    pub requeue_time: Option<Time>,
    turn: Option<MutexGuard<'a, ()>>,
}

impl<'a> Context<'a> {
    pub fn new(engine: &'a Engine, source: &'a Arc<Source>, object: &'a Object, secrets: &'a dyn Secrets) -> Self {
        let (now, status, draft) = (engine.db.now(), object.status.clone(), first_draft(object));
        Self {
            engine,
            source,
            object,
            secrets,
            now,
            saved: None,
            draft,
            state: SavedState::default(),
            status,
            requeue_time: None,
            turn: None,
        }
    }

    /// Starts from `saved`, and forgets whatever was not committed.
    pub fn start_from(&mut self, saved: Option<Declaration>) {
        self.draft = saved.clone().unwrap_or_else(|| first_draft(self.object));
        self.state = SavedState::of(&self.draft);
        (self.saved, self.turn) = (saved, None);
    }

    /// The spec, unless the resource is suspended or invalid.
    pub fn spec<S: Spec>(&self) -> Result<S> {
        if self.object.suspend {
            return Err(ReconcileError::Suspended { applied: self.saved.as_ref().is_some_and(|saved| saved.active) });
        }
        self.object
            .spec()
            .map_err(|spec_error| ReconcileError::stall(StatusReason::InvalidSpec, spec_error.to_string()))
    }

    pub fn read(&self) -> Conn {
        self.engine.db.read()
    }

    pub async fn begin(&mut self, tenant: &TenantId) -> Result<Tx> {
        self.draft.tenant_id = tenant.clone();
        let mut tx = self.engine.begin(tenant).await?;
        // The Tenant's reconcile may have withdrawn the delegation since this one read it, and a commit would undo that.
        if let Some(saved) = &self.saved
            && let Some(current) = declared::get(&mut tx, self.source).await?
            && (current.active, &current.cap) != (saved.active, &saved.cap)
        {
            return Err(ReconcileError::Raced);
        }
        Ok(tx)
    }

    /// Saves the draft with the transaction, and wakes whoever waits for this resource.
    pub async fn commit(&mut self, mut tx: Tx) -> Result<()> {
        if self.has_changes() {
            self.draft.notes = serde_json::json!(self.state);
            declared::save(&mut tx, &self.draft).await?;
        }
        tx.commit().await?;
        let former = self.saved.replace(self.draft.clone());
        self.turn = None;
        for declaration in former.iter().chain(&self.saved) {
            self.engine.announce_claims(declaration);
        }
        Ok(())
    }

    /// Whether the draft differs from what is saved.
    pub fn has_changes(&self) -> bool {
        self.saved.as_ref().is_none_or(|saved| *saved != self.draft || SavedState::of(saved) != self.state)
    }

    pub async fn save_changes(&mut self) -> Result<()> {
        if self.saved.is_some() && self.has_changes() {
            let tx = self.begin(&self.draft.tenant_id.clone()).await?;
            self.commit(tx).await?;
        }
        Ok(())
    }

    /// `action` is done to `target` because of this resource.
    pub fn event(&self, action: AuditAction, target: &(impl std::fmt::Display + ?Sized)) -> Event {
        Event::new(action, &self.draft.tenant_id, target).with("source", self.source)
    }

    pub fn listen(&self, topic: Topic<'_>) {
        self.engine.resources.listen(self.source, topic);
    }

    /// Wakes the resource when the holder of `claim`, such as `role/auditor`, changes.
    pub fn depend_on(&self, claim: &str) {
        self.listen(Topic::Claim { tenant: &self.object.tenant, claim });
    }

    /// As `depend_on`, for a role, which may be one that the platform offers in every tenant.
    pub fn depend_on_role(&self, name: &Name) {
        let claim = claims::of_role(name);
        self.depend_on(&claim);
        self.listen(Topic::Claim { tenant: PLATFORM_TENANT, claim: &claim });
    }

    /// Asks for a name in the tenant. Rivals wait here until the next commit, so that each sees what the other did.
    pub async fn claim(&mut self, claim: String) {
        self.depend_on(&claim);
        self.turn = None;
        self.turn = Some(self.engine.turn_for(&self.object.tenant, &claim).await);
        self.draft.claim = Some(claim);
    }

    /// The claim is settled with nothing to commit.
    pub fn end_claim(&mut self) {
        self.turn = None;
    }

    pub fn requeue_at(&mut self, time: Time) {
        if time > self.now {
            self.requeue_time = Some(self.requeue_time.map_or(time, |earlier| earlier.min(time)));
        }
    }

    /// For what only the sidecar or another tenant can change, since no watch tells of it.
    pub fn requeue_soon(&mut self) {
        self.requeue_at(self.now + Span::seconds(30));
    }

    pub fn already_exists(&mut self, message: String) -> ReconcileError {
        self.requeue_soon();
        ReconcileError::stall(StatusReason::AlreadyExists, message)
    }

    pub fn namespace(&self, name: &str) -> Option<Namespace> {
        self.listen(Topic::Namespace(name));
        self.engine.resources.namespace(name)
    }

    /// The resource's own namespace. A Tenant has none.
    pub fn own_namespace(&self) -> &'a str {
        self.object.source.namespace.as_deref().unwrap_or_default()
    }

    /// A text value from a Secret in the resource's own namespace. `field` is where the spec names it.
    pub async fn referenced(&self, field: &str, reference: &SecretKeyRef) -> Result<SecretString> {
        let (place, key) = (SecretPlace::new(self.own_namespace(), reference.name.as_str()), &reference.key);
        self.listen(Topic::Secret(&place));
        let Some(secret) = self.secrets.get(&place).await? else {
            return Err(ReconcileError::wait(
                StatusReason::SecretNotFound,
                format!("Secret {place} does not exist. Create it, or change {field}."),
            ));
        };
        let Some(bytes) = secret.data.get(key.as_str()) else {
            return Err(ReconcileError::wait(
                StatusReason::SecretNotFound,
                format!("Secret {place} has no key {key}. Add it, or change {field}."),
            ));
        };
        let (encoding, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
        match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
            Some(text) => Ok(SecretString::new(text.trim_end_matches(['\r', '\n']))),
            None => Err(ReconcileError::stall(
                StatusReason::InvalidSecret,
                format!("The key {key} of Secret {place} is not text. Save it as UTF-8."),
            )),
        }
    }

    /// The first of `candidates` that is not, and never was, another's id.
    pub async fn free_id<T>(&self, candidates: impl IntoIterator<Item = Option<String>, IntoIter: Send>) -> Result<T>
    where
        T: std::str::FromStr<Err = crate::model::Invalid> + Send,
    {
        for id in candidates.into_iter().flatten().map(|id| id.to_lowercase()) {
            let Ok(parsed) = id.parse() else { continue };
            if !declared::is_held(&mut self.read(), &id).await? && !declared::is_retired(&mut self.read(), &id).await? {
                return Ok(parsed);
            }
        }
        Ok(uuid::Uuid::new_v4().to_string().parse()?)
    }
}

fn first_draft(object: &Object) -> Declaration {
    Declaration {
        source: object.source.clone(),
        // `begin` sets it, before anything can be saved.
        tenant_id: TenantId::random(),
        tenant: object.tenant.clone(),
        uid: object.uid.clone(),
        since: object.created_at,
        active: true,
        cap: None,
        grants: Permissions::default(),
        claim: None,
        secret: None,
        notes: serde_json::Value::Null,
    }
}

/// A UUID that depends only on its arguments, so that an emptied database refills with the same one.
pub fn derived_id(tenant: &TenantId, name: &impl std::fmt::Display) -> String {
    let digest = hex::decode(Digest::of(format!("{tenant} {name}").as_bytes()).stored()).unwrap_or_default();
    uuid::Builder::from_custom_bytes(digest.first_chunk().copied().unwrap_or_default()).into_uuid().to_string()
}

#[cfg(test)]
impl Engine {
    /// Whether a reconcile that had read `saved` would now be turned back.
    pub async fn turns_back(&self, saved: Declaration, secrets: &dyn Secrets) -> bool {
        let (source, tenant) = (Arc::new(saved.source.clone()), saved.tenant_id.clone());
        let object = self.resources.object(&source).expect("a known resource");
        let mut ctx = Context::new(self, &source, &object, secrets);
        ctx.start_from(Some(saved));
        matches!(ctx.begin(&tenant).await, Err(ReconcileError::Raced))
    }
}
