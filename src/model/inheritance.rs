//! How a tenant's own settings and the platform's defaults make the settings that are in force.

use super::policy::MfaPolicy;
use super::{Overrides, Permissions, Policy, Quota};

/// What a tenant has set itself, or what the platform has set for all tenants. An empty list is not set.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TenantSettings {
    pub policy: Overrides,
    pub limits: Overrides,
    pub catalogue: Permissions,
    pub quotas: Vec<Quota>,
    pub user_quotas: Vec<Quota>,
}

/// What the platform has set on one runtime tenant. It takes the place of the defaults, and the tenant's own people
/// can only tighten it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PlatformTerms {
    pub mfa: Option<MfaPolicy>,
    pub quotas: Vec<Quota>,
    pub user_quotas: Vec<Quota>,
}

impl PlatformTerms {
    /// The loosest MFA policy that the tenant's own people can choose.
    pub fn mfa_floor(&self, defaults: &TenantSettings) -> MfaPolicy {
        self.mfa.clone().or_else(|| Some(defaults.policy.read::<Policy>()?.mfa)).unwrap_or_default()
    }
}

impl Policy {
    /// `None` if a field cannot be read.
    pub fn inheriting(own: &Overrides, defaults: &Overrides) -> Option<Self> {
        let mut policy: Self = own.over(defaults).read()?;
        // One of the two switches is inherited, and gives way to the tenant's own.
        if policy.mfa.enforced && !policy.mfa.enabled {
            let is_on = own.has("mfa", "enforced") && !own.has("mfa", "enabled");
            (policy.mfa.enforced, policy.mfa.enabled) = (is_on, is_on);
        }
        Some(policy)
    }
}

impl MfaPolicy {
    /// This policy, tightened as far as `floor` demands. A floor that enforces nothing demands nothing.
    pub fn at_least(&self, floor: &Self) -> Self {
        if !floor.enforced {
            return self.clone();
        }
        let shared: Vec<_> = self.methods.iter().copied().filter(|method| floor.methods.contains(method)).collect();
        Self {
            enabled: true,
            enforced: true,
            grace_period: self.grace_period.min(floor.grace_period),
            methods: if shared.is_empty() { floor.methods.clone() } else { shared },
        }
    }
}

/// `own`, and the `inherited` quotas on the meters that it leaves out.
pub fn quotas_over(own: &[Quota], inherited: &[Quota]) -> Vec<Quota> {
    let left_out = inherited.iter().filter(|quota| own.iter().all(|own| own.name != quota.name));
    own.iter().chain(left_out).cloned().collect()
}

/// As `quotas_over`, where a quota that is looser than the inherited one gives way to it.
pub fn quotas_within(own: &[Quota], ceilings: &[Quota]) -> Vec<Quota> {
    let kept: Vec<Quota> = own.iter().filter(|quota| quota.exceeded_among(ceilings).is_none()).cloned().collect();
    quotas_over(&kept, ceilings)
}
