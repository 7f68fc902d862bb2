//! How much of the installation one tenant may take.

use serde::{Deserialize, Serialize};

use super::Invalid;

/// How large the tenant may grow, and how often it may call. What is already above a limit keeps working.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema, utoipa::ToSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Limits {
    /// Members, except archived managed accounts, and except personal accounts that are members only because a resource
    /// names them.
    #[schemars(range(min = 1))]
    pub users: i64,
    /// Groups, besides `all-users`.
    #[schemars(range(min = 0))]
    pub groups: i64,
    /// Custom roles.
    #[schemars(range(min = 0))]
    pub roles: i64,
    /// API keys and OIDC clients that are not revoked, besides people's default keys.
    #[schemars(range(min = 1))]
    pub keys: i64,
    /// The groups that one person is in.
    #[schemars(range(min = 0))]
    pub groups_per_user: i64,
    /// The permissions of one person's groups and custom roles, added up. A permission that is in two groups counts
    /// twice.
    #[schemars(range(min = 0))]
    pub permissions_per_user: i64,
    /// The former values of one key that are still in their overlap.
    #[schemars(range(min = 0))]
    pub overlapping_key_values: i64,
    /// Requests a second by all of the tenant's people, keys and confidential clients, at each replica. Default: no
    /// limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1))]
    pub requests_per_second: Option<i64>,
    /// Requests a second by one key, or by one client and its tokens, at each replica. Default: no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1))]
    pub requests_per_second_per_key: Option<i64>,
    /// How many of a replica's hash threads the tenant's passwords may occupy at once. Default: all.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1))]
    pub hash_threads: Option<i64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            users: 1_000_000,
            groups: 10_000,
            roles: 1_000,
            keys: 100_000,
            groups_per_user: 500,
            permissions_per_user: 10_000,
            overlapping_key_values: 20,
            requests_per_second: None,
            requests_per_second_per_key: None,
            hash_threads: None,
        }
    }
}

impl Limits {
    pub fn check(&self) -> Result<(), Invalid> {
        let too_low = [
            ("users", self.users, 1),
            ("groups", self.groups, 0),
            ("roles", self.roles, 0),
            ("keys", self.keys, 1),
            ("groupsPerUser", self.groups_per_user, 0),
            ("permissionsPerUser", self.permissions_per_user, 0),
            ("overlappingKeyValues", self.overlapping_key_values, 0),
            ("requestsPerSecond", self.requests_per_second.unwrap_or(1), 1),
            ("requestsPerSecondPerKey", self.requests_per_second_per_key.unwrap_or(1), 1),
            ("hashThreads", self.hash_threads.unwrap_or(1), 1),
        ]
        .into_iter()
        .find(|(_, value, least)| value < least);
        too_low.map_or(Ok(()), |(name, value, least)| {
            Err(Invalid(format!("limits: {name} is {value}, but must be {least} or more")))
        })
    }
}
