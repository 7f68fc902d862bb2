//! What adding and using a passkey share: the relying party, and challenges that are sealed and work once.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;
use webauthn_rs::prelude::{Passkey, Url, Webauthn, WebauthnBuilder};

use crate::auth::{Problem, ProblemKind, Result, Service};
use crate::crypto::{Digest, Sealed, random_bytes};
use crate::model::{Reason, SecretString, Span, Time};
use crate::store::Tx;
use crate::store::passkeys::{self, StoredPasskey};

const LIFETIME: Span = Span::minutes(5);

#[derive(Serialize, ToSchema)]
#[schema(as = PasskeyChallenge)]
pub struct Challenge {
    /// To be sent back with the credential, within 5 minutes.
    pub challenge_token: SecretString,
    /// The `publicKey` options for the browser, in WebAuthn's JSON form.
    #[schema(value_type = Object)]
    pub options: Value,
}

/// What the browser made of a challenge.
pub struct Response {
    pub challenge_token: SecretString,
    pub credential: Value,
}

#[derive(Serialize, Deserialize)]
struct Pending<S> {
    id: String,
    expires_at: Time,
    state: S,
}

/// Browsers tie a passkey to a host name, never to an IP address, and offer them only to secure pages.
pub fn are_possible(service: &Service) -> bool {
    relying_party(service).is_ok()
}

pub(super) fn relying_party(service: &Service) -> Result<Webauthn> {
    let build = || {
        let mut origin = Url::parse(service.settings.public_url.as_str()).ok()?;
        origin.set_path("");
        let host = origin.domain()?;
        let is_secure = origin.scheme() == "https" || host == "localhost" || host.ends_with(".localhost");
        WebauthnBuilder::new(host, &origin).ok().filter(|_| is_secure)?.timeout(LIFETIME.to_std()).build().ok()
    };
    build().ok_or_else(|| {
        Problem::precondition("Passkeys need a public URL that is https with a host name, or localhost.")
    })
}

impl Challenge {
    /// `purpose` names the ceremony and whose it is. An answer counts for that purpose only.
    pub(super) fn new(service: &Service, purpose: &str, options: Value, state: &impl Serialize) -> Self {
        let pending = Pending { id: hex::encode(random_bytes::<16>()), expires_at: service.db.now() + LIFETIME, state };
        let sealed = service.keyring.master().seal(&context(purpose), json!(pending).to_string().as_bytes());
        Self { challenge_token: SecretString::new(sealed.stored()), options }
    }
}

impl Response {
    /// Uses the challenge up, and returns the state that it was made with.
    pub(super) async fn spend<S: DeserializeOwned>(&self, service: &Service, tx: &mut Tx, purpose: &str) -> Result<S> {
        let sealed = Sealed::from_stored(self.challenge_token.expose().to_owned());
        let opened = service.keyring.master().open(&context(purpose), &sealed).ok();
        let pending = opened.and_then(|bytes| serde_json::from_slice::<Pending<S>>(&bytes).ok());
        if let Some(Pending { id, expires_at, state }) = pending
            && tx.now < expires_at
            && passkeys::spend_challenge(tx, &id, expires_at).await?
        {
            return Ok(state);
        }
        let detail = "The passkey's challenge has expired or was used already. Try again.";
        Err(Problem::new(ProblemKind::Invalid, detail).at("challenge_token").because(Reason::ChallengeExpired))
    }

    pub(super) fn read<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.credential)
            .map_err(|_| Problem::invalid("credential", "is not a WebAuthn credential in JSON form"))
    }
}

fn context(purpose: &str) -> String {
    format!("passkey-challenge/{purpose}")
}

pub(super) fn id_of(credential_id: &[u8]) -> String {
    Digest::of(credential_id).stored().to_owned()
}

pub(super) fn key_of(stored: &StoredPasskey) -> Result<Passkey> {
    Passkey::deserialize(&stored.credential).map_err(Problem::internal)
}

/// For `allowCredentials` and `excludeCredentials`.
pub(super) fn descriptors(held: &[StoredPasskey]) -> Result<Value> {
    let describe = |key: Passkey| json!({ "type": "public-key", "id": BASE64_URL_SAFE_NO_PAD.encode(key.cred_id()) });
    held.iter().map(|stored| key_of(stored).map(describe)).collect()
}
