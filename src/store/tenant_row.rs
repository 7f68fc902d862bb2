//! A tenant as it is read: what it has set, and what is in force once the platform's defaults are added.

use super::accounts::Account;
use super::defaults::DefaultsRow;
use super::sql::{FromRow, Row};
use super::{Result, StoreError};
use crate::model::provider::Domain;
use crate::model::{
    DomainName, Email, Label, Limits, MfaPolicy, Name, Overrides, Permissions, PlatformTerms, Policy, Quota, ReturnUrl,
    Source, TenantId, TenantSettings, Time, quotas_over, quotas_within,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Tenant {
    pub id: TenantId,
    pub name: Name,
    pub display_name: String,
    pub source: Option<Source>,
    pub home_namespace: Option<String>,
    pub disabled: bool,
    pub created_at: Time,
    pub own: TenantSettings,
    pub terms: PlatformTerms,
    /// Since when `own` or `terms` have enforced MFA. Kept by `save`.
    pub mfa_enforced_at: Option<Time>,
    // The rest is worked out when the tenant is read, and `save` leaves it alone.
    pub catalogue: Permissions,
    pub policy: Policy,
    pub quotas: Vec<Quota>,
    pub user_quotas: Vec<Quota>,
    pub limits: Limits,
    /// From when a login needs MFA, if the tenant enforces it.
    pub mfa_deadline: Option<Time>,
    pub sso_required: bool,
    /// Set if guests are allowed: single sign-on is then required only within these domains.
    pub sso_domains: Option<Vec<Domain>>,
    /// Those that are verified.
    pub domains: Vec<DomainName>,
    /// Nothing for a declared tenant.
    pub imposed: Imposed,
}

/// What the platform holds a runtime tenant to, beyond the tenant's own settings.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Imposed {
    /// An owner can point a provider anywhere, so its word for a second factor does not meet this.
    pub mfa: bool,
    /// No person, role or key of the tenant's own gets more.
    pub user_quotas: Vec<Quota>,
    /// The meters of the default quotas, which the tenant's own people and keys cannot release.
    pub meters: Vec<Name>,
}

impl Tenant {
    /// With nothing inherited yet.
    pub fn new(id: TenantId, name: Name, display_name: Option<&Label>, now: Time) -> Self {
        Self {
            id,
            display_name: display_name.map_or_else(|| name.to_string(), Label::to_string),
            name,
            source: None,
            home_namespace: None,
            disabled: false,
            created_at: now,
            own: TenantSettings::default(),
            terms: PlatformTerms::default(),
            mfa_enforced_at: None,
            catalogue: Permissions::default(),
            policy: Policy::default(),
            quotas: Vec::new(),
            user_quotas: Vec::new(),
            limits: Limits::default(),
            mfa_deadline: None,
            sso_required: false,
            sso_domains: None,
            domains: Vec::new(),
            imposed: Imposed::default(),
        }
    }

    /// Whether the email address is in one of the tenant's verified domains.
    pub fn has_domain_of(&self, email: &Email) -> bool {
        !self.domains.is_empty() && DomainName::of(email).is_some_and(|domain| self.domains.contains(&domain))
    }

    /// Whether a member with this email address, unless an owner, has to log in through a provider.
    pub fn requires_sso_of(&self, email: &Email) -> bool {
        self.sso_required && self.sso_domains.as_ref().is_none_or(|domains| Domain::any_has(domains, email))
    }

    /// Whether an app that serves all tenants may believe the account's email address. A tenant can give its accounts
    /// any address, so for those only a verified domain counts, and never a delegated namespace's word.
    pub fn vouches_for_email_of(&self, account: &Account) -> bool {
        if account.is_personal() {
            account.email_verified
        } else {
            !account.is_delegated() && self.has_domain_of(&account.email)
        }
    }

    /// Whether MFA would be enforced with no defaults.
    pub fn enforces_mfa_itself(&self) -> bool {
        let own = self.own.policy.read::<Policy>().map(|policy| policy.mfa);
        own.iter().chain(&self.terms.mfa).any(|mfa| mfa.enforced)
    }

    /// Whether `save` would write the same for both.
    pub fn is_stored_like(&self, other: &Self) -> bool {
        (&self.id, &self.name, &self.display_name, &self.own, &self.terms)
            == (&other.id, &other.name, &other.display_name, &other.own, &other.terms)
            && (&self.source, &self.home_namespace, self.disabled)
                == (&other.source, &other.home_namespace, other.disabled)
            && self.mfa_enforced_at.is_some() == other.enforces_mfa_itself()
    }

    /// A Tenant resource may loosen what it inherits. A runtime tenant is held to it, also by a default that came later.
    fn inherit(&mut self, defaults: &TenantSettings, default_enforced_at: Option<Time>) -> Option<()> {
        let (own, terms) = (&self.own, &self.terms);
        self.catalogue = if own.catalogue.is_empty() { &defaults.catalogue } else { &own.catalogue }.clone();
        self.limits = own.limits.over(&defaults.limits).read()?;
        self.policy = Policy::inheriting(&own.policy, &defaults.policy)?;
        if self.source.is_some() {
            self.quotas = quotas_over(&own.quotas, &defaults.quotas);
            self.user_quotas = quotas_over(&own.user_quotas, &defaults.user_quotas);
        } else {
            self.quotas = quotas_within(&own.quotas, &quotas_over(&terms.quotas, &defaults.quotas));
            let floor = terms.mfa_floor(defaults);
            self.imposed = Imposed {
                mfa: floor.enforced,
                user_quotas: quotas_over(&terms.user_quotas, &defaults.user_quotas),
                meters: defaults.quotas.iter().chain(&defaults.user_quotas).map(|quota| quota.name.clone()).collect(),
            };
            self.user_quotas = quotas_within(&own.user_quotas, &self.imposed.user_quotas);
            self.policy.mfa = self.policy.mfa.at_least(&floor);
        }
        let began = self.mfa_enforced_at.into_iter().chain(default_enforced_at).min();
        self.mfa_deadline =
            began.filter(|_| self.policy.mfa.enforced).map(|began| began + self.policy.mfa.grace_period);
        Some(())
    }
}

record! {
    struct TenantRow {
        id: TenantId,
        name: Name,
        display_name: String,
        source: Option<Source>,
        home_namespace: Option<String>,
        disabled: bool,
        created_at: Time,
        sparse: bool,
        policy: Overrides,
        limits: Overrides,
        catalogue: Permissions,
        quotas: Vec<Quota>,
        user_quotas: Vec<Quota>,
        platform_mfa: Option<MfaPolicy>,
        platform_quotas: Vec<Quota>,
        platform_user_quotas: Vec<Quota>,
        mfa_enforced_at: Option<Time>,
        sso_required: bool,
        sso_domains: Option<Vec<Domain>>,
        domains: Option<String>,
    }
}

const ALL_COLUMNS: [&str; TenantRow::COLUMNS.len() + DefaultsRow::COLUMNS.len()] = {
    let mut all = [""; TenantRow::COLUMNS.len() + DefaultsRow::COLUMNS.len()];
    let (own, inherited) = all.split_at_mut(TenantRow::COLUMNS.len());
    own.copy_from_slice(TenantRow::COLUMNS);
    inherited.copy_from_slice(DefaultsRow::COLUMNS);
    all
};

/// What counts as set in a column that is `sparse`, or that has every field.
pub(super) fn set_in<T: serde::Serialize + serde::de::DeserializeOwned>(
    stored: Overrides,
    sparse: bool,
) -> Result<Overrides> {
    if sparse {
        return Ok(stored);
    }
    stored.read::<T>().ok_or_else(unreadable)?;
    Ok(stored.without_repeats::<T>(&Overrides::default(), &Overrides::default()))
}

pub(super) fn unreadable() -> StoreError {
    StoreError::Corrupt("a tenant's policy or limits".into())
}

impl FromRow for Tenant {
    const COLUMNS: &[&str] = &ALL_COLUMNS;

    fn from_row(row: &Row) -> Result<Self> {
        let (defaults, mut row) = (DefaultsRow::from_row(row)?, TenantRow::from_row(row)?);
        // A return URL that cannot be read admits nothing, and must not take the tenant down.
        row.policy.retain_readable::<ReturnUrl>("allowedReturnURLs");
        let own = TenantSettings {
            policy: set_in::<Policy>(row.policy, row.sparse)?,
            limits: set_in::<Limits>(row.limits, row.sparse)?,
            catalogue: row.catalogue,
            quotas: row.quotas,
            user_quotas: row.user_quotas,
        };
        let mut domains: Vec<DomainName> =
            row.domains.iter().flat_map(|names| names.split(' ')).filter_map(|name| name.parse().ok()).collect();
        domains.sort();
        let mut tenant = Self {
            display_name: row.display_name,
            source: row.source,
            home_namespace: row.home_namespace,
            disabled: row.disabled,
            own,
            terms: PlatformTerms {
                mfa: row.platform_mfa,
                quotas: row.platform_quotas,
                user_quotas: row.platform_user_quotas,
            },
            mfa_enforced_at: row.mfa_enforced_at,
            sso_required: row.sso_required,
            sso_domains: row.sso_domains,
            domains,
            ..Self::new(row.id, row.name, None, row.created_at)
        };
        let default_enforced_at = defaults.default_mfa_enforced_at;
        tenant.inherit(&defaults.into_settings(), default_enforced_at).ok_or_else(unreadable)?;
        Ok(tenant)
    }
}
