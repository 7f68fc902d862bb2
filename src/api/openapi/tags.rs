//! Sorts the routes into the sections of the OpenAPI document.

use serde_json::{Value, json};

struct Tag {
    name: &'static str,
    description: &'static str,
    /// The starts of its paths.
    prefixes: &'static [&'static str],
}

/// A path belongs to the first tag that fits.
const TAGS: &[Tag] = &[
    Tag {
        name: "Check",
        description: "Tells an app who is calling, and whether the caller has a permission.",
        prefixes: &["/v1/auth/check"],
    },
    Tag {
        name: "Login",
        description: "Logging in with a password, refreshing tokens and logging out. A login may ask for further \
                      steps before it gives tokens.",
        prefixes: &["/v1/auth/login", "/v1/auth/refresh", "/v1/auth/logout", "/v1/auth/csrf"],
    },
    Tag {
        name: "Registration",
        description: "Creating a personal account, verifying its email address and accepting an invitation.",
        prefixes: &["/v1/auth/register", "/v1/auth/verify-email", "/v1/auth/invitations"],
    },
    Tag {
        name: "Own account",
        description: "The caller's profile, password and sessions. These routes need a person's session, not an API \
                      key.",
        prefixes: &[
            "/v1/auth/me",
            "/v1/auth/password",
            "/v1/auth/sessions",
            "/v1/auth/heartbeat",
            "/v1/auth/revoke-all",
            "/v1/photos",
        ],
    },
    Tag {
        name: "Second factors",
        description: "Authenticator apps, email codes, backup codes and passkeys, in a session or as a step of a \
                      login.",
        prefixes: &["/v1/auth/mfa", "/v1/auth/passkeys"],
    },
    Tag {
        name: "Stored credentials",
        description: "Tokens and SSH keys that a person keeps here for use elsewhere.",
        prefixes: &["/v1/auth/credentials"],
    },
    Tag {
        name: "API keys",
        description: "A person's own keys, and a tenant's. A key's value is shown only when it is created or rotated.",
        prefixes: &["/v1/auth/api-keys", "/v1/tenants/{tenant}/api-keys"],
    },
    Tag {
        name: "Single sign-on",
        description: "Logging in through an identity provider, linking one to an account, and managing a tenant's \
                      providers.",
        prefixes: &["/v1/auth/sso", "/v1/tenants/{tenant}/sso"],
    },
    Tag {
        name: "Users",
        description: "The accounts that a tenant manages. These routes need `iam.users:read` or `iam.users:write`, \
                      and a change needs a higher rank than the account has.",
        prefixes: &["/v1/tenants/{tenant}/users", "/v1/tenants/{tenant}/locks"],
    },
    Tag {
        name: "Members",
        description: "Who is in a tenant, and with which role. These routes need `iam.members:read` or \
                      `iam.members:write`.",
        prefixes: &[
            "/v1/tenants/{tenant}/members",
            "/v1/tenants/{tenant}/invitations",
            "/v1/tenants/{tenant}/notifications",
        ],
    },
    Tag {
        name: "Groups and roles",
        description: "What gives people their permissions. Nobody can give a permission that they do not have.",
        prefixes: &["/v1/tenants/{tenant}/groups", "/v1/tenants/{tenant}/roles"],
    },
    Tag {
        name: "Quotas",
        description: "Reading, consuming, recording and releasing named meters.",
        prefixes: &["/v1/tenants/{tenant}/quotas"],
    },
    Tag {
        name: "Domains",
        description: "The email domains that a tenant has verified. A change needs the owner, or a key for all tenants with \
                      `iam.tenants:write`.",
        prefixes: &["/v1/tenants/{tenant}/domains"],
    },
    Tag {
        name: "Audit",
        description: "The audit log, and who has which permission and why.",
        prefixes: &[
            "/v1/audit",
            "/v1/tenants/{tenant}/audit",
            "/v1/tenants/{tenant}/access-review",
            "/v1/tenants/{tenant}/explain",
        ],
    },
    Tag {
        name: "Tenants",
        description: "Creating, changing and deleting tenants, and their policy.",
        prefixes: &["/v1/tenants"],
    },
    Tag {
        name: "Personal accounts",
        description: "Accounts that belong to no tenant. These routes are for platform admins.",
        prefixes: &["/v1/accounts"],
    },
    Tag {
        name: "OpenID provider",
        description: "Each tenant is an OpenID Connect issuer at `/t/{tenant}`, and the shared issuer is at `/`. \
                      Give a client library that URL, and it finds these endpoints by itself.",
        prefixes: &["/t/", "/.well-known"],
    },
    Tag {
        name: "Gate",
        description: "Forward auth: a reverse proxy asks here about each request to an app.",
        prefixes: &[],
    },
    Tag {
        name: "Health",
        description: "Probes for Kubernetes and load balancers.",
        prefixes: &["/healthz", "/readyz"],
    },
];

pub fn all() -> Value {
    TAGS.iter().map(|tag| json!({ "name": tag.name, "description": tag.description })).collect()
}

pub fn of(path: &str) -> Option<&'static str> {
    TAGS.iter().find(|tag| tag.prefixes.iter().any(|prefix| path.starts_with(prefix))).map(|tag| tag.name)
}
