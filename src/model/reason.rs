//! Why a request was refused.

vocabulary! {
    /// The `reason` of a problem, the end of a session, or an OAuth error code.
    Reason {
        "Logins" {
            /// The account is waiting for approval, or for its email address to be verified.
            Pending = "pending",
            /// An admin has locked the account, or too many attempts have failed. In the second case, wait for
            /// `Retry-After`.
            Locked = "locked",
            /// The account can no longer log in.
            Inactive = "inactive",
            /// The temporary password is too old. Ask for a new one.
            PasswordExpired = "password_expired",
            /// The login took too long, or was finished already. Start again.
            LoginExpired = "login_expired",
            /// The tenant or the action needs a login with a second factor.
            MfaRequired = "mfa_required",
            /// The tenant allows only logins through its identity provider.
            SsoRequired = "sso_required",
            /// The tenant's policy does not accept passkeys.
            PasskeyNotAllowed = "passkey_not_allowed",
            /// The passkey was added before the email address was verified. Use it once after the password.
            PasswordRequired = "password_required",
            /// The passkey challenge has expired or was used. Ask for a new one.
            ChallengeExpired = "challenge_expired",
            /// The tenant's policy does not list the `return_to` URL, or the URL is too long.
            ReturnNotAllowed = "return_not_allowed",
            /// The form or request has no valid CSRF token. Load the page again.
            Csrf = "csrf",
            /// The `organization` is not the name or id of a tenant that is in force.
            UnknownOrganization = "unknown_organization",
        }
        "Access" {
            /// The access token has expired. Refresh it.
            TokenExpired = "token_expired",
            /// The credential does not belong to this tenant.
            WrongTenant = "wrong_tenant",
            /// The credential is not a client's access token for the `audience` that the check names.
            WrongAudience = "wrong_audience",
            /// The request names no tenant, and the account is in none.
            NoTenant = "no_tenant",
            /// The tenant or the key does not allow requests from this IP address.
            Network = "network",
            /// A tenant cannot do this to a personal account.
            PersonalAccount = "personal_account",
            /// The action needs a login within the last 15 minutes.
            LoginTooOld = "login_too_old",
            /// The gate cannot tell the app's URL, or `policy.allowedReturnURLs` does not list it.
            ReturnUrl = "return_url",
            /// There were too many requests or attempts. Wait for `Retry-After`.
            RateLimited = "rate_limited",
            /// The tenant's policy has turned this feature off.
            TurnedOff = "turned_off",
            /// A quota is used up.
            QuotaExhausted = "quota_exhausted",
        }
        "Changes" {
            /// A resource declares this object. Change the resource instead.
            Declared = "declared",
            /// The change would exceed one of the [limits](limits.md).
            LimitReached = "limit_reached",
            /// The tenant would be left with no owner.
            LastOwner = "last_owner",
            /// The account would be left with no way to log in.
            LastLoginMethod = "last_login_method",
            /// A tenant enforces MFA, so the last second factor cannot be removed.
            MfaEnforced = "mfa_enforced",
            /// Registration needs an invitation, or an email address in one of the tenant's verified domains.
            RegistrationClosed = "registration_closed",
            /// The link or invitation has expired or was used. Ask for a new one.
            LinkExpired = "link_expired",
            /// An unverified account with this email address has a second factor. Log in to it, or start afresh.
            HasSecondFactor = "has_second_factor",
            /// Another tenant has verified the domain.
            DomainTaken = "domain_taken",
            /// DNS does not have the domain's TXT record.
            RecordMissing = "record_missing",
            /// The DNS server failed, or did not answer. Try again.
            DnsUnreachable = "dns_unreachable",
        }
        "Single sign-on" {
            /// The identity provider is turned off.
            ProviderDisabled = "provider_disabled",
            /// The identity provider did not answer.
            ProviderUnreachable = "provider_unreachable",
            /// The identity provider is in a network that is not allowed.
            ProviderNetwork = "provider_network",
            /// The identity provider's metadata or answer cannot be used.
            ProviderInvalid = "provider_invalid",
            /// The identity provider refused the login, or its answer could not be trusted.
            SsoRefused = "sso_refused",
            /// The login began at the identity provider. It has to begin at Tenantry.
            Unsolicited = "unsolicited",
            /// The login was begun in another browser.
            OtherBrowser = "other_browser",
            /// The person's email address is outside the provider's `domains`.
            Domain = "domain",
            /// The person is in none of the provider's `allowedGroups`.
            GroupNotAllowed = "group_not_allowed",
            /// The identity provider sent no email address.
            NoEmail = "no_email",
            /// The email address is not verified, at the identity provider or at Tenantry.
            EmailUnverified = "email_unverified",
            /// The identity is linked to no account, and may not be linked or given one automatically.
            NotLinked = "not_linked",
            /// The identity is linked to another account, or the account to another identity.
            LinkedToAnother = "linked_to_another",
            /// An admin set the provider up, so it opens no account of an admin or an owner.
            RankTooHigh = "rank_too_high",
        }
        "Ended sessions" {
            /// The person logged out.
            Logout = "logout",
            /// The session was unused for longer than `policy.sessions.idleTimeout`.
            Idle = "idle",
            /// The session is older than `policy.sessions.maxLifetime`.
            Expired = "expired",
            /// The person logged in on more devices than `policy.sessions.maxPerUser`.
            SessionLimit = "session_limit",
            /// A new login in the same browser replaced the session.
            Replaced = "replaced",
            /// The person or an admin revoked the session, or unlinked its provider.
            Revoked = "revoked",
            /// An admin logged the person out.
            Forced = "forced",
            /// The password was changed or reset.
            PasswordChanged = "password_changed",
            /// An admin removed the person's second factors.
            MfaReset = "mfa_reset",
            /// A used refresh token was presented again.
            TokenReplayed = "token_replayed",
            /// The account was archived.
            Archived = "archived",
            /// The account is archived, locked or disabled.
            AccountInactive = "account_inactive",
            /// The person is no longer a member of the tenant.
            MembershipRemoved = "membership_removed",
            /// The identity provider was turned off or removed.
            ProviderRemoved = "provider_removed",
            /// The tenant is disabled or deleted.
            TenantDisabled = "tenant_disabled",
            /// The database was restored from a backup.
            Restored = "restored",
            /// The session has ended for a reason that this release does not know.
            Ended = "ended",
            /// There is no such session.
            Unknown = "unknown",
        }
        "SCIM errors" {
            /// The filter cannot be read, or is too long or too deeply nested.
            InvalidFilter = "invalidFilter",
            /// The path of an operation, or an attribute's name, cannot be read.
            InvalidPath = "invalidPath",
            /// The body is not the JSON that the request needs.
            InvalidSyntax = "invalidSyntax",
            /// A value is missing, has the wrong type, or names no user of this provider.
            InvalidValue = "invalidValue",
            /// The attribute is read-only, or is required and cannot be removed.
            Mutability = "mutability",
            /// The operation has no path, or its filter matches nothing.
            NoTarget = "noTarget",
            /// The name is taken, or the email address belongs to an account that SCIM may not take over.
            Uniqueness = "uniqueness",
        }
        "OAuth errors" {
            /// A parameter is missing, repeated or malformed.
            InvalidRequest = "invalid_request",
            /// The client is unknown, or its secret is wrong.
            InvalidClient = "invalid_client",
            /// The code or token is unknown, expired, used, or another client's.
            InvalidGrant = "invalid_grant",
            /// The client may not ask for this scope.
            InvalidScope = "invalid_scope",
            /// The access token at the userinfo endpoint is not valid.
            InvalidToken = "invalid_token",
            /// The userinfo endpoint needs a person's token with the scope `openid`.
            InsufficientScope = "insufficient_scope",
            /// The client's `grantTypes` does not have this grant type.
            UnauthorizedClient = "unauthorized_client",
            /// Tenantry does not have this grant type.
            UnsupportedGrantType = "unsupported_grant_type",
            /// The `response_type` is not `code`.
            UnsupportedResponseType = "unsupported_response_type",
            /// The request has the parameter `request`.
            RequestNotSupported = "request_not_supported",
            /// The request has the parameter `request_uri`.
            RequestUriNotSupported = "request_uri_not_supported",
            /// The person denied the request, or may not use the app.
            AccessDenied = "access_denied",
            /// The request has `prompt=none`, and the person has to log in.
            LoginRequired = "login_required",
            /// The request has `prompt=none`, and the person has to agree.
            ConsentRequired = "consent_required",
            /// The request has `prompt=none`, and the person has to choose a tenant.
            AccountSelectionRequired = "account_selection_required",
            /// The `resource` is not one of the client's `audiences`, or not one that the grant is for.
            InvalidTarget = "invalid_target",
            /// The client asks for a second factor, or for an `acr`, that the tenant cannot offer.
            UnmetAuthenticationRequirements = "unmet_authentication_requirements",
            /// The person has not yet approved the device.
            AuthorizationPending = "authorization_pending",
            /// The device polls more often than every 5 seconds.
            SlowDown = "slow_down",
            /// The device code has expired.
            ExpiredToken = "expired_token",
            /// The database is down, or a rate limit was reached. Try again.
            TemporarilyUnavailable = "temporarily_unavailable",
            /// Tenantry failed. Its log has the cause.
            ServerError = "server_error",
        }
    }
}
