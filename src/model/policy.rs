//! A tenant's security settings. The same shape serves `spec.policy`, the API and the database.

use serde::{Deserialize, Serialize};

use super::provider::WebUrl;
use super::{
    AccessTokenType, Cidr, Invalid, MfaMethod, Name, PasswordPolicy, RedirectUri, ReturnUrl, Role, SigningAlgorithm,
    Span,
};

/// A group of settings, each with its default.
macro_rules! settings {
    ($(#[$meta:meta])* $type:ident { $($(#[$field_meta:meta])* $field:ident: $field_type:ty = $default:expr),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema, utoipa::ToSchema)]
        #[serde(default, rename_all = "camelCase")]
        pub struct $type { $($(#[$field_meta])* pub $field: $field_type),+ }

        impl Default for $type {
            fn default() -> Self {
                Self { $($field: $default),+ }
            }
        }
    };
}

settings! {
    /// Security settings. Whatever is left out has a safe default.
    Policy {
        /// Rules for new passwords. A rule that is set here overrides the preset.
        password: PasswordPolicy = PasswordPolicy::default(),
        /// When wrong passwords lock an account.
        lockout: LockoutPolicy = LockoutPolicy::default(),
        /// Second factors.
        mfa: MfaPolicy = MfaPolicy::default(),
        /// How many sessions a person has, and for how long.
        sessions: SessionPolicy = SessionPolicy::default(),
        /// The form and the lifetimes of tokens.
        tokens: TokenPolicy = TokenPolicy::default(),
        /// API keys.
        api_keys: KeyPolicy = KeyPolicy::default(),
        /// Networks from which people, keys and clients may act in the tenant. Empty allows all. An app that calls
        /// `check` or the token endpoint counts as the caller, unless it is a trusted proxy.
        #[serde(rename = "allowedCIDRs")]
        #[schemars(length(max = 256))]
        allowed_cidrs: Vec<Cidr> = Vec::new(),
        /// The apps that the pages and the gate may send a browser back to. Each is an origin, or an origin and a path
        /// with everything below that path.
        #[serde(rename = "allowedReturnURLs")]
        #[schemars(length(max = 256))]
        allowed_return_urls: Vec<ReturnUrl> = Vec::new(),
        /// The apps that may swap a code of single sign-on for a person's own tokens. Each is compared exactly.
        #[serde(rename = "ssoRedirectURIs")]
        #[schemars(length(max = 64))]
        sso_redirect_uris: Vec<RedirectUri> = Vec::new(),
        /// The role of a person who is created, invited, provisioned or signed up with none. It ranks below `admin`.
        /// A TenantUser has only what bindings give it.
        default_role: Name = Name::fixed(Role::MEMBER),
        /// Who may sign up at `/t/<tenant>/register`: nobody (`closed`), those with an email address in one of the
        /// tenant's verified domains (`domains`), or anyone (`open`). It needs a mail server.
        registration: SignUp = SignUp::Closed,
        /// Single sign-on.
        sso: SsoPolicy = SsoPolicy::default(),
        /// Whether people can store tokens and SSH keys in their account. Turning it off hides them, and erases nothing.
        stored_credentials: bool = true,
        /// The app that people are sent to when they have accepted an invitation. Default: their account page.
        #[serde(rename = "appURL", skip_serializing_if = "Option::is_none")]
        app_url: Option<WebUrl> = None,
    }
}

settings! {
    SsoPolicy {
        /// Whether admins may set up providers, as owners can. Such a provider opens no account of an admin or an owner.
        admins_may_configure: bool = false,
    }
}

word_enum! {
    SignUp {
        Closed = "closed",
        Domains = "domains",
        Open = "open",
    }
}

settings! {
    LockoutPolicy {
        /// The number of failures within `window` that locks an account.
        #[schemars(range(min = 1, max = 1000))]
        max_failures: i64 = 5,
        /// How long a failure counts, up to 24h.
        window: Span = Span::minutes(15),
        /// The length of the first lock.
        duration: Span = Span::minutes(30),
        /// Whether each further lock within 24 hours lasts twice as long.
        progressive: bool = true,
        /// The length at which doubling stops.
        max_duration: Span = Span::hours(24),
        /// The number of failures from one IP address within 15 minutes that blocks its logins. A runtime tenant cannot
        /// set more than the tenant `platform` has.
        #[schemars(range(min = 1, max = 100_000))]
        max_address_failures: i64 = 20,
    }
}

settings! {
    MfaPolicy {
        /// Whether people may enrol. Those who have are still asked for their code.
        enabled: bool = true,
        /// Whether everyone must enrol. Nobody can then turn MFA off.
        enforced: bool = false,
        /// How long after enforcement began people may still log in without MFA.
        grace_period: Span = Span::days(7),
        /// The methods that are accepted.
        #[schemars(length(min = 1, max = 8))]
        methods: Vec<MfaMethod> = vec![MfaMethod::Totp, MfaMethod::Email, MfaMethod::Passkey],
    }
}

settings! {
    SessionPolicy {
        /// The most sessions a person has at once. A further login ends the oldest.
        #[schemars(range(min = 1, max = 1000))]
        max_per_user: i64 = 5,
        /// How long a session lasts without use. A new value reaches a session at its next refresh.
        idle_timeout: Span = Span::minutes(60),
        /// How long a session lasts at most.
        max_lifetime: Span = Span::days(30),
    }
}

settings! {
    TokenPolicy {
        /// The lifetime of an access token, up to 24h.
        access_lifetime: Span = Span::minutes(15),
        /// The lifetime of a refresh token.
        refresh_lifetime: Span = Span::days(7),
        /// For how long after its use a refresh token still gives the same successor, up to 60s.
        refresh_grace: Span = Span::ZERO,
        /// How long a grant with the scope `offline_access` lasts without use.
        offline_idle_timeout: Span = Span::days(30),
        /// How long a grant with the scope `offline_access` lasts at most.
        offline_max_lifetime: Span = Span::days(365),
        /// How access tokens are signed, unless their client says otherwise. Every library can verify RS256, and EdDSA
        /// is the fastest.
        algorithm: SigningAlgorithm = SigningAlgorithm::EdDsa,
        /// The `typ` in the header of access tokens, unless their client says otherwise. `JWT` is for verifiers that
        /// refuse `at+jwt`.
        #[serde(rename = "type")]
        token_type: AccessTokenType = AccessTokenType::AtJwt,
    }
}

settings! {
    KeyPolicy {
        /// What new keys start with.
        #[schemars(regex(pattern = r"^[A-Za-z0-9_-]{1,32}$"))]
        prefix: String = "sk_live_".to_owned(),
        /// Whether each user gets a key with all their permissions.
        default_user_key: bool = false,
        /// The lowest role that may create keys of its own. If no such role exists, nobody may.
        minimum_role: Name = Name::fixed(Role::MEMBER),
    }
}

impl Policy {
    /// Retired signing keys stay published for this long.
    pub const LONGEST_ACCESS_TOKEN: Span = Span::hours(24);

    /// Refuses what the types alone let through.
    pub fn check(&self) -> Result<(), Invalid> {
        let Self {
            password,
            lockout,
            mfa,
            sessions,
            tokens,
            api_keys,
            allowed_cidrs,
            allowed_return_urls,
            sso_redirect_uris,
            default_role,
            registration: _,
            sso: _,
            stored_credentials: _,
            app_url: _,
        } = self;
        let (second, day, year) = (Span::seconds(1), Span::hours(24), Span::days(365));
        within("password.minLength", password.min_length.unwrap_or(8), 6, 128)?;
        within("password.history", password.history(), 0, 24)?;
        within("the length of password.blockedTerms", password.blocked_terms.len(), 0, 256)?;
        within("lockout.maxFailures", lockout.max_failures, 1, 1000)?;
        within("lockout.maxAddressFailures", lockout.max_address_failures, 1, 100_000)?;
        within("lockout.window", lockout.window, second, day)?;
        within("lockout.duration", lockout.duration, second, year)?;
        within("lockout.maxDuration", lockout.max_duration, second, year)?;
        within("the length of mfa.methods", mfa.methods.len(), 1, 8)?;
        within("sessions.maxPerUser", sessions.max_per_user, 1, 1000)?;
        within("sessions.idleTimeout", sessions.idle_timeout, second, year)?;
        within("sessions.maxLifetime", sessions.max_lifetime, second, year)?;
        within("tokens.accessLifetime", tokens.access_lifetime, second, Self::LONGEST_ACCESS_TOKEN)?;
        within("tokens.refreshLifetime", tokens.refresh_lifetime, second, year)?;
        within("tokens.offlineIdleTimeout", tokens.offline_idle_timeout, second, year)?;
        within("tokens.offlineMaxLifetime", tokens.offline_max_lifetime, second, year.times(10))?;
        within("tokens.refreshGrace", tokens.refresh_grace, Span::ZERO, Span::seconds(60))?;
        within("the length of apiKeys.prefix", api_keys.prefix.len(), 1, 32)?;
        within("the length of allowedCIDRs", allowed_cidrs.len(), 0, 256)?;
        within("the length of allowedReturnURLs", allowed_return_urls.len(), 0, 256)?;
        within("the length of ssoRedirectURIs", sso_redirect_uris.len(), 0, 64)?;
        if !api_keys.prefix.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c)) {
            return Err(Invalid("policy: apiKeys.prefix may hold only letters, digits, '_' and '-'".into()));
        }
        if [Role::OWNER, "admin", Role::PLATFORM_ADMIN].contains(&default_role.as_str()) {
            return Err(Invalid(format!("policy: defaultRole is {default_role}, but must rank below admin")));
        }
        if mfa.enforced && !mfa.enabled {
            return Err(Invalid("policy: mfa.enforced needs mfa.enabled".into()));
        }
        super::check_reads_back("policy", self)
    }

    /// The first change to `new` that could hand someone the owner's tokens, or keep the owner out. `can_enrol` says
    /// whether this installation can offer a method.
    pub fn change_for_owners(&self, new: &Self, can_enrol: impl Fn(&MfaMethod) -> bool) -> Option<&'static str> {
        let is_cut = |of: fn(&Self) -> Span, floor: Span| of(new) < of(self).min(floor);
        let (minute, a_while) = (Span::minutes(1), Span::minutes(5));
        let blocks_too_much =
            |term: &super::Label| term.as_str().chars().count() < 3 && !self.password.blocked_terms.contains(term);
        let changes = [
            ("ssoRedirectURIs", self.sso_redirect_uris != new.sso_redirect_uris),
            ("sso", self.sso != new.sso),
            ("lockout", self.lockout != new.lockout),
            ("registration", self.registration != new.registration),
            ("allowedCIDRs", self.allowed_cidrs != new.allowed_cidrs),
            ("sessions.idleTimeout to under 5m", is_cut(|policy| policy.sessions.idle_timeout, a_while)),
            ("sessions.maxLifetime to under 5m", is_cut(|policy| policy.sessions.max_lifetime, a_while)),
            ("tokens.accessLifetime to under 1m", is_cut(|policy| policy.tokens.access_lifetime, minute)),
            (
                "password.blockedTerms to one of under 3 characters",
                new.password.blocked_terms.iter().any(blocks_too_much),
            ),
            (
                "mfa to methods that nobody can set up",
                self.mfa != new.mfa && new.mfa.enforced && !new.mfa.methods.iter().any(can_enrol),
            ),
        ];
        changes.into_iter().find(|(_, is_made)| *is_made).map(|(what, _)| what)
    }
}

fn within<T: PartialOrd + std::fmt::Display>(field: &str, value: T, least: T, most: T) -> Result<(), Invalid> {
    if least <= value && value <= most {
        return Ok(());
    }
    Err(Invalid(format!("policy: {field} is {value}, but must be from {least} to {most}")))
}
