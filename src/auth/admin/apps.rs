//! The OIDC clients that a tenant's people can log in to.

use crate::auth::identify::Allowed;
use crate::auth::identify::needs::ReadKeys;
use crate::auth::key_info::KeyInfo;
use crate::auth::{Page, PageQuery, Result, keys};
use crate::model::{ClientSettings, GrantType};
use crate::store::keys::Which;
use crate::store::oauth;

/// The tenant's own, each with the key that stands for it.
pub async fn own(actor: &Allowed<ReadKeys>, query: &PageQuery) -> Result<Page<(KeyInfo, ClientSettings)>> {
    let Page { items: keys, next_cursor } = keys::list_some(actor, Which::Clients, query).await?;
    let mut items = Vec::new();
    for key in keys {
        items.extend(oauth::settings(&mut actor.service().db.read(), &key.id).await?.map(|settings| (key, settings)));
    }
    Ok(Page { items, next_cursor })
}

/// The names of the platform's apps for all tenants. Their settings are the platform's business.
pub async fn shared(actor: &Allowed<ReadKeys>) -> Result<Vec<String>> {
    let platform = actor.caller.snapshot.platform().await?.filter(|platform| platform.id != actor.tenant.id);
    let Some(platform) = platform else { return Ok(Vec::new()) };
    let all = oauth::settings_in(&mut actor.service().db.read(), &platform.id, true).await?;
    let for_people =
        all.into_iter().filter(|client| client.grant_types.iter().any(|grant| *grant != GrantType::ClientCredentials));
    let mut names: Vec<String> = for_people.map(|client| client.display_name).collect();
    names.sort();
    Ok(names)
}
