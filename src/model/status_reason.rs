//! What a resource's status says.

vocabulary! {
    /// The `reason` of a resource's conditions.
    StatusReason {
        "Ready" {
            /// The spec is applied.
            Succeeded = "Succeeded",
            /// The members in `status.pending` have no account yet. The rest is applied.
            MembersPending = "MembersPending",
            /// The subjects in `status.pending` do not exist yet. The rest is applied.
            SubjectsPending = "SubjectsPending",
            /// The groups or roles in `status.pending` do not exist yet. The rest is applied.
            MappingsPending = "MappingsPending",
            /// A name belongs to [something other than what the resource means](operator.md#two-resources-one-name).
            /// The rest is applied. An APIKey with a contested owner is `Reconciling`.
            NameContested = "NameContested",
            /// `expiresAt` has passed.
            Expired = "Expired",
            /// `spec.state` is `Archived`.
            Archived = "Archived",
            /// An admin revoked the key through the API. The operator does not undo that.
            Revoked = "Revoked",
            /// An admin locked the account through the API. The operator does not undo that.
            Locked = "Locked",
            /// The SSOConfig has `enabled: false`.
            Disabled = "Disabled",
            /// A SAML certificate expires within 30 days.
            CertificateExpiring = "CertificateExpiring",
            /// A SAML certificate has expired. Logins go on, because the metadata pins the key.
            CertificateExpired = "CertificateExpired",
            /// `spec.suspend` is set. The resource is `Ready` only if it was applied before.
            Suspended = "Suspended",
        }
        "Reconciling" {
            /// The Tenant does not exist, or has no effect yet.
            TenantNotFound = "TenantNotFound",
            /// The role does not exist.
            RoleNotFound = "RoleNotFound",
            /// The key's owner has no managed account.
            OwnerNotFound = "OwnerNotFound",
            /// A referenced Secret, or its key, does not exist.
            SecretNotFound = "SecretNotFound",
            /// The namespace for the generated Secret is missing or being deleted.
            NamespaceNotFound = "NamespaceNotFound",
            /// Kubernetes refused a request for a Secret, because of RBAC, a quota, a webhook or an immutable Secret.
            SecretRefused = "SecretRefused",
            /// The namespace's labels have not been seen yet, or a new grant is waiting its 5 seconds.
            Progressing = "Progressing",
            /// The database or the API server failed before this generation was applied.
            Retrying = "Retrying",
            /// The identity provider refused the connection, failed TLS, answered with a 5xx, or did not answer in
            /// time.
            ProviderUnreachable = "ProviderUnreachable",
            /// What the identity provider publishes cannot be used.
            ProviderInvalid = "ProviderInvalid",
            /// The identity provider is in a [network that is not allowed](kinds/ssoconfig.md#networks).
            NetworkNotAllowed = "NetworkNotAllowed",
        }
        "Stalled" {
            /// The spec is wrong. The message names the field.
            InvalidSpec = "InvalidSpec",
            /// A referenced value cannot be used, such as a weak password or a broken certificate. The last good state
            /// stays.
            InvalidSecret = "InvalidSecret",
            /// The tenant's [delegations](operator.md#namespaces-and-delegation) do not allow this resource.
            NamespaceNotAllowed = "NamespaceNotAllowed",
            /// Something else has the name, email address, id or imported key.
            AlreadyExists = "AlreadyExists",
            /// The resource would take the tenant past one of [its limits](limits.md).
            LimitReached = "LimitReached",
            /// The Secret belongs to something else. The resource is `Reconciling` instead if something keeps
            /// overwriting the Secret.
            SecretConflict = "SecretConflict",
        }
    }
}
