//! An SSOConfig's SCIM token. It changes only on request, since Entra ID quarantines a job whose token fails.

use super::context::Context;
use super::generated::{self, Generated, Values};
use super::outcome::Result;
use super::secrets::SecretPlace;
use crate::crd::SSOConfigSpec;
use crate::model::SecretString;
use crate::store::declared;
use crate::store::scim::tokens;
use crate::store::sso::providers::Provider;

const TOKEN: &str = "SCIM_TOKEN";

/// `url` is `None` while SCIM is off. The database is written first, and the Secret follows it.
pub async fn deliver(ctx: &mut Context<'_>, provider: &Provider, id: &str, url: Option<String>) -> Result<()> {
    let Some(url) = url else {
        generated::discard(ctx).await?;
        // Now, since the rest of the pass fails for as long as the provider cannot be reached.
        return generated::delete_former(ctx).await;
    };
    let place = SecretPlace::new(ctx.own_namespace(), &SSOConfigSpec::scim_secret_name(&ctx.source.name));
    let secret = Generated::open(ctx, &provider.tenant_id, place).await?.only_for(id);
    let stored = tokens::read(&mut ctx.read(), &ctx.engine.keyring, provider).await?;
    let is_stored = |token: &SecretString| stored.as_ref().is_some_and(|stored| stored.digest() == token.digest());
    // A token that the database has never seen is newer than the database, which was emptied or restored.
    let mut newer = secret.value(TOKEN).filter(|held| !is_stored(held)).cloned();
    if let Some(held) = &newer
        && declared::is_retired(&mut ctx.read(), held.digest().stored()).await?
    {
        newer = None;
    }
    let is_asked_for = ctx.object.rotate.is_some() && ctx.object.rotate != ctx.state.scim_rotation;
    let token = newer.or(stored.clone().filter(|_| !is_asked_for)).unwrap_or_else(tokens::generate);
    if !is_stored(&token) {
        let mut tx = ctx.begin(&provider.tenant_id).await?;
        tokens::save(&mut tx, &ctx.engine.keyring, provider, &token).await?;
        ctx.state.scim_rotation = ctx.object.rotate.clone().or(ctx.state.scim_rotation.take());
        ctx.commit(tx).await?;
    }
    let values = Values::from([("SCIM_URL", SecretString::new(url)), (TOKEN, token)]);
    secret.write(ctx, id, &values, &Default::default()).await
}
