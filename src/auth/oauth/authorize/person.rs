//! Which of the browser's sessions answers an authorization request, and in which tenant.

use std::sync::Arc;

use super::Decision;
use super::freshness::Freshness;
use crate::auth::Result;
use crate::auth::identify::{Caller, Issuer, Snapshot};
use crate::auth::oauth::refusal;
use crate::auth::signin::tenant_choice::{self, BrowserSessions, Choice, Question};
use crate::model::Reason;
use crate::store::tenants::Tenant;

/// The tenant if it is known, and the session or what has to come first.
type Found = (Option<Arc<Tenant>>, Result<Caller, Decision>);

pub async fn find(
    snapshot: &Snapshot,
    issuer: &Issuer,
    organization: Option<&str>,
    freshness: &Freshness<'_>,
    BrowserSessions { callers, confirmed }: BrowserSessions,
) -> Result<Found> {
    let named = match organization {
        None => issuer.only_tenant().cloned(),
        Some(name) => match tenant_choice::organization(snapshot, name).await? {
            None => return ask(freshness, Question::UnknownOrganization(name.to_owned())),
            named => named,
        },
    };
    let (mut accepted, mut stale) = (Vec::new(), Vec::new());
    for caller in callers {
        let is_elsewhere =
            issuer.is_shared && named.as_ref().is_some_and(|tenant| !tenant_choice::may_reach(&caller, tenant));
        if !is_elsewhere || tenant_choice::stands_everywhere(&caller).await? {
            if freshness.accepts(&caller) { accepted.push(caller) } else { stale.push(caller) }
        }
    }
    if accepted.is_empty() {
        let newest = stale.iter().max_by_key(|caller| caller.session().map(|session| session.created_at));
        return Ok((named, Err(freshness.log_in(newest, newest.is_some())?)));
    }
    if !issuer.is_shared {
        return Ok((named, Ok(accepted.swap_remove(0))));
    }
    match tenant_choice::choose(
        BrowserSessions { callers: accepted, confirmed },
        named.clone(),
        freshness.has_prompt("select_account"),
    )
    .await?
    {
        Choice::Made(entry) => Ok((Some(entry.tenant), Ok(entry.caller))),
        Choice::LogIn => Ok((named, Err(freshness.log_in(None, false)?))),
        Choice::Ask(question) => ask(freshness, question),
    }
}

/// With `prompt=none` the client gets an error in place of the page.
fn ask(freshness: &Freshness<'_>, question: Question) -> Result<Found> {
    if !freshness.has_prompt("none") {
        return Ok((None, Err(Decision::Choose { query: freshness.query_for_choosing(), question })));
    }
    Err(match question {
        Question::Which(_) => refusal(Reason::AccountSelectionRequired, "The person has to choose a tenant."),
        Question::Confirm(_) => refusal(Reason::AccountSelectionRequired, "The person has to confirm their tenant."),
        Question::UnknownOrganization(_) => {
            refusal(Reason::InvalidRequest, "The organization is not the name or id of a tenant.")
        }
        Question::NotAMember { .. } => refusal(Reason::AccessDenied, "The person is not a member of that tenant."),
        Question::InNoTenant(_) => refusal(Reason::AccessDenied, "The person is in no tenant."),
    })
}
