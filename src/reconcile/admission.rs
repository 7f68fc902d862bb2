//! What a tenant delegates to one namespace.

use super::claims;
use super::saved_state::{SavedState, TenantState};
use crate::crd::{Delegation, Kind, NamespaceLabels};
use crate::model::{Email, Permissions};
use crate::store::declared::Declaration;

/// The delegations that let a kind in from a namespace.
pub struct Admission {
    /// From the last spec that was applied.
    pub applied: Vec<Delegation>,
    /// From a later spec that is suspended or invalid. It can take away, but not add.
    pub narrowed: Option<Vec<Delegation>>,
}

impl Admission {
    /// `None` if they do not let it in.
    pub fn cap(&self) -> Option<Permissions> {
        let cap = Delegation::cap(&self.applied)?;
        let Some(narrowed) = &self.narrowed else { return Some(cap) };
        let narrowed = Delegation::cap(narrowed)?;
        Some(if narrowed.lacks(&cap).is_empty() { cap } else { cap.intersect(&narrowed) })
    }

    pub fn allows_address(&self, email: &Email) -> bool {
        let mut specs = std::iter::once(&self.applied).chain(&self.narrowed);
        specs.all(|delegations| delegations.iter().any(|delegation| delegation.allows_address(email)))
    }

    /// Whether the resource's last good state is still let in.
    pub fn lets_stay(&self, declaration: &Declaration) -> bool {
        let address = claims::claimed_address(declaration.claim.as_deref());
        self.cap().is_some()
            && !SavedState::of(declaration).all_tenants
            && address.is_none_or(|email| self.allows_address(&email))
    }
}

impl TenantState {
    pub fn admission(&self, kind: &Kind, namespace: &str, labels: &NamespaceLabels) -> Admission {
        let admitting =
            |all: &Vec<Delegation>| all.iter().filter(|one| one.admits(kind, namespace, labels)).cloned().collect();
        Admission { applied: admitting(&self.delegations), narrowed: self.narrowed_to.as_ref().map(admitting) }
    }
}
