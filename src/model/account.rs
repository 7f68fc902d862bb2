//! The fixed vocabulary of accounts.

/// Free labels on an account or key, such as a device id.
pub type Metadata = std::collections::BTreeMap<String, String>;

word_enum! {
    AccountState {
        Active = "active",
        /// Registered, and waiting for approval or for its email address to be verified.
        Pending = "pending",
        Archived = "archived",
    }
}

word_enum! {
    /// Who chose the current password, which says who may replace it.
    PasswordOrigin {
        /// From a Secret, in mode `Initial`, or generated for a tenant's first admin.
        Declared = "declared",
        /// From a Secret, in mode `Enforced`: the person cannot change it, and it does not expire.
        Enforced = "enforced",
        /// Generated, and to be changed at first login.
        Temporary = "temporary",
        /// Chosen by the person. The operator overwrites it only in mode `Enforced`.
        Own = "own",
    }
}

word_enum! {
    MfaMethod {
        Totp = "totp",
        Email = "email",
        Passkey = "passkey",
    }
}

word_enum! {
    AccountKind {
        /// One that can be in many tenants, and that none of them manages.
        Personal = "personal",
        Managed = "managed",
    }
}

pub fn check_metadata(metadata: &Metadata) -> Result<(), super::Invalid> {
    let fits = |(name, value): (&String, &String)| (1..=128).contains(&name.len()) && value.len() <= 1024;
    if metadata.len() <= 64 && metadata.iter().all(fits) {
        return Ok(());
    }
    Err(super::Invalid("metadata may have 64 entries, with names of 1 to 128 bytes and values of up to 1,024".into()))
}
