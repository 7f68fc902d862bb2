//! What the `spec` of every kind has to provide.

use kube::core::CustomResourceExt;
use serde::de::DeserializeOwned;

use crate::model::Invalid;

/// The `spec` of a kind.
pub trait Spec: DeserializeOwned + Send + Sync + 'static {
    /// The type that `#[derive(CustomResource)]` makes.
    type Resource: CustomResourceExt;

    /// Whether a tenant may let other namespaces than its home declare this kind.
    const DELEGABLE: bool = true;
    /// The fields of `Status` that this kind fills, beyond `observedGeneration` and `conditions`.
    const STATUS: &[&str];
    /// CEL rules on the whole object, each with its message. `check` must refuse the same.
    const NAME_RULES: &[(&str, &str)] = &[];

    /// `spec.allTenants`, for the kinds that have it.
    fn is_for_all_tenants(&self) -> bool {
        false
    }

    /// Refuses what the types alone let through. `name` is `metadata.name`.
    fn check(&self, name: &str) -> Result<(), Invalid>;
}
