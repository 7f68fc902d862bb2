//! The Secret that the operator keeps for a resource.
//!
//! Each value has a mark: a MAC that proves that the operator wrote it for this resource, Secret and tenant.
//! So an edit is told from a restore, with no help from the database or from a UID.

use std::collections::BTreeMap;

use super::resources::Topic;
use super::{Context, Owner, ReconcileError, Result, Secret, SecretPlace};
use crate::crd::SecretTemplate;
use crate::crypto::MacKey;
use crate::model::{SecretString, Source, Span, StatusReason, TenantId};
use crate::store::declared;

const SOURCE: &str = "tenantry.dev/source";
const ID: &str = "tenantry.dev/id";
const MARKS: &str = "tenantry.dev/marks";
/// The labels and annotations that came from the template, so that one taken out of it can be removed.
const TEMPLATE: &str = "tenantry.dev/template";
/// How long a restored resource waits for its Secret to be restored too.
const RESTORE_GRACE: Span = Span::seconds(30);

/// Values by their usual key, whatever the template calls it.
pub type Values = BTreeMap<&'static str, SecretString>;

/// The resource that a Secret was generated for.
pub fn generator_of(secret: &Secret) -> Option<Source> {
    secret.annotations.get(SOURCE)?.parse().ok()
}

fn belongs_to(secret: &Secret, source: &Source) -> bool {
    match &secret.owner {
        Some(owner) => (&owner.kind, &owner.name) == (&source.kind, &source.name),
        None => generator_of(secret).as_ref() == Some(source),
    }
}

/// All that a mark vouches for, beside the value.
struct MarkContext<'a> {
    source: &'a Source,
    place: &'a SecretPlace,
    tenant: &'a TenantId,
    id: &'a str,
}

impl MarkContext<'_> {
    fn mark(&self, key: &MacKey, field: &str, value: &[u8]) -> String {
        let (source, place) = (self.source.to_string(), self.place.to_string());
        let [source, place, tenant, id, field] =
            [&source, &place, self.tenant.as_str(), self.id, field].map(str::as_bytes);
        key.mac(&[b"generated secret", source, place, tenant, id, field, value]).stored().to_owned()
    }

    /// The values that are as the operator wrote them, by field, each with its key in the Secret.
    fn verified(&self, keys: &[MacKey], secret: &Secret) -> BTreeMap<String, (String, SecretString)> {
        let marks = secret.annotations.get(MARKS).into_iter().flat_map(|marks| marks.split(',').take(16));
        let find = |(field, mark): (&str, &str)| {
            let fits = |value: &[u8]| {
                keys.iter().any(|key| crate::crypto::same(self.mark(key, field, value).as_bytes(), mark.as_bytes()))
            };
            let (key, value) =
                secret.data.get_key_value(field).into_iter().chain(&secret.data).find(|(_, value)| fits(value))?;
            Some((field.to_owned(), (key.clone(), SecretString::new(str::from_utf8(value).ok()?))))
        };
        marks.filter_map(|pair| pair.split_once('=')).filter_map(find).collect()
    }
}

fn verified(ctx: &Context<'_>, place: &SecretPlace, secret: &Secret, tenant: Option<&TenantId>) -> Found {
    let id = secret.annotations.get(ID).cloned().unwrap_or_default();
    let Some(tenant) = tenant.cloned().or_else(|| id.parse().ok()) else { return Found::default() };
    let context = MarkContext { source: ctx.source, place, tenant: &tenant, id: &id };
    let values = context.verified(ctx.engine.keyring.secret_marks(), secret);
    Found { id: Some(id).filter(|_| !values.is_empty()), values }
}

#[derive(Default)]
struct Found {
    id: Option<String>,
    values: BTreeMap<String, (String, SecretString)>,
}

/// The id in the resource's Secret, for refilling an emptied database. A Tenant gives no `tenant`: the id is its own.
pub async fn id_in(ctx: &Context<'_>, place: &SecretPlace, tenant: Option<&TenantId>) -> Result<Option<String>> {
    Ok(ctx.secrets.get(place).await?.and_then(|secret| verified(ctx, place, &secret, tenant).id))
}

pub struct Generated {
    place: SecretPlace,
    tenant: TenantId,
    current: Option<Secret>,
    found: Found,
}

impl Generated {
    /// Reads the Secret and claims its name. Stalls if it is not this resource's.
    pub async fn open(ctx: &mut Context<'_>, tenant: &TenantId, place: SecretPlace) -> Result<Self> {
        ctx.listen(Topic::Secret(&place));
        if ctx.namespace(&place.namespace).is_some_and(|namespace| namespace.terminating) {
            return Err(ReconcileError::wait(
                StatusReason::NamespaceNotFound,
                format!("Namespace {} is being deleted.", place.namespace),
            ));
        }
        let current = ctx.secrets.get(&place).await?;
        let name = Some(place.to_string());
        let mut rival = current.as_ref().filter(|secret| !belongs_to(secret, ctx.source)).map(generator_of);
        if rival.is_none() && ctx.draft.secret != name {
            rival = declared::secret_holder(&mut ctx.read(), &place.to_string()).await?.map(Some);
            // Two resources raced for the name: this one made the Secret, and the other saved its claim first.
            if current.is_some() && rival.take().is_some() {
                declared::release_secret(&mut ctx.engine.db.autocommit(), &place.to_string()).await?;
            }
        }
        if let Some(rival) = rival {
            let whose = rival.map_or("was not made by the operator".into(), |rival| format!("belongs to {rival}"));
            let or_rename = ctx.source.namespace.as_ref().map_or("", |_| ", or set another spec.secretName");
            ctx.requeue_soon();
            return Err(ReconcileError::stall(
                StatusReason::SecretConflict,
                format!("Secret {place} {whose}, and is left alone. Delete that{or_rename}."),
            ));
        }
        if ctx.draft.secret != name {
            let former = std::mem::replace(&mut ctx.draft.secret, name);
            ctx.state.former_secret =
                ctx.state.former_secret.take().or(former).filter(|former| *former != place.to_string());
        }
        let found = match &current {
            Some(secret) => verified(ctx, &place, secret, Some(tenant)),
            None => Self::under_former_name(ctx, tenant, &place).await?,
        };
        let grace_ends = ctx.object.created_at + RESTORE_GRACE;
        if current.is_none() && ctx.draft.uid != ctx.object.uid && ctx.now < grace_ends {
            ctx.requeue_at(grace_ends);
            let message = format!(
                "This resource has been restored, and Secret {place} has until {grace_ends} to follow. Then it is made anew."
            );
            return Err(ReconcileError::wait(StatusReason::SecretNotFound, message));
        }
        Ok(Self { place, tenant: tenant.clone(), current, found })
    }

    /// A renamed Secret keeps its values. One that moves to another namespace does not: the old one knows them.
    async fn under_former_name(ctx: &Context<'_>, tenant: &TenantId, place: &SecretPlace) -> Result<Found> {
        let former = ctx.state.former_secret.as_deref().and_then(SecretPlace::parse);
        let Some(former) = former.filter(|former| former.namespace == place.namespace) else {
            return Ok(Found::default());
        };
        Ok(ctx
            .secrets
            .get(&former)
            .await?
            .map(|secret| verified(ctx, &former, &secret, Some(tenant)))
            .unwrap_or_default())
    }

    /// The id that the values were written for.
    pub fn id(&self) -> Option<&str> {
        self.found.id.as_deref()
    }

    /// A value that the operator wrote and nobody has edited.
    pub fn value(&self, field: &str) -> Option<&SecretString> {
        self.found.values.get(field).map(|(_, value)| value)
    }

    /// Forgets the values if they were written for another id than `id`.
    pub fn only_for(mut self, id: &str) -> Self {
        if self.id() != Some(id) {
            self.found = Found::default();
        }
        self
    }

    /// Makes the Secret hold exactly `values`. Labels and annotations that others have added stay.
    pub async fn write(
        &self,
        ctx: &mut Context<'_>,
        id: &str,
        values: &Values,
        template: &SecretTemplate,
    ) -> Result<()> {
        let mut secret = self.current.clone().unwrap_or_default();
        apply_template(&mut secret, template);
        let values = values.iter().map(|(field, value)| (*field, template.key(field), value));
        self.put(ctx, secret, id, values.collect()).await?;
        ctx.status.secret_name = Some(self.place.name.clone());
        Ok(())
    }

    /// The Secret as it is, for when the spec cannot be followed.
    pub async fn read(ctx: &Context<'_>, place: SecretPlace) -> Result<Option<Self>> {
        ctx.listen(Topic::Secret(&place));
        let Some(secret) = ctx.secrets.get(&place).await? else { return Ok(None) };
        let tenant = ctx.draft.tenant_id.clone();
        let found = verified(ctx, &place, &secret, Some(&tenant));
        Ok(Some(Self { place, tenant, current: Some(secret), found }))
    }

    /// Replaces one value and changes nothing else.
    pub async fn overwrite(&self, ctx: &Context<'_>, field: &str, value: &SecretString) -> Result<()> {
        let Some((secret, id)) = self.current.clone().zip(self.id()) else { return Ok(()) };
        let values = self
            .found
            .values
            .iter()
            .map(|(name, (key, held))| (&**name, &**key, if name == field { value } else { held }));
        self.put(ctx, secret, id, values.collect()).await
    }

    /// `values` are field, key and value.
    async fn put(
        &self,
        ctx: &Context<'_>,
        mut secret: Secret,
        id: &str,
        values: Vec<(&str, &str, &SecretString)>,
    ) -> Result<()> {
        let (source, keys) = (&**ctx.source, ctx.engine.keyring.secret_marks());
        let context = MarkContext { source, place: &self.place, tenant: &self.tenant, id };
        let mark = |(field, _, value): &(&str, &str, &SecretString)| {
            format!("{field}={}", context.mark(&keys[0], field, value.expose().as_bytes()))
        };
        let marks = values.iter().map(mark).collect::<Vec<_>>().join(",");
        secret.data = values
            .iter()
            .map(|(_, key, value)| ((*key).to_owned(), value.expose().as_bytes().to_vec().into()))
            .collect();
        secret.annotations.extend([(SOURCE.into(), source.to_string()), (ID.into(), id.into()), (MARKS.into(), marks)]);
        secret.owner =
            Some(Owner { kind: source.kind.clone(), name: source.name.clone(), uid: ctx.object.uid.clone() });
        if self.current.as_ref() != Some(&secret) {
            ctx.secrets.put(&self.place, &secret).await?;
        }
        Ok(())
    }
}

fn apply_template(secret: &mut Secret, template: &SecretTemplate) {
    let former = secret.annotations.remove(TEMPLATE).unwrap_or_default();
    let (labels, annotations) = former.split_once(';').unwrap_or_default();
    secret.labels.retain(|key, _| !labels.split(',').any(|former| former == key));
    secret.annotations.retain(|key, _| !annotations.split(',').any(|former| former == key));
    secret.labels.insert("app.kubernetes.io/managed-by".into(), "tenantry".into());
    secret.labels.extend(template.labels.clone());
    secret.annotations.extend(template.annotations.clone());
    let listed =
        [&template.labels, &template.annotations].map(|entries| entries.keys().cloned().collect::<Vec<_>>().join(","));
    secret.annotations.extend((listed != ["", ""]).then(|| (TEMPLATE.into(), listed.join(";"))));
}

/// The resource needs no Secret any more.
pub async fn discard(ctx: &mut Context<'_>) -> Result<()> {
    if ctx.draft.secret.is_none() {
        return Ok(());
    }
    delete_former(ctx).await?;
    (ctx.state.former_secret, ctx.status.secret_name) = (ctx.draft.secret.take(), None);
    Ok(())
}

/// Once the Secret stands under its new name, or is not needed.
pub async fn delete_former(ctx: &mut Context<'_>) -> Result<()> {
    let Some(place) = ctx.state.former_secret.as_deref().and_then(SecretPlace::parse) else { return Ok(()) };
    if let Some(secret) = ctx.secrets.get(&place).await?.filter(|secret| belongs_to(secret, ctx.source)) {
        ctx.secrets.delete(&place, &secret).await?;
    }
    ctx.state.former_secret = None;
    Ok(())
}
