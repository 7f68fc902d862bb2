//! Forms that change a part of the tenant's policy.

use serde_json::Value;

use super::ConsoleRequest;
use crate::auth::Result;
use crate::auth::admin::tenant_settings;
use crate::model::Overrides;
use crate::pages::screen::FormOutcome;

impl ConsoleRequest {
    pub fn may_set_policy(&self) -> bool {
        self.may("iam.policy:write") && self.actor.as_ref().is_some_and(|actor| actor.tenant.source.is_none())
    }

    /// The rest of the policy stays as it is.
    pub async fn set_in_policy(&self, part: &Value) -> Result<FormOutcome> {
        let given = Overrides::of(part).over(&self.actor()?.tenant.own.policy);
        tenant_settings::set_policy(&self.allowed()?, &given).await.map(|_| FormOutcome::Done("The policy is saved."))
    }
}
