//! Adds a second factor to a session, for a client that asks for one.

use super::refusal;
use crate::auth::Result;
use crate::auth::account::mfa;
use crate::auth::identify::{ActiveClient, ClientUser, Person};
use crate::auth::signin::steps::{Login, Step};
use crate::model::Reason;

pub enum StepUp {
    /// The login goes on at this step, and ends in a new session.
    Step(Step),
    /// The person has to set a factor up, which whoever finds an old session must not be able to do.
    LogInFirst,
}

impl ActiveClient {
    pub(super) async fn step_up(&self, user: &ClientUser) -> Result<StepUp> {
        let mut login = Login::continuing(&user.caller, &self.tenant).await?;
        login.authentication.steps_up = Some(user.session.id.clone());
        if login.second_factors().await?.is_empty() {
            if !login.policy_tenants().any(|tenant| tenant.policy.mfa.enabled) {
                let detail = "The app asks for a second factor, but MFA is turned off in this tenant.";
                return Err(refusal(Reason::UnmetAuthenticationRequirements, detail));
            }
            if mfa::check_recent_login(&Person::unchecked(user.caller.clone())?).is_err() {
                return Ok(StepUp::LogInFirst);
            }
        }
        let mut tx = login.write().await?;
        let step = login.advance(&mut tx).await?;
        tx.commit().await?;
        Ok(StepUp::Step(step))
    }
}
