//! Secrets that a page shows once.

use crate::model::Plain;

/// Secrets that are shown once.
#[derive(Clone)]
pub struct Reveal {
    pub title: &'static str,
    pub note: &'static str,
    pub values: Vec<Plain>,
}

impl Reveal {
    pub fn once(title: &'static str, value: Plain) -> Self {
        Self { title, note: "Copy it now: it will not be shown again.", values: vec![value] }
    }

    pub fn backup_codes(values: Vec<Plain>) -> Self {
        let note =
            "Each lets you in once if you lose your second factor. Keep them safe: they will not be shown again.";
        Self { title: "Your backup codes", note, values }
    }
}
