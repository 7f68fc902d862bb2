//! `TenantUser`.

use super::generated::{self, Generated};
use super::key::{self, Delivery, Import};
use super::pass::derived_id;
use super::password::{self, PASSWORD, Password};
use super::{Halt, Note, Pass, Reconcile, Result, Scope, SecretPlace, account};
use crate::crd::{PasswordMode, PasswordSource, Rotation, SecretTemplate, TenantUserSpec, UserState};
use crate::mail;
use crate::model::{AccountId, AccountState, PasswordOrigin, Role};
use crate::store::accounts::{self, Account};
use crate::store::declared::{self, Declaration};
use crate::store::keys::Key;
use crate::store::tenants::Tenant;
use crate::store::{self, Tx};

impl Reconcile for TenantUserSpec {
    async fn apply(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Note> {
        // The account first and by itself: archiving must not wait for a Secret.
        let account = self.account(pass, scope).await?;
        pass.status.id = Some(account.id.to_string());
        if self.state == UserState::Archived {
            return Ok(Note::new("Archived", "The account is archived. Set spec.state to Active to bring it back."));
        }
        let given = match &self.password {
            Some(source) => set_given(pass, &scope.tenant, &account, source).await,
            None => Ok(()),
        };
        let revoked = match given {
            Ok(()) | Err(Halt::Wait(_) | Halt::Stall(_)) => self.secret(pass, &scope.tenant, &account).await?,
            Err(halt) => return Err(halt),
        };
        given?;
        if self.send_welcome_email && !pass.notes.welcomed && account.last_login_at.is_none() {
            let mut tx = pass.begin(&scope.tenant.id).await?;
            mail::welcome(&mut tx, &pass.engine.keyring, &pass.engine.public_url, &scope.tenant, &account).await?;
            tx.audit(pass.event("user.welcomed", &account.id)).await?;
            pass.notes.welcomed = true;
            pass.commit(tx).await?;
        }
        Ok(locked_note(&account).or(revoked).unwrap_or_else(|| self.note(pass, &account)))
    }

    async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
        for account in declared::accounts::unarchived(tx, &declaration.tenant_id, &declaration.source).await? {
            account::archive(tx, account, &declaration.source).await?;
        }
        key::remove(tx, declaration).await
    }
}

impl TenantUserSpec {
    fn place(&self, pass: &Pass<'_>) -> SecretPlace {
        SecretPlace::new(
            pass.own_namespace(),
            self.secret_name.as_ref().map_or(&pass.source.name, |name| name.as_str()),
        )
    }

    async fn account(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Account> {
        scope.check_address(pass, &self.email)?;
        let own = match pass.notes.account.as_deref().and_then(|id| id.parse().ok()) {
            Some(id) => accounts::by_id(&mut pass.read(), &id).await?,
            None => None,
        };
        let mut own = own.filter(|own| own.source.as_ref() == Some(&**pass.source));
        // A resource that came back under its old name, with another address and nothing else to go by, is another person.
        let is_named =
            |own: &Account| self.id.as_ref() == Some(&own.id) || pass.status.id.as_deref() == Some(own.id.as_str());
        if own.take_if(|own| pass.draft.uid != pass.object.uid && own.email != self.email && !is_named(own)).is_some() {
            pass.engine.remove(pass.source, None).await?;
            pass.start_from(None);
            pass.draft.cap = scope.cap.clone();
        }
        let choice = account::choose(pass, scope, &self.email, own, self.id.as_ref()).await?;
        let id = match (&choice.account, &self.id) {
            (Some(account), Some(id)) if account.id != *id => {
                let message = format!(
                    "The account's id is {}, and cannot be changed. Set spec.id to that, or remove it.",
                    account.id
                );
                return Err(Halt::stall("InvalidSpec", message));
            }
            (Some(account), _) => account.id.clone(),
            (None, _) => self.new_id(pass, &scope.tenant).await?,
        };
        pass.notes.account = Some(id.to_string());
        let wanted = Account {
            id,
            state: if self.state == UserState::Archived { AccountState::Archived } else { AccountState::Active },
            metadata: self.metadata.clone(),
            quotas: self.quotas.clone(),
            ..Account::new(Some(scope.tenant.id.clone()), self.email.clone(), self.display_name.as_ref(), pass.now)
        };
        choice.declare(pass, scope, wanted, Role::MEMBER).await
    }

    async fn new_id(&self, pass: &mut Pass<'_>, tenant: &Tenant) -> Result<AccountId> {
        let in_secret = generated::id_in(pass, &self.place(pass), Some(&tenant.id)).await?;
        // The account is being refilled, and was welcomed before.
        pass.notes.welcomed = in_secret.is_some() || pass.status.id.is_some();
        let Some(id) = &self.id else {
            let derived = derived_id(&tenant.id, &format!("{} {}", pass.source, self.email));
            return pass.free_id([pass.status.id.clone(), in_secret, Some(derived)]).await;
        };
        if declared::is_held(&mut pass.read(), id.as_str()).await? {
            return Err(pass.already_exists(format!("The id {id} is held elsewhere. Change or remove spec.id.")));
        }
        Ok(id.clone())
    }

    /// The Secret, with the temporary password and the default key where there are such.
    async fn secret(&self, pass: &mut Pass<'_>, tenant: &Tenant, account: &Account) -> Result<Option<Note>> {
        let (with_key, template) = (tenant.policy.api_keys.default_user_key, &SecretTemplate::default());
        if !with_key {
            drop_key(pass, tenant).await?;
            if self.password.is_some() && self.secret_name.is_none() {
                return generated::discard(pass).await.map(|()| None);
            }
        }
        let id = account.id.as_str();
        let secret = Generated::open(pass, &tenant.id, self.place(pass)).await?.only_for(id);
        let mut values = password::login_values(&secret, account, true);
        values.retain(|field, _| *field != PASSWORD || self.password.is_none());
        let temporary = values.get(PASSWORD).cloned();
        let revoked = if with_key {
            let stored = declared::keys::of(&mut pass.read(), pass.source).await?;
            let key = Key::default_for(tenant.id.clone(), account.id.clone(), pass.now);
            let key = Key { id: stored.as_ref().map_or(key.id.clone(), |stored| stored.id.clone()), ..key };
            let (rotation, import) = (&Rotation::default(), Import::None);
            Delivery { tenant, stored, key, rotation, import, secret: &secret, id, values, template }.run(pass).await?
        } else {
            secret.write(pass, id, &values, template).await?;
            None
        };
        if let Some(temporary) = temporary {
            password::set(pass, tenant, account, Password::Generated(temporary), PasswordOrigin::Temporary).await?;
        }
        Ok(revoked)
    }

    fn note(&self, pass: &Pass<'_>, account: &Account) -> Note {
        let overridden =
            self.password.as_ref().is_some_and(|source| source.none || source.mode == PasswordMode::Enforced);
        let how = match &self.password {
            _ if password::is_own(account) && !overridden => "with a password of their own".into(),
            None => format!("with the temporary password in Secret {}", self.place(pass)),
            Some(source) if source.none => "by single sign-on only".into(),
            Some(_) => "with the declared password".into(),
        };
        Note::succeeded(format!("{} can sign in {how}.", account.email))
    }
}

pub fn locked_note(account: &Account) -> Option<Note> {
    let message = |at| {
        format!("{} was locked through the API at {at}, and cannot sign in until it is unlocked there.", account.email)
    };
    account.locked_at.map(|at| Note::new("Locked", message(at)))
}

async fn set_given(pass: &mut Pass<'_>, tenant: &Tenant, account: &Account, source: &PasswordSource) -> Result<()> {
    let enforced = source.none || source.mode == PasswordMode::Enforced;
    if !enforced && password::is_own(account) {
        return Ok(());
    }
    let password = match (&source.secret_ref, &source.hash_secret_ref) {
        (Some(reference), _) => Password::Given(pass.referenced("spec.password.secretRef", reference).await?),
        (_, Some(reference)) => Password::Hashed(pass.referenced("spec.password.hashSecretRef", reference).await?),
        _ => Password::None,
    };
    let origin = if enforced { PasswordOrigin::Enforced } else { PasswordOrigin::Declared };
    password::set(pass, tenant, account, password, origin).await
}

/// The tenant has turned default keys off.
async fn drop_key(pass: &mut Pass<'_>, tenant: &Tenant) -> Result<()> {
    key::forget_status(pass);
    if pass.notes.key.take().is_some() {
        let mut tx = pass.begin(&tenant.id).await?;
        key::remove(&mut tx, &pass.draft).await?;
        pass.commit(tx).await?;
    }
    Ok(())
}
