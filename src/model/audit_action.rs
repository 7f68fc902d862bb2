//! What the audit log records.

vocabulary! {
    /// The `action` of an audit event.
    AuditAction {
        "Logins and sessions" {
            /// A login finished, and a session began.
            LoginSucceeded = "login.succeeded",
            /// A login was refused. The detail `reason` says why.
            LoginFailed = "login.failed",
            /// A session ended. The detail `reason` is one of the [reasons for an ended
            /// session](errors.md#ended-sessions).
            SessionEnded = "session.ended",
            /// A used refresh token was presented again, so its session was ended.
            RefreshReplayed = "refresh.replayed",
            /// A person was sent back to an app behind the gate, after a login.
            GateEntered = "gate.entered",
            /// An admin logged a person out.
            UserLoggedOut = "user.logged_out",
            /// An owner logged everybody out of the tenant.
            TenantLoggedOut = "tenant.logged_out",
        }
        "Passwords and second factors" {
            /// A person changed their password.
            PasswordChanged = "password.changed",
            /// A reset link was sent.
            PasswordResetRequested = "password.reset_requested",
            /// A person chose a new password through a reset link.
            PasswordReset = "password.reset",
            /// An admin reset a person's password.
            PasswordResetByAdmin = "password.reset_by_admin",
            /// A resource set an account's password.
            PasswordSet = "password.set",
            /// A resource removed an account's password.
            PasswordRemoved = "password.removed",
            /// A person set up an authenticator app or email codes.
            MfaEnabled = "mfa.enabled",
            /// A person turned off all their second factors.
            MfaDisabled = "mfa.disabled",
            /// A person removed their authenticator app or their email codes.
            MfaRemoved = "mfa.removed",
            /// A second factor was accepted in a login.
            MfaUsed = "mfa.used",
            /// A second factor was refused in a login.
            MfaFailed = "mfa.failed",
            /// A person replaced their backup codes.
            MfaBackupCodesRenewed = "mfa.backup_codes_renewed",
            /// An admin removed a person's second factors.
            MfaResetByAdmin = "mfa.reset_by_admin",
            /// A person added a passkey.
            PasskeyAdded = "passkey.added",
            /// A person renamed a passkey.
            PasskeyRenamed = "passkey.renamed",
            /// A person removed a passkey.
            PasskeyRemoved = "passkey.removed",
        }
        "Domains" {
            /// An owner added a domain, which is not verified yet.
            DomainAdded = "domain.added",
            /// A domain's TXT record was found, or the Tenant declares the domain.
            DomainVerified = "domain.verified",
            /// A domain is no longer verified. The detail `cause` says why.
            DomainLapsed = "domain.lapsed",
            /// A domain was removed.
            DomainRemoved = "domain.removed",
        }
        "Accounts" {
            /// A personal account was created.
            AccountRegistered = "account.registered",
            /// A personal account's email address was verified.
            AccountEmailVerified = "account.address_proven",
            /// A platform admin approved an account that was waiting.
            AccountApproved = "account.approved",
            /// Someone registered a waiting account's email address with another password, so neither password works.
            AccountContested = "account.contested",
            /// An unverified account was archived, because the owner of its email address started afresh.
            AccountDisplaced = "account.displaced",
            /// An account was locked by an admin, or after too many wrong passwords.
            AccountLocked = "account.locked",
            /// An admin unlocked an account.
            AccountUnlocked = "account.unlocked",
            /// All of an account's sessions, keys, second factors and linked providers were ended at once.
            AccountRevokedAll = "account.revoked_all",
            /// A managed account was created.
            UserCreated = "user.created",
            /// An admin or a resource changed an account.
            UserUpdated = "user.updated",
            /// An account was archived.
            UserArchived = "user.archived",
            /// An archived account was made active again.
            UserUnarchived = "user.unarchived",
            /// An account was deleted, with its personal data.
            UserDeleted = "user.deleted",
            /// A person changed the email address of their personal account.
            AccountEmailChanged = "account.email_changed",
            /// A managed account lost its email address to a resource with a stronger claim, or to a new SCIM user.
            UserDisplaced = "user.displaced",
            /// A resource sent a person the welcome email.
            UserWelcomed = "user.welcomed",
            /// A person changed their name or photo.
            ProfileUpdated = "profile.updated",
            /// A person stored a token or an SSH key, or changed one.
            CredentialStored = "credential.stored",
            /// A stored token or SSH key was read or tested.
            CredentialUsed = "credential.used",
            /// A person deleted a stored token or SSH key.
            CredentialDeleted = "credential.deleted",
            /// An account's stored credentials were erased, because someone else could have logged in to the account.
            CredentialErased = "credential.erased",
        }
        "Members, groups and roles" {
            /// An account joined a tenant.
            MemberAdded = "member.added",
            /// A member left a tenant, or was removed.
            MemberRemoved = "member.removed",
            /// An admin changed a member's role.
            MemberRoleChanged = "member.role_changed",
            /// An admin invited an email address.
            InvitationSent = "invitation.sent",
            /// An admin withdrew an invitation.
            InvitationWithdrawn = "invitation.withdrawn",
            /// A group was created.
            GroupCreated = "group.created",
            /// A group's name, permissions or declared members changed.
            GroupUpdated = "group.updated",
            /// A group was deleted.
            GroupDeleted = "group.deleted",
            /// An admin added a member to a group.
            GroupMemberAdded = "group.member_added",
            /// An admin removed a member from a group.
            GroupMemberRemoved = "group.member_removed",
            /// A resource created a custom role.
            RoleCreated = "role.created",
            /// A resource changed a custom role.
            RoleUpdated = "role.updated",
            /// An admin created or replaced a custom role through the API.
            RoleSaved = "role.saved",
            /// A custom role was deleted.
            RoleDeleted = "role.deleted",
            /// A TenantRoleBinding took effect.
            BindingCreated = "binding.created",
            /// A TenantRoleBinding's role, subjects or expiry changed.
            BindingUpdated = "binding.updated",
            /// A TenantRoleBinding was deleted.
            BindingDeleted = "binding.deleted",
        }
        "API keys" {
            /// An API key or a client secret was created.
            KeyCreated = "key.created",
            /// A resource changed a key's settings.
            KeyUpdated = "key.updated",
            /// The operator was asked, through the API, to rotate a declared key.
            KeyRotationRequested = "key.rotation_requested",
            /// A key got a new value.
            KeyRotated = "key.rotated",
            /// The operator accepted a key's value from its Secret again, as after the loss of the database.
            KeyRestored = "key.restored",
            /// A declared key was switched off without being revoked.
            KeyDisabled = "key.disabled",
            /// A key was revoked for good.
            KeyRevoked = "key.revoked",
        }
        "OIDC clients" {
            /// An OIDCClient took effect.
            ClientCreated = "client.created",
            /// An OIDCClient's settings changed.
            ClientUpdated = "client.updated",
            /// A client got an authorization code for a person.
            OauthAuthorized = "oauth.authorized",
            /// A client got tokens by its own credentials, or for a device.
            OauthGranted = "oauth.granted",
            /// A person approved a device.
            OauthDeviceApproved = "oauth.device_approved",
            /// A person denied a device.
            OauthDeviceDenied = "oauth.device_denied",
            /// A grant was revoked by its client, or because a code or refresh token was misused.
            OauthRevoked = "oauth.revoked",
            /// A person disconnected an app.
            OauthDisconnected = "oauth.disconnected",
            /// A client's `backchannelLogoutURI` refused a logout, or could not be reached for a day.
            OauthLogoutFailed = "oauth.logout_failed",
        }
        "Single sign-on" {
            /// An identity provider was added.
            SsoCreated = "sso.created",
            /// An identity provider's settings changed.
            SsoUpdated = "sso.updated",
            /// An identity provider was removed.
            SsoDeleted = "sso.deleted",
            /// An admin tested the connection to an identity provider.
            SsoTested = "sso.tested",
            /// An identity at a provider was linked to an account.
            SsoLinked = "sso.linked",
            /// An identity was unlinked from an account.
            SsoUnlinked = "sso.unlinked",
            /// A login or SCIM changed the groups or roles that an account has from a provider's mappings.
            SsoMapped = "sso.mapped",
            /// A provider got its first SCIM token, or another in place of the last.
            ScimTokenIssued = "scim.token_issued",
            /// SCIM began to manage an account that existed already.
            ScimLinked = "scim.linked",
            /// SCIM created or changed one of the provider's groups, or its members.
            ScimGroupSaved = "scim.group_saved",
            /// SCIM deleted one of the provider's groups.
            ScimGroupDeleted = "scim.group_deleted",
        }
        "Tenants and the installation" {
            /// A tenant was created.
            TenantCreated = "tenant.created",
            /// A tenant's settings changed.
            TenantUpdated = "tenant.updated",
            /// An owner made another member the owner.
            TenantHandedOver = "tenant.handed_over",
            /// A Tenant resource was deleted, and its data was kept.
            TenantDisabled = "tenant.disabled",
            /// A tenant and its data were deleted.
            TenantDeleted = "tenant.deleted",
            /// A platform admin from outside the tenant made a request in it.
            TenantEntered = "tenant.entered",
            /// A credential was refused in a tenant that it does not belong to.
            TenantDenied = "tenant.denied",
            /// An admin replaced a runtime tenant's policy.
            PolicyUpdated = "policy.updated",
            /// A resource took effect again, or its delegation's cap changed.
            ResourceAllowed = "resource.allowed",
            /// A resource lost its effect, because its delegation no longer allows it or because it vanished.
            ResourceDisabled = "resource.disabled",
            /// A key for signing tokens was created.
            SigningKeyCreated = "signing_key.created",
            /// A signing key was retired with `tenantry retire-signing-keys`.
            SigningKeyRetired = "signing_key.retired",
            /// The database's secrets were sealed under a new master key.
            MasterKeyRotated = "master_key.rotated",
            /// The database was restored from a backup.
            BackupRestored = "backup.restored",
        }
    }
}
