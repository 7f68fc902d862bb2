//! Adds a second factor to a session, for a client or a tenant that asks for one.

use super::refusal;
use crate::auth::account::mfa;
use crate::auth::identify::{Caller, Person};
use crate::auth::signin::steps::{Login, Step};
use crate::auth::{Problem, Result};
use crate::model::Reason;
use crate::store::tenants::Tenant;

pub enum StepUp {
    /// The login goes on at this step, and ends in a new session.
    Step(Step),
    /// The person has to set a factor up, which whoever finds an old session must not be able to do.
    LogInFirst,
}

pub(super) async fn begin(caller: &Caller, tenant: &Tenant) -> Result<StepUp> {
    let mut login = Login::continuing(caller, tenant).await?;
    login.authentication.steps_up = caller.session().map(|session| session.id.clone());
    if login.second_factors().await?.is_empty() {
        if !login.policy_tenants().any(|tenant| tenant.policy.mfa.enabled) {
            let detail = "The app asks for a second factor, but MFA is turned off in this tenant.";
            return Err(refusal(Reason::UnmetAuthenticationRequirements, detail));
        }
        if mfa::check_recent_login(&Person::unchecked(caller.clone())?).is_err() {
            return Ok(StepUp::LogInFirst);
        }
    }
    let mut tx = login.write().await?;
    let step = login.advance(&mut tx).await?;
    tx.commit().await?;
    Ok(StepUp::Step(step))
}

/// For someone who has chosen a tenant that answered with `refused`. If it only lacks a second factor, the person
/// is not asked for their password again.
pub async fn meet_policy(caller: &Caller, tenant: &Tenant, refused: &Problem) -> Result<StepUp> {
    if refused.reason == Some(Reason::MfaRequired) && caller.session().is_some_and(|session| !session.has_mfa()) {
        return begin(caller, tenant).await;
    }
    Ok(StepUp::LogInFirst)
}
