//! Who has what, and why.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::members::{self, Member, MemberDetails, Search};
use crate::auth::identify::needs::{ReadAudit, ReadMembers};
use crate::auth::identify::{Actor, Allowed};
use crate::auth::signin::entrance::Entrance;
use crate::auth::{Page, PageQuery, Problem, Result};
use crate::model::{AccountId, Email, Grant, MfaMethod, Name, Permission, Permissions, Source, Time, Via};
use crate::store::{grants, mfa};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReviewQuery {
    /// The member's id or email address. The caller unless given.
    pub user: Option<String>,
    /// Without it, every grant is listed.
    pub permission: Option<Permission>,
}

#[derive(Serialize, ToSchema)]
pub struct Explanation {
    pub user_id: AccountId,
    /// Whether a request would pass now. An archived or locked account keeps its grants, but cannot use them.
    pub allowed: bool,
    pub grants: Vec<GrantInfo>,
}

#[derive(Serialize, ToSchema)]
pub struct GrantInfo {
    /// `membership`, `group` or `binding`.
    pub via: &'static str,
    pub role: Option<Name>,
    pub group: Option<Name>,
    pub declared_by: Option<Source>,
    pub permissions: Permissions,
    pub expires_at: Option<Time>,
}

impl From<Grant> for GrantInfo {
    fn from(Grant { via, source, role, permissions, expires_at }: Grant) -> Self {
        let (via, group) = match via {
            Via::Membership => ("membership", None),
            Via::Group(group) | Via::UnlistedGroup(group) => ("group", Some(group)),
            Via::Binding { group } => ("binding", group),
        };
        Self { via, role: role.map(|role| role.name), group, declared_by: source, permissions, expires_at }
    }
}

/// Anyone may ask about themselves. Asking about another needs `iam.members:read`.
pub async fn explain(actor: Actor, question: &ReviewQuery) -> Result<Explanation> {
    let (conn, tenant) = (&mut actor.service().db.read(), &actor.tenant.id);
    let id = match (&question.user, actor.caller.session()) {
        (None, Some(session)) => session.account_id.clone(),
        (None, None) => return Err(Problem::invalid("user", "is missing")),
        (Some(user), _) => {
            actor.clone().allowed::<ReadMembers>()?;
            match (user.parse::<AccountId>(), user.parse::<Email>()) {
                (Ok(id), _) => id,
                (_, Ok(email)) => {
                    let found = Entrance::Named(actor.tenant.clone()).look_up(&actor.caller.snapshot, &email).await?;
                    found.account.ok_or_else(|| Problem::not_found("member"))?.id
                }
                _ => return Err(Problem::invalid("user", "is neither an id nor an email address")),
            }
        }
    };
    let account = MemberDetails::find(conn, &actor, &id).await?.account;
    let mut grants = grants::of(conn, tenant, &account, actor.caller.snapshot.now).await?.unwrap_or_default();
    grants.retain(|grant| question.permission.as_ref().is_none_or(|wanted| grant.permissions.allows(wanted)));
    let allowed = account.may_sign_in() && (question.permission.is_none() || !grants.is_empty());
    Ok(Explanation { user_id: id, allowed, grants: grants.into_iter().map(GrantInfo::from).collect() })
}

#[derive(Serialize, ToSchema)]
#[schema(as = Reviewed)]
pub struct ReviewedMember {
    #[serde(flatten)]
    pub member: Member,
    pub permissions: Permissions,

    pub mfa_methods: Vec<MfaMethod>,
}

pub async fn access_review(actor: &Allowed<ReadAudit>, query: &PageQuery) -> Result<Page<ReviewedMember>> {
    let Page { items, next_cursor } = members::member_page(actor, &Search::default(), query).await?;
    let mut reviewed = Vec::new();
    for details in items {
        reviewed.push(ReviewedMember {
            member: details.describe(),
            permissions: details.access.permissions.expand(&actor.tenant.catalogue),

            mfa_methods: mfa::methods(&mut actor.service().db.read(), &details.account.id).await?,
        });
    }
    Ok(Page { items: reviewed, next_cursor })
}
