//! The rules for `spec.allTenants`, which are the same for every kind that has it.

use serde_json::{Value, json};

use crate::model::{Invalid, Name, PLATFORM_TENANT};

const ONLY_PLATFORM: &str = "allTenants is only for the tenant platform";
pub const ALL_TENANTS_AT_HOME: &str = "only the home namespace of the tenant platform may set it";
pub const ALL_TENANTS_IS_FIXED: &str = "allTenants cannot be changed: delete the resource and declare it anew";

pub fn check_all_tenants(all_tenants: bool, tenant: &Name) -> Result<(), Invalid> {
    if all_tenants && *tenant != PLATFORM_TENANT {
        return Err(Invalid(format!("allTenants: {ONLY_PLATFORM}")));
    }
    Ok(())
}

/// Adds the API server's rules to the schema of a spec, if it has the field.
pub fn add_rules(spec: &mut Value) {
    if spec["properties"].get("allTenants").is_none() {
        return;
    }
    let is_set = |of: &str| format!("(has({of}.allTenants) && {of}.allTenants)");
    let mut rules = spec["x-kubernetes-validations"].as_array().cloned().unwrap_or_default();
    rules.push(
        json!({"rule": format!("!{} || self.tenant == '{PLATFORM_TENANT}'", is_set("self")), "message": ONLY_PLATFORM}),
    );
    rules
        .push(json!({"rule": format!("{} == {}", is_set("self"), is_set("oldSelf")), "message": ALL_TENANTS_IS_FIXED}));
    spec["x-kubernetes-validations"] = rules.into();
}
