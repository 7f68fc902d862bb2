//! Secrets that a page shows once.

use crate::model::SecretString;

/// Secrets that are shown once.
#[derive(Clone)]
pub struct OneTimeSecret {
    pub title: &'static str,
    pub note: &'static str,
    pub values: Vec<SecretString>,
}

impl OneTimeSecret {
    pub fn once(title: &'static str, value: SecretString) -> Self {
        Self { title, note: "Copy it now: it will not be shown again.", values: vec![value] }
    }

    pub fn backup_codes(values: Vec<SecretString>) -> Self {
        let note =
            "Each lets you in once if you lose your second factor. Keep them safe: they will not be shown again.";
        Self { title: "Your backup codes", note, values }
    }
}
