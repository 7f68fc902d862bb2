//! Makes the database and the generated Secrets match the resources. It knows no Kubernetes client: the controller
//! and the offline tools both feed a `ResourceCache`, take jobs from it, and run them on an `Engine`.

// How reconciles are scheduled and run.
mod context;
mod engine;
mod outcome;
mod queue;
mod resources;

// What several kinds need.
mod account;
mod contested;
mod generated;
mod key;
mod password;
mod scope;
mod secrets;
mod subjects;
mod takeover;

// One file per kind.
mod admission;
mod api_key;
mod binding;
mod claims;
mod dispatch;
mod domains;
mod group;
mod handle;
mod inheritance;
mod key_import;
mod notices;
mod oidc_client;
mod role;
mod saved_state;
mod scim_token;
mod sso_config;
mod sso_config_probe;
mod tenant;
mod user;
mod username;

pub use engine::Engine;
pub use generated::generator_of;
pub use outcome::Outcome;
pub use queue::WorkPriority;
pub use resources::{Job, Namespace, ResourceCache};
pub use secrets::{Owner, Secret, SecretError, SecretPlace, Secrets};
pub use sso_config_probe::Probes;

use context::Context;
use outcome::{ReconcileError, Result, StatusMessage};
use scope::Scope;

use crate::crd::Spec;
use crate::store::Tx;
use crate::store::declared::Declaration;

/// A namespaced kind. The tenant, delegation, suspension, status and finalizer are seen to around it.
trait Reconcile: Spec {
    /// Reads first, and writes only what differs.
    fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> impl Future<Output = Result<StatusMessage>> + Send;

    /// Takes back what the resource has given, with nothing but the database.
    fn remove(tx: &mut Tx, declaration: &Declaration) -> impl Future<Output = crate::store::Result<()>> + Send;
}
