//! A provider's row.

use crate::crypto::Sealed;
use crate::model::provider::ProviderSettings;
use crate::model::{Name, SecretString, Source, TenantId};
use crate::store::audit::Event;
use crate::store::{Keyring, Result, StoreError};

record! {
    #[derive(Clone)]
    pub struct Provider {
        pub tenant_id: TenantId,
        pub name: Name,
        /// As stored, so that a row damaged by hand can still be compared and repaired.
        pub settings: String,
        pub enabled: bool,
        pub required: bool,
        pub sealed_secret: Sealed,
        pub generated: bool,
        pub source: Option<Source>,
        pub disabled: bool,
        /// An admin chose where it points, so it opens no account of that rank or above.
        pub by_admin: bool,
    }
}

fn seal_context(tenant: &TenantId, name: &Name) -> String {
    format!("sso/{tenant}/{name}")
}

impl Provider {
    pub fn new(
        tenant: &TenantId,
        name: &Name,
        config: &ProviderSettings,
        secret: &SecretString,
        keyring: &Keyring,
    ) -> Self {
        Self {
            tenant_id: tenant.clone(),
            name: name.clone(),
            settings: serde_json::json!(config).to_string(),
            enabled: config.enabled,
            required: config.required,
            sealed_secret: keyring.master().seal(&seal_context(tenant, name), secret.expose().as_bytes()),
            generated: false,
            source: None,
            disabled: false,
            by_admin: false,
        }
    }

    pub fn with_settings(&self, config: &ProviderSettings) -> Self {
        Self {
            settings: serde_json::json!(config).to_string(),
            enabled: config.enabled,
            required: config.required,
            ..self.clone()
        }
    }

    pub fn config(&self) -> Result<ProviderSettings> {
        serde_json::from_str(&self.settings).map_err(|_| StoreError::Corrupt(format!("the provider {}", self.name)))
    }

    pub fn secret(&self, keyring: &Keyring) -> Result<SecretString> {
        Ok(keyring.master().open_text(&seal_context(&self.tenant_id, &self.name), &self.sealed_secret)?)
    }

    /// The SAML key that Tenantry made for this provider.
    pub fn generated_key(&self, keyring: &Keyring) -> Option<SecretString> {
        self.secret(keyring).ok().filter(|_| self.generated)
    }

    /// Adds what an auditor would ask of a change.
    pub fn described_in(&self, event: Event, config: &ProviderSettings) -> Event {
        let event = event.with("type", config.protocol()).with("enabled", self.enabled).with("required", self.required);
        event
            .with("scim", config.has_scim())
            .with("allow_guests", config.allow_guests)
            .with("provisioning", serde_json::json!(config.provisioning))
    }

    pub fn is_the_same_as(&self, other: &Self) -> bool {
        (&self.settings, self.sealed_secret.stored(), &self.source)
            == (&other.settings, other.sealed_secret.stored(), &other.source)
            && (self.enabled, self.required, self.generated, self.disabled)
                == (other.enabled, other.required, other.generated, other.disabled)
    }

    pub fn is_in_force(&self) -> bool {
        self.enabled && !self.disabled
    }
}
