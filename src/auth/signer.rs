//! The keys that sign tokens: made, published ahead of their use, and kept until their tokens have expired.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Problem;
use crate::crypto::{Sealed, SigningKey, VerifyingKey, key_id_of};
use crate::model::{AccessTokenType, AuditAction, Policy, SigningAlgorithm, Span, Time};
use crate::store::audit::Event;
use crate::store::signing_keys::{self, StoredKey};
use crate::store::{Conn, Db, Keyring, Origin, Result, StoreError};

/// Each has a key from the start, so that verifiers know it before a tenant or a client first chooses it.
const ALGORITHMS: [SigningAlgorithm; 3] = [SigningAlgorithm::EdDsa, SigningAlgorithm::Rs256, SigningAlgorithm::Es256];

/// What a token is for. None may pass for another.
#[derive(Clone, Copy, PartialEq)]
pub enum TokenKind {
    Access,
    Id,
    Logout,
}

impl TokenKind {
    /// The claim `typ` of an access token that has the same header as an ID token.
    const BEARER: &str = "Bearer";

    fn header_type(self) -> &'static str {
        match self {
            Self::Access => AccessTokenType::AtJwt.as_str(),
            Self::Id => AccessTokenType::Jwt.as_str(),
            Self::Logout => "logout+jwt",
        }
    }

    fn fits(self, header_type: &str, claims: &serde_json::Value) -> bool {
        match claims.get("typ") {
            None => header_type == self.header_type(),
            Some(claim) => self == Self::Access && claim == Self::BEARER,
        }
    }
}

/// Long enough for every replica and every verifier's cache to learn of a change.
const NOTICE: Span = Span::hours(1);

pub struct SigningSource {
    /// How often a generated key is replaced.
    pub rotation: Span,
    /// Ed25519 keys in place of generated ones. The first signs; the others are only published, ahead of a change.
    pub supplied: Vec<SigningKey>,
}

struct CachedKey {
    public: VerifyingKey,
    private: Option<SigningKey>,
    signs_from: Time,
    retired_at: Option<Time>,
}

pub struct Signer {
    db: Db,
    keyring: Arc<Keyring>,
    source: SigningSource,
    /// Newest first.
    known: RwLock<Arc<[CachedKey]>>,
    /// Goes up when a key is gone, so that what it has verified is verified again.
    generation: AtomicU64,
    /// One read at a time, or an older one could bring a key back.
    reloading: tokio::sync::Mutex<()>,
    last_look: tokio::sync::Mutex<Option<Instant>>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Jwks {
    #[schema(value_type = Vec<Object>)]
    keys: Vec<serde_json::Value>,
}

impl Signer {
    pub async fn start(db: Db, keyring: Arc<Keyring>, source: SigningSource) -> Result<Self> {
        if !source.supplied.is_empty() {
            let mut tx = db.write(&Origin::program("system")).await?;
            let end = tx.now + NOTICE;
            signing_keys::retire_all(&mut tx, SigningAlgorithm::EdDsa, end).await?;
            tx.commit().await?;
        }
        let signer = Self {
            db,
            keyring,
            source,
            known: RwLock::default(),
            generation: AtomicU64::new(0),
            reloading: tokio::sync::Mutex::default(),
            last_look: tokio::sync::Mutex::default(),
        };
        signer.maintain().await?;
        for key in &signer.source.supplied {
            if signing_keys::is_withdrawn(&mut signer.db.read(), &key.public.id).await? {
                tracing::warn!("the signing key {} has been retired, and is not used: replace its file", key.public.id);
            }
        }
        Ok(signer)
    }

    /// Stores whatever key is due, and reads what the other replicas have stored.
    pub async fn maintain(&self) -> Result<()> {
        let (due, renewals) = self.due(&mut self.db.read()).await?;
        if due.is_empty() && renewals.is_empty() {
            return self.reload().await;
        }
        // An RSA key takes a while to find, so they are made before the lock, and dropped if another replica was first.
        let made = tokio::task::spawn_blocking(|| {
            due.into_iter().map(|(algorithm, _)| (algorithm, SigningKey::generate(algorithm))).collect()
        });
        let made: Vec<_> = made.await.map_err(|_| corrupt())?;
        let mut tx = self.db.write(&Origin::program("system")).await?;
        tx.lock(signing_keys::SCOPE).await?;
        let (due, mut rows) = self.due(&mut tx).await?;
        for (algorithm, signs_from) in due {
            let Some((_, der)) = made.iter().find(|(made_for, _)| *made_for == algorithm) else { continue };
            let public = SigningKey::from_pkcs8(algorithm, der).ok_or_else(corrupt)?.public;
            signing_keys::retire_all(&mut tx, algorithm, signs_from).await?;
            tx.audit(
                Event::new(AuditAction::SigningKeyCreated, None, &public.id)
                    .with("algorithm", algorithm)
                    .with("signs_from", signs_from),
            )
            .await?;
            rows.push(row(&public, Some(self.keyring.master().seal(&context(&public.id), der)), signs_from, None));
        }
        for row in &rows {
            signing_keys::save(&mut tx, row).await?;
        }
        tx.commit().await?;
        self.reload().await
    }

    /// The algorithms that need a new key, each with when it should start to sign; and the supplied keys whose
    /// retirement has to be pushed back, which goes on for as long as some replica has the file.
    async fn due(&self, conn: &mut Conn) -> Result<(Vec<(SigningAlgorithm, Time)>, Vec<StoredKey>)> {
        let (now, rotation, mut supplied) = (self.db.now(), self.source.rotation, Vec::new());
        for key in &self.source.supplied {
            if !signing_keys::is_withdrawn(conn, &key.public.id).await? {
                supplied.push(key);
            }
        }
        let stored = signing_keys::published(conn, now).await?;
        let generated =
            ALGORITHMS.into_iter().filter(|algorithm| *algorithm != SigningAlgorithm::EdDsa || supplied.is_empty());
        let successor = |algorithm| {
            let mut own = stored.iter().filter(|key| key.algorithm == algorithm && key.sealed_key.is_some());
            match own.clone().find(|key| key.retired_at.is_none()) {
                Some(newest) if now < newest.signs_from + rotation - NOTICE => None,
                _ => Some((algorithm, if own.next().is_some() { now + NOTICE } else { now })),
            }
        };
        let is_renewed =
            |key: &SigningKey| stored.iter().any(|row| row.id == key.public.id && row.retired_at > Some(now + NOTICE));
        let renewals = supplied
            .iter()
            .filter(|key| !is_renewed(key))
            .map(|key| row(&key.public, None, now, Some(now + NOTICE.times(2))));
        Ok((generated.filter_map(successor).collect(), renewals.collect()))
    }

    async fn reload(&self) -> Result<()> {
        let _reloading = self.reloading.lock().await;
        let mut known = Vec::new();
        for row in signing_keys::published(&mut self.db.read(), self.db.now() - Policy::LONGEST_ACCESS_TOKEN).await? {
            let der =
                row.sealed_key.map(|sealed| self.keyring.master().open(&context(&row.id), &sealed)).transpose()?;
            let private = der.map(|der| SigningKey::from_pkcs8(row.algorithm, &der).ok_or_else(corrupt)).transpose()?;
            let public = VerifyingKey::from_jwk(row.public_key).ok_or_else(corrupt)?;
            known.push(CachedKey { public, private, signs_from: row.signs_from, retired_at: row.retired_at });
        }
        let has_lost = self.known().iter().any(|former| known.iter().all(|key| key.public.id != former.public.id));
        *self.known.write().unwrap_or_else(PoisonError::into_inner) = known.into();
        self.generation.fetch_add(u64::from(has_lost), Ordering::Release);
        Ok(())
    }

    pub fn generation(&self) -> u64 {
        self.generation.load(Ordering::Acquire)
    }

    /// Another replica may have just got a new key. Anyone can cause this, so it reads at most once a second.
    async fn look_again(&self) -> Result<()> {
        let mut last_look = self.last_look.lock().await;
        if last_look.is_none_or(|last| last.elapsed() > Duration::from_secs(1)) {
            self.reload().await?;
            *last_look = Some(Instant::now());
        }
        Ok(())
    }

    fn known(&self) -> Arc<[CachedKey]> {
        self.known.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn signer<'a>(&'a self, known: &'a [CachedKey], algorithm: SigningAlgorithm) -> Option<&'a SigningKey> {
        let now = self.db.now();
        let mut generated = known.iter().filter(|key| key.public.algorithm == algorithm && key.private.is_some());
        // The first key may come from a replica whose clock is ahead.
        let generated = generated.clone().find(|key| key.signs_from <= now).or(generated.next_back());
        // A supplied key that has been retired after a leak is not published, and must not sign.
        let is_published = |key: &&SigningKey| known.iter().any(|published| published.public.id == key.public.id);
        self.source
            .supplied
            .iter()
            .find(is_published)
            .filter(|key| key.public.algorithm == algorithm)
            .or(generated.and_then(|key| key.private.as_ref()))
    }

    pub fn sign(&self, kind: TokenKind, algorithm: SigningAlgorithm, claims: &impl Serialize) -> super::Result<String> {
        self.sign_with(algorithm, kind.header_type(), claims)
    }

    pub fn sign_access_token(
        &self,
        algorithm: SigningAlgorithm,
        token_type: AccessTokenType,
        claims: &impl Serialize,
    ) -> super::Result<String> {
        if token_type == AccessTokenType::AtJwt {
            return self.sign(TokenKind::Access, algorithm, claims);
        }
        let mut claims = serde_json::to_value(claims).map_err(Problem::internal)?;
        claims["typ"] = TokenKind::BEARER.into();
        self.sign_with(algorithm, token_type.as_str(), &claims)
    }

    fn sign_with(
        &self,
        algorithm: SigningAlgorithm,
        token_type: &str,
        claims: &impl Serialize,
    ) -> super::Result<String> {
        let known = self.known();
        let key = self.signer(&known, algorithm).ok_or_else(|| Problem::internal("there is no signing key"))?;
        key.sign(token_type, claims).map_err(Problem::internal)
    }

    /// The claims of a token that one of our keys signed. Expiry is for the caller to check.
    pub async fn verify<T: DeserializeOwned>(&self, token: &str, kind: TokenKind) -> Result<Option<T>> {
        let Some(id) = key_id_of(token) else { return Ok(None) };
        if !self.known().iter().any(|key| key.public.id == id) {
            self.look_again().await?;
        }
        let verified = self.known().iter().find(|key| key.public.id == id).and_then(|key| key.public.verify(token));
        Ok(verified
            .filter(|(header_type, claims)| kind.fits(header_type, claims))
            .and_then(|(_, claims)| T::deserialize(claims).ok()))
    }

    /// From memory, so that verifiers go on while the database is away. The EdDSA keys come first.
    pub fn jwks(&self) -> Jwks {
        let (known, cutoff) = (self.known(), self.db.now() - Policy::LONGEST_ACCESS_TOKEN);
        let mut published: Vec<&CachedKey> =
            known.iter().filter(|key| key.retired_at.is_none_or(|at| at > cutoff)).collect();
        published.sort_by_key(|key| key.public.algorithm);
        Jwks { keys: published.into_iter().map(|key| key.public.jwk.clone()).collect() }
    }
}

fn context(id: &str) -> String {
    format!("signing-key/{id}")
}

fn corrupt() -> StoreError {
    StoreError::Corrupt("a signing key".into())
}

fn row(key: &VerifyingKey, sealed_key: Option<Sealed>, signs_from: Time, retired_at: Option<Time>) -> StoredKey {
    StoredKey {
        id: key.id.clone(),
        algorithm: key.algorithm,
        public_key: key.jwk.clone(),
        sealed_key,
        signs_from,
        retired_at,
    }
}

/// A token's own id, for its `jti` claim.
pub fn new_jti() -> String {
    hex::encode(crate::crypto::random_bytes::<12>())
}
