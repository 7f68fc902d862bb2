//! What tokens and userinfo say of the person.

use serde_json::{Map, Value, json};

use crate::auth::account::profile::photo_url;
use crate::auth::identify::{ActiveGrant, ClientUser};
use crate::model::{ClientSettings, IdentityScope, Metadata};
use crate::store::accounts::Account;

/// The claims that each scope gives. `profile` also gives those that the client takes from `metadata`.
pub const BY_SCOPE: [(IdentityScope, &[&str]); 5] = [
    (IdentityScope::Profile, &["name", "given_name", "family_name", "preferred_username", "picture"]),
    (IdentityScope::Email, &["email", "email_verified"]),
    (IdentityScope::Groups, &["groups", "role"]),
    (IdentityScope::Address, &["address"]),
    (IdentityScope::Phone, &["phone_number", "phone_number_verified"]),
];

/// The scope that gives the claim, if the client may have that scope.
pub fn scope_of(claim: &str, settings: &ClientSettings) -> Option<IdentityScope> {
    let standard = BY_SCOPE.iter().find(|(_, names)| names.contains(&claim)).map(|(scope, _)| *scope);
    let scope = standard.or(settings.claims.contains_key(claim).then_some(IdentityScope::Profile));
    scope.filter(|scope| settings.scopes.has(*scope))
}

/// The metadata, if the tenant itself has written it.
fn trusted_metadata(account: &Account) -> &Metadata {
    static NONE: Metadata = Metadata::new();
    if account.is_personal() || account.is_delegated() { &NONE } else { &account.metadata }
}

impl ActiveGrant {
    fn is_email_verified(&self, account: &Account) -> bool {
        if self.app.is_shared() {
            self.app.tenant.vouches_for_email_of(account)
        } else {
            account.is_email_verified_at_home()
        }
    }

    /// At the shared issuer, a username must not pass for an email address that the tenant cannot vouch for.
    fn username<'a>(&self, account: &'a Account) -> Option<&'a str> {
        let is_own_address = |name: &str| name == account.email.as_str() && self.is_email_verified(account);
        let name = account.username.as_ref()?.as_str();
        (!self.app.is_shared() || !name.contains('@') || is_own_address(name)).then_some(name)
    }

    /// For the ID token or userinfo, with the claims that the client has `requested` for it by name. `None` without a
    /// person, or without the scope `openid`.
    pub(super) fn user_claims(&self, requested: &[String]) -> Option<Value> {
        let user = self.user.as_ref().filter(|_| self.scopes.has(IdentityScope::OpenId))?;
        let (mut claims, settings) = (json!({ "sub": user.account.id }), &self.app.client.settings);
        if self.app.is_shared() {
            add(&mut claims, json!({ "tid": self.app.tenant.id, "tenant": self.app.tenant.name }));
        }
        for (scope, _) in BY_SCOPE {
            let is_requested = |name: &String| requested.contains(name) && scope_of(name, settings) == Some(scope);
            if self.scopes.has(scope) {
                add(&mut claims, self.claims_of(scope, user));
            } else if requested.iter().any(is_requested) {
                add(&mut claims, present(self.claims_of(scope, user)).filter(|(name, _)| is_requested(name)).collect());
            }
        }
        if !self.scopes.permissions.is_empty() {
            add(&mut claims, json!({ "permissions": self.permissions() }));
        }
        Some(claims)
    }

    /// An access token is shown to every API, so it has only what those decide by.
    pub(super) fn access_claims(&self) -> Value {
        let mut claims = json!({});
        let Some(user) = &self.user else { return claims };
        if self.scopes.has(IdentityScope::Groups) {
            add(&mut claims, self.claims_of(IdentityScope::Groups, user));
        }
        if self.scopes.has(IdentityScope::Profile) {
            add(&mut claims, self.metadata_claims(&user.account));
            add(&mut claims, json!({ "preferred_username": self.username(&user.account) }));
        }
        claims
    }

    fn claims_of(&self, scope: IdentityScope, ClientUser { account, access, .. }: &ClientUser) -> Value {
        // By the claim's own name, or by that of Keycloak's attribute.
        let metadata = |keys: &[&str]| {
            keys.iter().find_map(|key| trusted_metadata(account).get(*key)).filter(|text| !text.is_empty())
        };
        match scope {
            IdentityScope::Profile => {
                let shows_email =
                    self.app.client.settings.scopes.has(IdentityScope::Email) && self.is_email_verified(account);
                let username = self.username(account);
                let mut claims = json!({
                    "name": account.name(),
                    "given_name": account.given_name,
                    "family_name": account.family_name,
                    "preferred_username": username.or(shows_email.then(|| account.email.as_str())),
                    "picture": photo_url(&self.app.snapshot.service, account),
                });
                add(&mut claims, self.metadata_claims(account));
                claims
            }
            IdentityScope::Email => {
                json!({ "email": account.email, "email_verified": self.is_email_verified(account) })
            }
            IdentityScope::Groups => json!({ "groups": access.groups, "role": access.role }),
            IdentityScope::Address => {
                let parts = json!({
                    "formatted": metadata(&["formatted"]),
                    "street_address": metadata(&["street_address", "street"]),
                    "locality": metadata(&["locality"]),
                    "region": metadata(&["region"]),
                    "postal_code": metadata(&["postal_code"]),
                    "country": metadata(&["country"]),
                });
                json!({ "address": Some(present(parts).collect::<Map<_, _>>()).filter(|parts| !parts.is_empty()) })
            }
            IdentityScope::Phone => metadata(&["phone_number", "phoneNumber"]).map_or(Value::Null, |number| {
                let is_verified = !self.app.is_shared()
                    && metadata(&["phone_number_verified", "phoneNumberVerified"]).is_some_and(|text| text == "true");
                json!({ "phone_number": number, "phone_number_verified": is_verified })
            }),
            IdentityScope::OpenId | IdentityScope::OfflineAccess => Value::Null,
        }
    }

    fn metadata_claims(&self, account: &Account) -> Value {
        let wanted = self.app.client.settings.claims.iter();
        wanted.filter_map(|(claim, key)| Some((claim.clone(), trusted_metadata(account).get(key)?.clone()))).collect()
    }
}

/// The claims that are not null.
fn present(claims: Value) -> impl Iterator<Item = (String, Value)> {
    let claims = if let Value::Object(claims) = claims { claims } else { Map::new() };
    claims.into_iter().filter(|(_, value)| !value.is_null())
}

/// Adds those of `more` that are not null.
pub fn add(claims: &mut Value, more: Value) {
    for (name, value) in present(more) {
        claims[name] = value;
    }
}
