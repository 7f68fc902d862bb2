//! The sidecar's flows. They know nothing of HTTP, so that the JSON API and the pages share them.
//!
//! A flow reads through a `Snapshot` first and opens its transaction last: a `Snapshot` used inside a transaction
//! would wait for a second connection from the pool that the first came from.

pub mod account;
pub mod admin;
pub mod gate;
pub mod identify;
pub mod jobs;
pub mod keys;
pub mod oauth;
pub mod overview;
pub mod passkeys;
pub mod quotas;
pub mod signin;
pub mod sso;

pub mod create;
mod domain_checks;
mod gather;
pub mod key_info;
mod limits;
mod metrics;
pub mod notices;
mod pagination;
mod problem;
mod rates;
pub mod registration;
pub mod scim;
pub mod sign_up;
mod signer;
pub mod verification;

use std::sync::Arc;

use crate::crypto::Hasher;
use crate::model::PublicUrl;
use crate::store::tenants::Tenant;
use crate::store::{Db, Keyring};
use crate::upstream::ClientKeys;

pub use metrics::Metrics;
pub use pagination::{Page, PageQuery};
pub use problem::{Problem, ProblemKind, Result};
pub use signer::{Jwks, SigningSource};

word_enum! {
    /// Who may make a personal account.
    Registration {
        Closed = "closed",
        Approval = "approval",
        Open = "open",
    }
}

pub struct Settings {
    pub public_url: PublicUrl,
    pub registration: Registration,
    pub first_user_owns_default: bool,
    /// For `dev` only.
    pub first_user_is_platform_admin: bool,
    pub has_mail: bool,
    pub cache_entries: usize,
    pub trusted_proxies: Vec<crate::model::Cidr>,
    pub ssh_test_hosts: Vec<account::ssh::SshHost>,
    pub sso: sso::Connections,
    pub dns: crate::upstream::DnsResolver,
}

pub struct Service {
    pub db: Db,
    pub keyring: Arc<Keyring>,
    pub settings: Settings,
    pub metrics: Metrics,
    pub signer: signer::Signer,
    hasher: Hasher,
    client_keys: ClientKeys,
    cache: identify::IdentityCache,
    activity: identify::Activity,
    rates: rates::Rates,
    rotations: signin::rotations::Rotations,
}

impl Service {
    /// All that is no tenant's takes its turns together.
    fn hasher_for(&self, tenant: Option<&Tenant>) -> Hasher {
        let Some(tenant) = tenant else { return self.hasher.clone() };
        self.hasher.for_tenant(&tenant.id, tenant.limits.hash_threads.and_then(|threads| threads.try_into().ok()))
    }

    pub async fn start(
        db: Db,
        keyring: Arc<Keyring>,
        hasher: Hasher,
        signing: SigningSource,
        settings: Settings,
    ) -> crate::store::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            signer: signer::Signer::start(db.clone(), keyring.clone(), signing).await?,
            cache: identify::IdentityCache::new(db.clone(), settings.cache_entries),
            rotations: signin::rotations::Rotations::start(db.clone()),
            activity: identify::Activity::default(),
            rates: rates::Rates::new(settings.cache_entries),
            metrics: Metrics::default(),
            client_keys: ClientKeys::new(settings.sso.outbound.clone()),
            db,
            keyring,
            settings,
            hasher,
        }))
    }
}
