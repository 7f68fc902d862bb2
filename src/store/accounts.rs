//! Accounts and their passwords.

use super::app_sessions::{self, Filter};
use super::{Conn, Result, Tx, sessions};
use crate::crypto::PasswordHash;
use crate::model::{
    AccountId, AccountState, Email, Label, Metadata, PasswordOrigin, Permissions, Quota, Reason, SessionId, Source,
    TenantId, Time, Username, ordered_id,
};

/// The most that `policy.password.history` can ask for.
const HISTORY_KEPT: i64 = 24;

record! {
    #[derive(Clone)]
    pub struct Account {
        pub id: AccountId,
        /// `None` for a personal account.
        pub tenant_id: Option<TenantId>,
        pub email: Email,
        pub display_name: String,
        /// Only a managed account has one, and no other in its tenant has the same.
        pub username: Option<Username>,
        pub given_name: Option<Label>,
        pub family_name: Option<Label>,
        pub state: AccountState,
        pub metadata: Metadata,
        pub quotas: Vec<Quota>,
        /// Those that the platform has set. Written by `set_platform_quotas`.
        pub platform_quotas: Vec<Quota>,
        pub source: Option<Source>,
        pub cap: Option<Permissions>,
        pub disabled: bool,
        pub created_at: Time,
        /// `None` until it is first changed.
        pub updated_at: Option<Time>,
 pub password_hash: Option<PasswordHash>,
        pub password_origin: Option<PasswordOrigin>,
        pub password_set_at: Option<Time>,
        pub email_verified as "email_proven": bool,
        pub chosen_name: Option<String>,
        pub photo_url: Option<String>,
        /// An admin's emergency lock, which does not clear by itself.
        pub locked_at: Option<Time>,
        pub last_login_at: Option<Time>,
pub credentials_erased_at: Option<Time>,
/// Someone else has changed the email address, and no reset link has been followed since.
pub readdressed: bool,
/// Whether a provider that an admin set up has opened it.
pub opened_by_admin: bool,
    }
}

impl Account {
    /// Whether an admin may have a way into this runtime account.
    pub fn may_be_known_to_an_admin(&self) -> bool {
        self.source.is_none() && (self.password_hash.is_some() || self.opened_by_admin)
    }

    pub fn new(tenant_id: Option<TenantId>, email: Email, display_name: Option<&Label>, now: Time) -> Self {
        Self {
            id: AccountId::random(),
            tenant_id,
            display_name: display_name.map_or(email.local_part(), Label::as_str).to_owned(),
            email,
            username: None,
            given_name: None,
            family_name: None,
            state: AccountState::Active,
            metadata: Metadata::new(),
            quotas: Vec::new(),
            platform_quotas: Vec::new(),
            source: None,
            cap: None,
            disabled: false,
            created_at: now,
            updated_at: None,
            password_hash: None,
            password_origin: None,
            password_set_at: None,
            email_verified: false,
            chosen_name: None,
            photo_url: None,
            locked_at: None,
            last_login_at: None,
            credentials_erased_at: None,
            readdressed: false,
            opened_by_admin: false,
        }
    }

    /// For a new account. Unless it was given a display name, the two parts make one.
    pub fn named(self, display_name: Option<&Label>, given_name: Option<Label>, family_name: Option<Label>) -> Self {
        let name = display_name.cloned().or_else(|| Label::full_name(given_name.as_ref(), family_name.as_ref()));
        Self {
            display_name: name.map_or(self.display_name.clone(), |name| name.to_string()),
            given_name,
            family_name,
            ..self
        }
    }

    pub fn is_personal(&self) -> bool {
        self.tenant_id.is_none()
    }

    pub fn may_sign_in(&self) -> bool {
        self.state == AccountState::Active && !self.disabled && self.locked_at.is_none()
    }

    /// Whether a namespace other than the tenant's home has declared it, and so chooses its email address and its password.
    pub fn is_delegated(&self) -> bool {
        self.cap.is_some()
    }

    /// At its own issuer a tenant vouches for its accounts, but not for a delegate's.
    pub fn is_email_verified_at_home(&self) -> bool {
        if self.is_personal() { self.email_verified } else { !self.is_delegated() }
    }

    /// The name that the person chose, else the one that they were given.
    pub fn name(&self) -> &str {
        self.chosen_name.as_deref().unwrap_or(&self.display_name)
    }
}

pub async fn by_id(conn: &mut Conn, id: &AccountId) -> Result<Option<Account>> {
    sql!("SELECT * FROM accounts WHERE id = $1", id).maybe(conn).await
}

pub async fn managed(conn: &mut Conn, tenant: &TenantId, email: &Email) -> Result<Option<Account>> {
    by_either_spelling(conn, email, |email| {
        sql!("SELECT * FROM accounts WHERE tenant_id = $1 AND email = $2", tenant, email)
    })
    .await
}

pub async fn personal(conn: &mut Conn, email: &Email) -> Result<Option<Account>> {
    by_either_spelling(conn, email, |email| {
        sql!("SELECT * FROM accounts WHERE tenant_id IS NULL AND email = $1", email)
    })
    .await
}

/// The email address's managed accounts in all tenants, those that were used most recently first.
pub async fn managed_anywhere(conn: &mut Conn, email: &Email, limit: i64) -> Result<Vec<Account>> {
    sql!(
        "SELECT * FROM accounts WHERE email IN ($1, $2) AND tenant_id IS NOT NULL AND state = 'active' AND disabled = 0
         ORDER BY COALESCE(last_login_at, 0) DESC, created_at LIMIT $3",
        email,
        email.other_spelling().unwrap_or_else(|| email.clone()),
        limit,
    )
    .readable(conn)
    .await
}

/// Another account that apps know by `username`: as its username, or as its email address, which stands in for one.
pub async fn other_known_as(conn: &mut Conn, account: &Account, username: &Username) -> Result<Option<Account>> {
    let Some(tenant) = &account.tenant_id else { return Ok(None) };
    let mut holders: Vec<Account> =
        sql!("SELECT * FROM accounts WHERE tenant_id = $1 AND username = $2", tenant, username).all(conn).await?;
    if let Ok(email) = username.as_str().parse::<Email>() {
        holders.extend(managed(conn, tenant, &email).await?);
        let member = sql!(
            "SELECT * FROM accounts WHERE tenant_id IS NULL AND email = $2
             AND EXISTS (SELECT 1 FROM memberships m WHERE m.tenant_id = $1 AND m.account_id = accounts.id)",
            tenant,
            email
        );
        holders.extend(member.maybe::<Account>(conn).await?);
    }
    Ok(holders.into_iter().find(|holder| holder.id != account.id))
}

/// The account that has the email address as its username. The address's own account would be known by the same name.
pub async fn with_username_like(conn: &mut Conn, tenant: &TenantId, email: &Email) -> Result<Option<AccountId>> {
    sql!("SELECT id FROM accounts WHERE tenant_id = $1 AND username = $2", tenant, email).maybe(conn).await
}

pub async fn set_username(tx: &mut Tx, id: &AccountId, username: Option<&Username>) -> Result<()> {
    tx.changed(id);
    sql!("UPDATE accounts SET username = $2, updated_at = $3 WHERE id = $1", id, username, tx.now)
        .run(tx)
        .await
        .map(drop)
}

/// The given spelling comes first, since older data may have an account under each.
async fn by_either_spelling(
    conn: &mut Conn,
    email: &Email,
    find: impl Fn(&Email) -> super::sql::Statement,
) -> Result<Option<Account>> {
    match (find(email).maybe(conn).await?, email.other_spelling()) {
        (None, Some(other)) => find(&other).maybe(conn).await,
        (found, _) => Ok(found),
    }
}

/// By email: the tenant's managed accounts, or with no `tenant` the personal ones.
pub async fn page(
    conn: &mut Conn,
    tenant: Option<&TenantId>,
    search: &str,
    state: Option<AccountState>,
    after: &str,
    limit: i64,
) -> Result<Vec<Account>> {
    macro_rules! accounts_where {
        ($scope:literal, $limit:ident) => {
            sql!(
                concat!(
                    "SELECT * FROM accounts WHERE ", $scope, r" AND email > $4 AND state = COALESCE($3, state) AND disabled = 0
                       AND (email LIKE $2 ESCAPE '\' OR LOWER(COALESCE(chosen_name, display_name)) LIKE $2 ESCAPE '\')
                     ORDER BY email LIMIT $5"
                ),
                tenant, containing(search), state, after, $limit,
            )
        };
    }
    let statement = |limit: i64| {
        if tenant.is_some() {
            accounts_where!("tenant_id = $1", limit)
        } else {
            accounts_where!("tenant_id IS NULL", limit)
        }
    };
    super::conn::page(conn, limit, statement).await
}

/// A LIKE pattern in which `text` stands for itself.
pub(super) fn containing(text: &str) -> String {
    format!("%{}%", text.trim().to_lowercase().replace('\\', r"\\").replace('%', r"\%").replace('_', r"\_"))
}

/// Creates the account, or replaces what a resource or an admin decides. What the person owns is left alone.
pub async fn save(tx: &mut Tx, account: &Account) -> Result<()> {
    let Account {
        id, tenant_id, email, display_name, state, metadata, quotas, source, cap, disabled, created_at, ..
    } = account;
    sql!(
        "INSERT INTO accounts (id, tenant_id, email, display_name, state, metadata, quotas, source, cap, disabled, created_at,
             username, given_name, family_name)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)
         ON CONFLICT (id) DO UPDATE SET email = $3, display_name = $4, state = $5, metadata = $6, quotas = $7,
             source = $8, cap = $9, disabled = $10, username = $12, given_name = $13, family_name = $14, updated_at = $15,
             email_proven = CASE WHEN accounts.email = $3 THEN accounts.email_proven ELSE 0 END,
             readdressed = CASE WHEN accounts.email = $3 THEN accounts.readdressed ELSE 1 END",
        id, tenant_id, email, display_name, state, metadata, quotas, source, cap, disabled, created_at,
        account.username, account.given_name, account.family_name, tx.now,)
    .run(tx)
    .await?;
    tx.changed(id);
    Ok(())
}

/// Replaces or erases the password, and remembers the old one. Links and login steps begun under it stop working.
pub async fn set_password(
    tx: &mut Tx,
    id: &AccountId,
    password: Option<(&PasswordHash, PasswordOrigin)>,
) -> Result<()> {
    sql!(
        "INSERT INTO password_history (id, account_id, password_hash)
         SELECT $1, id, password_hash FROM accounts WHERE id = $2 AND password_hash IS NOT NULL",
        ordered_id(tx.now),
        id,
    )
    .run(tx)
    .await?;
    sql!(
        "DELETE FROM password_history WHERE account_id = $1
           AND id NOT IN (SELECT id FROM password_history WHERE account_id = $1 ORDER BY id DESC LIMIT $2)",
        id,
        HISTORY_KEPT,
    )
    .run(tx)
    .await?;
    let (hash, origin) = password.unzip();
    sql!(
        "UPDATE accounts SET password_hash = $2, password_origin = $3, password_set_at = $4 WHERE id = $1",
        id,
        hash,
        origin,
        tx.now
    )
    .run(tx)
    .await?;
    super::tickets::revoke_all(tx, id).await?;
    tx.changed(id);
    Ok(())
}

/// The same password at a new cost. Does nothing if the password has changed meanwhile.
pub async fn upgrade_hash(conn: &mut Conn, id: &AccountId, old: &PasswordHash, new: &PasswordHash) -> Result<()> {
    sql!("UPDATE accounts SET password_hash = $3 WHERE id = $1 AND password_hash = $2", id, old, new)
        .run(conn)
        .await
        .map(drop)
}

/// Newest first, without the current one.
pub async fn former_passwords(conn: &mut Conn, id: &AccountId, count: i64) -> Result<Vec<PasswordHash>> {
    sql!("SELECT password_hash FROM password_history WHERE account_id = $1 ORDER BY id DESC LIMIT $2", id, count)
        .all(conn)
        .await
}

/// Ends the sessions of the account, except for `keep`, each with an audit event.
pub async fn end_sessions(tx: &mut Tx, id: &AccountId, reason: Reason, keep: Option<&SessionId>) -> Result<()> {
    let (kept, ended): (Vec<_>, Vec<_>) =
        sessions::open_of(tx, id).await?.into_iter().partition(|session| Some(&session.id) == keep);
    for session in &ended {
        sessions::end(tx, session, reason).await?;
    }
    // Also the apps of sessions that went idle long ago.
    app_sessions::end(tx, id, Filter { except_sid: kept.first().map(|session| session.sid()), ..Filter::default() })
        .await
}

pub async fn set_opened_by_admin(tx: &mut Tx, id: &AccountId, opened: bool) -> Result<()> {
    tx.changed(id);
    sql!("UPDATE accounts SET opened_by_admin = $2 WHERE id = $1", id, opened).run(tx).await.map(drop)
}

pub async fn mark_email_verified(tx: &mut Tx, id: &AccountId) -> Result<()> {
    tx.changed(id);
    sql!("UPDATE accounts SET email_proven = 1, readdressed = 0 WHERE id = $1", id).run(tx).await.map(drop)
}

pub async fn set_profile(
    tx: &mut Tx,
    id: &AccountId,
    chosen_name: Option<&str>,
    photo_url: Option<&str>,
) -> Result<()> {
    tx.changed(id);
    sql!(
        "UPDATE accounts SET chosen_name = $2, photo_url = $3, updated_at = $4 WHERE id = $1",
        id,
        chosen_name,
        photo_url,
        tx.now
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn set_platform_quotas(tx: &mut Tx, id: &AccountId, quotas: Vec<Quota>) -> Result<()> {
    tx.changed(id);
    sql!("UPDATE accounts SET platform_quotas = $2 WHERE id = $1", id, quotas).run(tx).await.map(drop)
}

pub async fn set_locked(tx: &mut Tx, id: &AccountId, locked: bool) -> Result<()> {
    tx.changed(id);
    sql!("UPDATE accounts SET locked_at = $2, updated_at = $3 WHERE id = $1", id, locked.then_some(tx.now), tx.now)
        .run(tx)
        .await
        .map(drop)
}

pub async fn note_login(tx: &mut Tx, id: &AccountId, tenant: Option<&TenantId>) -> Result<()> {
    sql!("UPDATE memberships SET last_login_at = $3 WHERE tenant_id = $1 AND account_id = $2", tenant, id, tx.now)
        .run(tx)
        .await?;
    sql!("UPDATE accounts SET last_login_at = $2 WHERE id = $1", id, tx.now).run(tx).await.map(drop)
}
