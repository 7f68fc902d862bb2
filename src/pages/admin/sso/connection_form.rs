//! The fields that say where a provider is, for a new provider and for one that is being changed.

use askama::Template;
use askama::filters::HtmlSafe;

use crate::auth::sso::configure::ProviderAdmin;
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::provider::{ProviderSettings, WebUrl};
use crate::model::{Name, SecretString};
use crate::pages::form::Form;
use crate::pages::widgets::FormTag;

#[derive(Template)]
#[template(path = "admin/sso/connection_fields.html")]
pub struct ConnectionFields<'a> {
    pub form: FormTag<'a>,
    pub settings: &'a ProviderSettings,
    /// Entra ID shows the id of a directory, and no issuer.
    pub by_directory: bool,
    pub source_hint: &'static str,
}

impl HtmlSafe for ConnectionFields<'_> {}

fn client(sent: &Form) -> Result<(String, Option<SecretString>)> {
    let id = sent.secret("client_id")?.expose().trim().to_owned();
    Ok((id, Some(SecretString::new(sent.secret("client_secret")?.expose().trim()))))
}

fn issuer(sent: &Form, by_directory: bool) -> Result<WebUrl> {
    if !by_directory {
        // Many consoles show the discovery document's URL, and not the issuer.
        return sent
            .secret("issuer")?
            .expose()
            .trim()
            .trim_end_matches("/.well-known/openid-configuration")
            .parse()
            .map_err(Problem::of_field("issuer"));
    }
    let id = sent.text("issuer").trim().parse::<uuid::Uuid>();
    let id = id.map_err(|_| {
        Problem::invalid("issuer", "copy the id, which looks like 0a1b2c3d-0000-1111-2222-333344445555")
    })?;
    format!("https://login.microsoftonline.com/{id}/v2.0").parse().map_err(Problem::of_field("issuer"))
}

/// `settings` with what the form has sent.
pub fn read(sent: &Form, mut settings: ProviderSettings, by_directory: bool) -> Result<ProviderSettings> {
    if let Some(oidc) = &mut settings.oidc {
        let issuer = Some(issuer(sent, by_directory)?);
        if issuer != oidc.issuer {
            oidc.discovery_url = None;
        }
        (oidc.issuer, (oidc.client_id, oidc.client_secret)) = (issuer, client(sent)?);
    }
    if let Some(google) = &mut settings.google {
        (google.client_id, google.client_secret) = client(sent)?;
    }
    if let Some(saml) = &mut settings.saml {
        // A file that was opened in an editor may be pasted with its byte order mark.
        let pasted = sent.given("metadata").map(|xml| xml.trim_start_matches('\u{feff}').to_owned());
        (saml.metadata_url, saml.metadata) = (sent.maybe("metadata_url")?, pasted);
        if saml.metadata_url.is_some() == saml.metadata.is_some() {
            return Err(Problem::invalid("metadata_url", "give either this URL, or the metadata itself below"));
        }
    }
    (settings.display_name, settings.domains) = (Some(sent.get("display_name")?), sent.list("domains")?);
    if settings.domains.is_empty() && settings.links_by_email() {
        return Err(Problem::invalid("domains", "name at least one"));
    }
    Ok(settings)
}

/// Saves the provider only if it answers. A refusal gets the field that is at fault.
pub async fn try_and_save(
    admin: &ProviderAdmin,
    name: &Name,
    settings: &ProviderSettings,
) -> Result<Option<SecretString>> {
    let source = match &settings.saml {
        Some(saml) if saml.metadata.is_some() => "metadata",
        Some(_) => "metadata_url",
        None if settings.google.is_some() => "client_id",
        None => "issuer",
    };
    let beside_its_field = |problem: Problem| {
        let field = match problem.detail.split_once(':').unwrap_or_default().0 {
            _ if problem.kind != ProblemKind::Invalid => return problem,
            "oidc.clientID" | "google.clientID" => "client_id",
            "oidc.clientSecret" | "google.clientSecret" => "client_secret",
            setting if ["domains", "allowGuests", "provisioning"].iter().any(|start| setting.starts_with(start)) => {
                "domains"
            }
            _ => source,
        };
        problem.at(field)
    };
    admin.try_out(name, settings).await.map_err(beside_its_field)?;
    Ok(admin.put(name, settings).await?.scim_token)
}
