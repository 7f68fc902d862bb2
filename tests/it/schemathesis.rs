//! Generated requests get no 5xx, and no answer outside the OpenAPI document.

use std::process::Command;

use serde_json::json;

use crate::harness::*;
use crate::support::process::{output, tool};

on_both_databases!(finds_nothing);

async fn finds_nothing(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "lockout": { "maxAddressFailures": 100_000 } })).await;
    env.set_on_acme("quotas", json!([{ "name": "calls", "limit": 10 }])).await;
    let (owner, platform) = (env.owner("acme").await, env.add_tenant("platform").await);
    let target = env.create_user(&owner, "target", "member").await;
    // Real names in the paths take the requests past the guards, into the handlers.
    let settings = format!(
        "[parameters]\n\"path.tenant\" = \"acme\"\n\"path.user_id\" = \"{}\"\n\"path.group\" = \"all-users\"\n\"path.session\" = \"{}\"\n",
        target.user_id, target.id
    );
    std::fs::write(env.dir.path().join("schemathesis.toml"), settings).unwrap();

    let mut command = Command::new(tool("schemathesis"));
    command.current_dir(env.dir.path()).args([
        "run",
        &format!("{}/openapi.json", env.url),
        "--seed=1",
        "--max-examples=10",
    ]);
    command.args([
        "--phases=fuzzing",
        "--mode=all",
        "--no-color",
        "--suppress-health-check=all",
        "--request-timeout=60",
        "--max-redirects=0",
    ]);
    command.arg(
        "--checks=not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance",
    );
    command.args(["--header", &format!("Authorization: Bearer {}", platform.token)]);
    // These two would end the session that the rest of the run needs. Other tests cover them.
    command.args(["--exclude-name=POST /v1/auth/logout", "--exclude-name=DELETE /v1/auth/sessions"]);
    // And this one the user whom the paths name.
    command.arg("--exclude-name=DELETE /v1/tenants/{tenant}/users/{user_id}");
    // A generated provider would have the sidecar call a generated host.
    command.arg("--exclude-name=PUT /v1/tenants/{tenant}/sso/{name}");
    let report = tokio::task::spawn_blocking(move || output(&mut command)).await.unwrap();
    env.check(&platform, "").await.is(200);
    let tested: usize =
        report.split("Tested: ").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse().ok()).expect(&report);
    assert!(tested >= 100, "{report}");
}
