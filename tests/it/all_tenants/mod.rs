//! What the platform declares for every tenant. The shared issuer and its gate are in `oauth`.

mod defaults;
mod domains;
mod front_page;
mod keys;
mod quotas;
mod roles;
mod sign_up;

use serde_json::{Value, json};

use crate::harness::*;
use crate::pages::browser::Browser;

const GLOBEX: &str = "/v1/tenants/globex";

/// With the platform, its admin, and the owner of the runtime tenant `globex`.
async fn with_globex(setup: Setup) -> (TestEnv, Session, Session) {
    let env = setup.start().await;
    let platform = env.add_tenant("platform").await;
    let boss = env.runtime_tenant(&platform, "globex").await;
    (env, platform, boss)
}

fn quota(name: &str, limit: i64) -> Value {
    json!({ "name": name, "limit": limit, "period": "daily" })
}
