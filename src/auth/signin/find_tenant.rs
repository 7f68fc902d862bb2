//! Finds a person's tenant from their email address, before they have logged in.

use std::sync::Arc;

use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::limits::RateLimit;
use crate::auth::{Problem, Result};
use crate::mail::messages;
use crate::model::{DomainName, Email};
use crate::store::outbox::{self, Priority};
use crate::store::tenants::Tenant;
use crate::store::{accounts, domains};

const MOST_LISTED: usize = 50;

/// The tenant that has verified the email address's domain. No account is looked at, so the answer and its time are
/// the same for every address there.
pub async fn by_domain(snapshot: &Snapshot, email: &Email) -> Result<Option<Arc<Tenant>>> {
    let Some(domain) = DomainName::of(email) else { return Ok(None) };
    snapshot.tenant_by_id(domains::holder(&mut snapshot.service.db.read(), &domain).await?.as_ref()).await
}

/// Whether the email address's domain used to lead to a tenant, and no longer does.
pub async fn has_lapsed_domain(snapshot: &Snapshot, email: &Email) -> Result<bool> {
    let Some(domain) = DomainName::of(email) else { return Ok(false) };
    let conn = &mut snapshot.service.db.read();
    Ok(domains::has_lapsed(conn, &domain).await? && domains::holder(conn, &domain).await?.is_none())
}

/// Emails the address a link to each of its tenants' login pages, if it has any. `query` goes after each link.
pub async fn by_mail(snapshot: Snapshot, request_info: RequestInfo, email: Email, query: String) -> Result<()> {
    let service = &snapshot.service;
    if !service.settings.has_mail {
        return Err(Problem::precondition(
            "No mail server is set up. Ask an administrator for your organisation's name.",
        ));
    }
    let mut tx = service.db.write(&request_info.anonymous()).await?;
    RateLimit::of_address("forgot", request_info.address, 50).take(&mut tx).await?;
    let has_room = RateLimit::new("tenants-mail", &email.lookup_key(), 3).take_quietly(&mut tx).await?;
    tx.commit().await?;
    if has_room {
        // Apart from the request, whose time would otherwise tell whether there are any.
        tokio::spawn(async move {
            if let Err(problem) = send_list(&snapshot, &request_info, &email, &query).await {
                tracing::warn!("cannot email someone their tenants: {}", problem.detail);
            }
        });
    }
    Ok(())
}

async fn send_list(snapshot: &Snapshot, request_info: &RequestInfo, email: &Email, query: &str) -> Result<()> {
    let (service, mut tenants) = (&snapshot.service, Vec::new());
    for account in accounts::managed_anywhere(&mut service.db.read(), email, MOST_LISTED as i64).await? {
        tenants.extend(snapshot.home_tenant(&account).await?);
    }
    if let Some(personal) =
        accounts::personal(&mut service.db.read(), email).await?.filter(|account| account.email_verified)
    {
        tenants.extend(snapshot.tenants_of(&personal).await?.into_iter().map(|(tenant, _)| tenant).take(MOST_LISTED));
    }
    tenants.sort_by(|a, b| a.name.cmp(&b.name));
    tenants.dedup_by(|a, b| a.id == b.id);
    if tenants.is_empty() {
        return Ok(());
    }
    let message = messages::your_tenants(&service.settings.public_url, email, &tenants, query);
    let mut tx = service.db.write(&request_info.anonymous()).await?;
    outbox::enqueue(&mut tx, &service.keyring, None, Priority::Awaited, &message).await?;
    Ok(tx.commit().await?)
}
