//! Who may call the routes for single sign-on.

use serde_json::json;

use super::{ADMINS_AND_THEIR_KEY, ANY_SESSION, EVERYONE, OWNERS, Row, row_with_body, rows as of};

pub fn rows() -> Vec<Row> {
    let lists = [
        of(
            EVERYONE,
            &[
                "GET /v1/auth/sso",
                "GET /v1/auth/sso/{tenant}/{name}/start",
                "GET /v1/auth/sso/{tenant}/{name}/send",
                "GET /v1/auth/sso/{tenant}/{name}/callback",
                "POST /v1/auth/sso/{tenant}/{name}/acs",
                "GET /v1/auth/sso/{tenant}/{name}/metadata",
                "POST /v1/auth/sso/exchange",
            ],
        ),
        of(
            ANY_SESSION,
            &[
                "POST /v1/auth/sso/link",
                "GET /v1/auth/sso/identities",
                "POST /v1/auth/sso/identities",
                "DELETE /v1/auth/sso/identities/{identity}",
            ],
        ),
        of(
            ADMINS_AND_THEIR_KEY,
            &[
                "GET ~/sso",
                "GET ~/sso/{name}",
                "POST ~/sso/{name}/test",
                "GET ~/sso/{name}/locked-out",
                "GET ~/users/{user_id}/identities",
                "DELETE ~/users/{user_id}/identities/{identity}",
            ],
        ),
        of(OWNERS, &["DELETE ~/sso/{name}", "POST ~/sso/{name}/scim-token"]),
        row_with_body(OWNERS, "PUT ~/sso/{name}", json!({ "enabled": false })),
    ];
    lists.into_iter().flatten().collect()
}
