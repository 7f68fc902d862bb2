//! Mail that waits to be sent. Emails hold links and codes, so they are sealed.

use serde::{Deserialize, Serialize};

use super::{Conn, Keyring, Result, StoreError, Tx};
use crate::crypto::Sealed;
use crate::model::{Email, SecretString, TenantId, Time, ordered_id};

#[derive(Serialize, Deserialize)]
pub struct Message {
    pub to: Email,
    pub subject: String,
    /// Paragraphs of plain text, with an empty line between them.
    pub body: SecretString,
    /// What the HTML part makes a button of.
    #[serde(default)]
    pub buttons: Vec<Button>,
}

#[derive(Serialize, Deserialize)]
pub struct Button {
    /// The paragraph that it stands for.
    pub paragraph: SecretString,
    pub label: String,
    pub url: SecretString,
}

/// What goes first.
#[derive(Clone, Copy)]
pub enum Priority {
    /// A code or a link that someone is waiting for.
    Awaited = 0,
    /// News of a change to an account. It is dropped where there is no mail server.
    Notice = 1,
    Bulk = 2,
}

record! {
    pub struct QueuedMessage {
        pub id: String,
        sealed_message as "sealed_letter": Sealed,
        pub tries: i64,
        /// The id of the tenant that it is from, or nothing.
        pub sender: String,
    }
}

impl QueuedMessage {
    pub fn open(&self, keyring: &Keyring) -> Result<Message> {
        let json = keyring.master().open(&context(&self.id), &self.sealed_message)?;
        serde_json::from_slice(&json).map_err(|_| StoreError::Corrupt("an email".into()))
    }
}

fn context(id: &str) -> String {
    format!("outbox/{id}")
}

/// A tenant's email goes after its own earlier ones, and not after all those of a tenant that has sent many.
pub async fn enqueue(
    tx: &mut Tx,
    keyring: &Keyring,
    tenant: Option<&TenantId>,
    priority: Priority,
    message: &Message,
) -> Result<()> {
    let id = ordered_id(tx.now);
    let sealed = keyring.master().seal(&context(&id), serde_json::json!(message).to_string().as_bytes());
    sql!(
        "INSERT INTO outbox (id, sealed_letter, due_at, priority, sender, turn)
         SELECT $1, $2, $3, $4, $5, MAX(turn) FROM (
             SELECT MAX(turn) + 1 AS turn FROM outbox WHERE priority = $4 AND sender = $5
             UNION ALL SELECT COALESCE(MIN(turn), 0) FROM outbox WHERE priority = $4
         ) AS earliest",
        id,
        sealed,
        tx.now,
        priority as i64,
        tenant.map_or("", TenantId::as_str),
    )
    .run(tx)
    .await
    .map(drop)
}

/// Only a few, so that an urgent email that comes meanwhile waits for no more.
pub async fn due(conn: &mut Conn, now: Time) -> Result<Vec<QueuedMessage>> {
    sql!("SELECT * FROM outbox WHERE due_at <= $1 ORDER BY priority, turn, id LIMIT 4", now).all(conn).await
}

pub async fn drop_notices(conn: &mut Conn) -> Result<()> {
    sql!("DELETE FROM outbox WHERE priority = $1", Priority::Notice as i64).run(conn).await.map(drop)
}

/// Takes the email for one try; true for only one replica. If that one dies, the email is due again at `until`.
pub async fn claim(conn: &mut Conn, message: &QueuedMessage, until: Time) -> Result<bool> {
    sql!(
        "UPDATE outbox SET tries = tries + 1, due_at = $3 WHERE id = $1 AND tries = $2",
        message.id,
        message.tries,
        until
    )
    .hit(conn)
    .await
}

pub async fn postpone(conn: &mut Conn, message: &QueuedMessage, until: Time) -> Result<()> {
    sql!("UPDATE outbox SET due_at = $2 WHERE id = $1", message.id, until).run(conn).await.map(drop)
}

pub async fn remove(conn: &mut Conn, message: &QueuedMessage) -> Result<()> {
    sql!("DELETE FROM outbox WHERE id = $1", message.id).run(conn).await.map(drop)
}

pub async fn size(conn: &mut Conn) -> Result<i64> {
    sql!("SELECT COUNT(*) FROM outbox").one(conn).await
}
