//! Takes emails out of the outbox. An email leaves it only once it has been handed over, so it may arrive twice.

use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use lettre::Address;
use lettre::message::header::{ContentTransferEncoding, ContentType};
use lettre::message::{Body, Mailbox, MultiPart, SinglePart};

use super::html;
use super::smtp::{Failure, Session, SmtpServer};
use crate::model::{Email, PublicUrl, Span, Time};
use crate::store::outbox::{self, Message, QueuedMessage};
use crate::store::{Db, Keyring};

const CLAIM_FOR: Span = Span::minutes(1);

enum Route {
    Smtp(SmtpServer),
    Folder(PathBuf),
}

pub struct Mailer {
    from: Mailbox,
    route: Route,
}

impl Mailer {
    pub fn by_smtp(url: &str, mut from: Mailbox, public_url: &PublicUrl) -> Result<Self> {
        if let Ok(domain) = idna::domain_to_ascii(from.email.domain()) {
            from.email = Address::new(from.email.user(), domain)?;
        }
        Ok(Self { from, route: Route::Smtp(SmtpServer::parse(url, public_url)?) })
    }

    /// Writes each email to a file in `folder`.
    pub fn into_folder(folder: PathBuf, from: Mailbox) -> Result<Self> {
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(Self { from, route: Route::Folder(folder) })
    }

    pub async fn deliver_due(&self, db: &Db, keyring: &Keyring, public_url: &PublicUrl) -> Result<()> {
        let mut session = Session::default();
        loop {
            let due = outbox::due(&mut db.read(), db.now()).await?;
            if due.is_empty() {
                session.end().await;
                return Ok(());
            }
            for waiting in &due {
                if outbox::claim(&mut db.autocommit(), waiting, db.now() + CLAIM_FOR).await? {
                    let message = waiting.open(keyring)?;
                    let html = html::render(&mut db.read(), public_url, &waiting.sender, &message).await?;
                    self.deliver(db, &mut session, waiting, &message, html).await?;
                }
            }
        }
    }

    async fn deliver(
        &self,
        db: &Db,
        session: &mut Session,
        waiting: &QueuedMessage,
        message: &Message,
        html: String,
    ) -> Result<()> {
        let backoff = Span::seconds(1 << waiting.tries.clamp(0, 9));
        match self.send(session, &waiting.id, message, html, db.now()).await {
            Ok(()) => {}
            Err(Failure::UnknownRecipient(error)) => {
                tracing::warn!("dropping an email to the unknown recipient {}: {error}", message.to)
            }
            Err(Failure::Deferred(error)) => {
                tracing::warn!("an email to {} stays in the outbox: {error}", message.to);
                return Ok(outbox::postpone(&mut db.autocommit(), waiting, db.now() + backoff).await?);
            }
            Err(Failure::Unreachable(error)) => {
                outbox::postpone(&mut db.autocommit(), waiting, db.now() + backoff.min(Span::seconds(30))).await?;
                return Err(error);
            }
        }
        Ok(outbox::remove(&mut db.autocommit(), waiting).await?)
    }

    async fn send(
        &self,
        session: &mut Session,
        id: &str,
        message: &Message,
        html: String,
        now: Time,
    ) -> Result<(), Failure> {
        let to = recipient(&message.to);
        let message = self.compose(id, &to, message, html, now).map_err(Failure::Deferred)?;
        match &self.route {
            Route::Smtp(server) => server.send(session, &self.from.email, &to, &message.formatted()).await,
            Route::Folder(folder) => {
                let file = std::fs::File::options()
                    .write(true)
                    .create(true)
                    .truncate(true)
                    .mode(0o600)
                    .open(folder.join(format!("{id}.eml")));
                let written = file.and_then(|mut file| std::io::Write::write_all(&mut file, &message.formatted()));
                written.map_err(|error| Failure::Unreachable(error.into()))
            }
        }
    }

    fn compose(&self, id: &str, to: &Address, message: &Message, html: String, now: Time) -> Result<lettre::Message> {
        // In a file, a link has to stay on one line to be of use.
        let body = |text: String| match self.route {
            Route::Folder(_) => {
                Body::dangerous_pre_encoded(text.replace('\n', "\r\n").into(), ContentTransferEncoding::EightBit)
            }
            Route::Smtp(_) => Body::new(text),
        };
        let parts = MultiPart::alternative()
            .singlepart(
                SinglePart::builder().header(ContentType::TEXT_PLAIN).body(body(message.body.expose().to_owned())),
            )
            .singlepart(SinglePart::builder().header(ContentType::TEXT_HTML).body(body(html)));
        Ok(lettre::Message::builder()
            .from(self.from.clone())
            .to(Mailbox::new(None, to.clone()))
            .envelope(lettre::address::Envelope::new(Some(self.from.email.clone()), vec![to.clone()])?)
            .subject(&message.subject)
            .date(now.timestamp().into())
            .message_id(Some(format!("<{id}@{}>", self.from.email.domain())))
            .multipart(parts)?)
    }
}

/// With its domain in ASCII, which every relay takes. An `Email` is already safe in a header and in a command.
fn recipient(email: &Email) -> Address {
    let domain = idna::domain_to_ascii(email.domain());
    Address::new_dangerous(email.local_part(), domain.as_deref().unwrap_or(email.domain()))
}
