//! The permissions that Tenantry's own routes need, as types: a flow that takes `Allowed<WriteGroups>` cannot be
//! reached without it.

pub trait Need: Send + Sync {
    const PERMISSION: &'static str;
}

macro_rules! needs {
    ($($name:ident = $permission:literal,)+) => {
        pub const ALL: &[&str] = &[$($permission),+];
        $(
            pub struct $name;

            impl Need for $name {
                const PERMISSION: &'static str = $permission;
            }
        )+
    };
}

needs! {
    ReadMembers = "iam.members:read",
    WriteMembers = "iam.members:write",
    ReadUsers = "iam.users:read",
    WriteUsers = "iam.users:write",
    ReadGroups = "iam.groups:read",
    WriteGroups = "iam.groups:write",
    ReadRoles = "iam.roles:read",
    WriteRoles = "iam.roles:write",
    ReadKeys = "iam.apikeys:read",
    WriteKeys = "iam.apikeys:write",
    ReadQuotas = "iam.quotas:read",
    WriteQuotas = "iam.quotas:write",
    ReadPolicy = "iam.policy:read",
    WritePolicy = "iam.policy:write",
    WriteTenant = "iam.tenant:write",
    ReadTenants = "iam.tenants:read",
    WriteTenants = "iam.tenants:write",
    ReadSso = "iam.sso:read",
    WriteSso = "iam.sso:write",
    ReadAudit = "iam.audit:read",
}
