//! `APIKey`.

use super::contested::Contested;
use super::generated::{Generated, Values};
use super::key::{self, Delivery, Import};
use super::{Halt, Note, Pass, Reconcile, Result, Scope, SecretPlace, claims};
use crate::crd::{APIKeySpec, SecretKeyRef};
use crate::model::{AccountId, Email, KeyId, Permissions, Plain};
use crate::store::declared::{self, Declaration};
use crate::store::keys::Key;
use crate::store::{self, Tx, accounts};

impl Reconcile for APIKeySpec {
    async fn apply(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Note> {
        let (tenant, name) = (&scope.tenant, &pass.object.source.name);
        let stored = declared::keys::of(&mut pass.read(), pass.source).await?;
        let account_id = match &self.owner {
            Some(email) => Some(owner(pass, scope, email, stored.as_ref()).await?),
            None => None,
        };
        key::notes(pass).owner = self.owner.as_ref().map(Email::to_string);
        scope.grant(pass, &self.scopes)?;

        let place = SecretPlace::new(pass.own_namespace(), self.secret_name(name));
        let secret = Generated::open(pass, &tenant.id, place.clone()).await?;
        let stored = key::unless_replaced(pass, stored, &secret).await?;
        let (import, missing) = match &self.import_from {
            None => (Import::None, None),
            Some(from) => match imported(pass, from).await {
                Ok(value) => (Import::Value(value), None),
                // The source may be deleted once it has served, and must not hold up a key that is in use.
                Err(halt @ Halt::Wait(_)) if stored.is_some() || secret.value(key::API_KEY).is_some() => {
                    (Import::Unreadable, Some(halt))
                }
                Err(halt) => return Err(halt),
            },
        };
        let id: KeyId = match &stored {
            Some(stored) => stored.id.clone(),
            None => pass.free_id([secret.id().map(str::to_owned), pass.status.id.clone()]).await?,
        };
        let key = Key {
            id: id.clone(),
            account_id,
            allowed_cidrs: self.allowed_cidrs.clone(),
            expires_at: self.expires_at,
            metadata: self.metadata.clone(),
            quotas: self.quotas.clone(),
            ..Key::new(tenant.id.clone(), name, self.scopes.clone(), pass.now)
        };
        let (rotation, template, values) = (&self.rotation, &self.secret_template, Values::new());
        let delivery =
            Delivery { tenant, stored, key, rotation, import, secret: &secret, id: id.as_str(), values, template };
        let revoked = delivery.run(pass).await?;

        pass.status.id = Some(id.to_string());
        self.expires_at.into_iter().for_each(|end| pass.look_again_at(end));
        match (revoked, self.expires_at.filter(|end| *end <= pass.now), missing) {
            (Some(revoked), ..) => Ok(revoked),
            (_, Some(end), _) => Ok(Note::new(
                "Expired",
                format!("The key expired at {end}. Delete this resource, or move spec.expiresAt."),
            )),
            (.., Some(missing)) if !key::notes(pass).has_imported() => Err(missing),
            _ => Ok(Note::succeeded(format!("The key is in Secret {place}.")).and(scope.remark_on(&self.scopes))),
        }
    }

    async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
        key::remove(tx, declaration).await
    }
}

/// Only a managed account: a tenant cannot act as a personal one. The key stays with it, whoever gets the address.
async fn owner(pass: &mut Pass<'_>, scope: &Scope, email: &Email, stored: Option<&Key>) -> Result<AccountId> {
    pass.depend_on(&claims::of_account(email));
    let unchanged = key::notes(pass).owner.as_deref() == Some(email.as_str());
    let resolved = stored.and_then(|key| key.account_id.as_ref()).filter(|_| unchanged);
    let account = match resolved {
        Some(id) => accounts::by_id(&mut pass.read(), id).await?,
        None => accounts::managed(&mut pass.read(), &scope.tenant.id, email).await?,
    };
    let Some(account) = account else {
        pass.look_again_soon();
        let message = format!(
            "Tenant {} has no managed account {email}. Declare a TenantUser, or change spec.owner.",
            scope.tenant.name
        );
        return Err(Halt::wait("OwnerNotFound", message));
    };
    let namespace = pass.own_namespace();
    if !scope.is_home() && account.source.as_ref().and_then(|source| source.namespace.as_deref()) != Some(namespace) {
        if resolved.is_some() {
            scope.regrade(pass, &Permissions::everything()).await?;
        }
        let message = format!(
            "A key acts as its owner, so namespace {namespace} may name only an account that it declares. Change spec.owner."
        );
        return Err(Halt::stall("NamespaceNotAllowed", message));
    }
    let mut contested = Contested::default();
    let is_meant = !account.email.is_same_mailbox(email)
        || contested.means_account(pass, scope, email, &account, resolved.is_none());
    contested.remember(pass);
    if !is_meant {
        // What it has noted must be saved, although the resource may have had no effect yet.
        if pass.has_news() {
            let tx = pass.begin(&scope.tenant.id).await?;
            pass.commit(tx).await?;
        }
        if let Some(key) = stored.filter(|key| key.account_id.as_ref() == Some(&account.id) && !key.disabled) {
            let mut tx = pass.begin(&scope.tenant.id).await?;
            store::keys::save(&mut tx, &Key { disabled: true, ..key.clone() }).await?;
            tx.audit(pass.event("key.disabled", &key.id)).await?;
            tx.commit().await?;
        }
        return Err(Halt::Wait(contested.report(pass, Note::succeeded("The key is not in force.")).await?));
    }
    Ok(account.id)
}

async fn imported(pass: &Pass<'_>, from: &SecretKeyRef) -> Result<Plain> {
    let value = pass.referenced("spec.importFrom", from).await?;
    let text = value.expose();
    if (16..=512).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_graphic())
        && !text.starts_with(key::REVOKED)
    {
        return Ok(value);
    }
    let message =
        "The value that spec.importFrom names is not a key: it must be 16 to 512 ASCII characters, with no spaces.";
    Err(Halt::stall("InvalidSecret", message))
}
