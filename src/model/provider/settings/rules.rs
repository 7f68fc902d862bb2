//! What the types of the settings alone let through.

use super::{Mapping, Oidc, Protocol, ProviderSettings, Provisioning, SamlSettings};
use crate::model::{Invalid, Name, PLATFORM_TENANT, Role};

fn require(holds: bool, message: &str) -> Result<(), Invalid> {
    if holds { Ok(()) } else { Err(Invalid(message.to_owned())) }
}

fn check_texts<'a>(field: &str, texts: impl IntoIterator<Item = &'a String>) -> Result<(), Invalid> {
    let mut count = 0;
    for text in texts {
        count += 1;
        let fits = (1..=1024).contains(&text.chars().count()) && !text.contains(char::is_control);
        require(fits, &format!("{field}: must be 1 to 1,024 characters on one line"))?;
    }
    require(count <= 256, &format!("{field}: may have at most 256 entries"))
}

impl ProviderSettings {
    pub fn check(&self, tenant: &Name) -> Result<(), Invalid> {
        let given = [self.oidc.is_some(), self.saml.is_some(), self.google.is_some(), self.github.is_some()];
        require(given.iter().filter(|given| **given).count() == 1, Self::ONE_PROTOCOL)?;
        crate::model::check_reads_back("settings", self)?;
        require(self.domains.len() <= 256, "domains: may have at most 256 entries")?;
        self.oidc.iter().try_for_each(Oidc::check)?;
        self.saml.iter().try_for_each(SamlSettings::check)?;
        check_texts("google.clientID", self.google.iter().map(|google| &google.client_id))?;
        check_texts("github.clientID", self.github.iter().map(|github| &github.client_id))?;
        require(!self.trust_mfa || !self.is_open_to_the_world(), "trustMFA: is only for oidc and saml")?;
        require(!self.allow_guests || !self.domains.is_empty(), "allowGuests: needs domains")?;
        require(
            self.link_claim().is_none() || !self.is_open_to_the_world(),
            "scim.linkClaim: is only for oidc and saml",
        )?;
        if self.is_personal() {
            require(!self.has_scim(), "accounts: Personal goes with no scim")?;
            require(*tenant == PLATFORM_TENANT, "accounts: Personal is only for the tenant platform")?;
            require(self.is_open_to_the_world(), "accounts: Personal is only for google and github")?;
            let plain = self.provisioning.is_none() && !self.required && self.domains.is_empty();
            require(plain, "accounts: Personal goes with no provisioning, domains or required")?;
        }
        self.provisioning.iter().try_for_each(|provisioning| self.check_provisioning(provisioning, tenant))
    }

    fn is_open_to_the_world(&self) -> bool {
        matches!(self.protocol(), Protocol::Google | Protocol::GitHub)
    }

    fn check_provisioning(&self, provisioning: &Provisioning, tenant: &Name) -> Result<(), Invalid> {
        let Provisioning { create_accounts, link_by_email, trust_email, allowed_groups, mappings } = provisioning;
        let has_domains = !self.domains.is_empty();
        require(!link_by_email || has_domains, "provisioning.linkByEmail: needs domains")?;
        require(!trust_email || has_domains, "provisioning.trustEmail: needs domains")?;
        if self.is_open_to_the_world() {
            require(!trust_email, "provisioning.trustEmail: anyone can give Google or GitHub any email address")?;
            require(
                !create_accounts || has_domains || !allowed_groups.is_empty(),
                "provisioning: would give everyone at Google or GitHub an account: set domains or allowedGroups",
            )?;
        }
        require(
            self.google.is_none() || !self.needs_groups(),
            "provisioning: Google tells no groups, so there can be no allowedGroups, and upstreamGroup must be *",
        )?;
        check_texts("provisioning.allowedGroups", allowed_groups)?;
        check_texts("provisioning.mappings", mappings.iter().map(|mapping| &mapping.upstream_group))?;
        for (index, Mapping { group, role, .. }) in mappings.iter().enumerate() {
            let (field, role) = (format!("provisioning.mappings[{index}]"), role.as_ref().map(Name::as_str));
            require(group.is_some() || role.is_some(), &format!("{field}: give a group, a role or both"))?;
            let too_high =
                role == Some(Role::PLATFORM_ADMIN) || role == Some(Role::OWNER) && *tenant == PLATFORM_TENANT;
            require(!too_high, &format!("{field}.role: no provider can give platform_admin, or owner of platform"))?;
            // A binding could make the group's members owners at any time.
            require(
                group.is_none() || *tenant != PLATFORM_TENANT,
                &format!("{field}.group: in platform, map to a role"),
            )?;
        }
        Ok(())
    }
}

impl Oidc {
    fn check(&self) -> Result<(), Invalid> {
        require(self.issuer.is_some() || self.discovery_url.is_some(), "oidc: give issuer or discoveryURL")?;
        check_texts("oidc.clientID", [&self.client_id])?;
        check_texts("oidc.allowedTenantIDs", &self.allowed_tenant_ids)?;
        check_texts("oidc.scopes", self.scopes.iter().flatten())
    }
}

impl SamlSettings {
    fn check(&self) -> Result<(), Invalid> {
        require(self.metadata_url.is_some() != self.metadata.is_some(), "saml: give the metadata in exactly one way")?;
        check_texts("saml.entityID", &self.entity_id)?;
        check_texts("saml.providerEntityID", &self.provider_entity_id)
    }
}
