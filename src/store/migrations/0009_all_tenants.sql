-- A key, client or role of the tenant `platform` that is for every tenant.
ALTER TABLE api_keys ADD COLUMN all_tenants BIGINT NOT NULL DEFAULT 0;
ALTER TABLE roles ADD COLUMN all_tenants BIGINT NOT NULL DEFAULT 0;
CREATE INDEX roles_for_all_tenants ON roles (name) WHERE all_tenants = 1;

-- The tenant that a grant of such a client is for. NULL is the client's own tenant, or for a device code a choice
-- that is left to the person.
ALTER TABLE oauth_grants ADD COLUMN tenant_id TEXT;
ALTER TABLE oauth_device_codes ADD COLUMN tenant_id TEXT;
CREATE INDEX oauth_grants_by_tenant ON oauth_grants (tenant_id) WHERE tenant_id IS NOT NULL;
DROP INDEX app_sessions_open;
CREATE UNIQUE INDEX app_sessions_open ON app_sessions (account_id, sid, client_id, tenant_id) WHERE due_at IS NULL;
CREATE INDEX app_sessions_by_tenant ON app_sessions (tenant_id);

-- With `sparse`, `policy` and `limits` hold only what the tenant has set. Without it they hold every field, and those
-- that differ from the built-in defaults count as set.
ALTER TABLE tenants ADD COLUMN sparse BIGINT NOT NULL DEFAULT 0;
ALTER TABLE tenants ADD COLUMN user_quotas TEXT NOT NULL DEFAULT '[]';
-- As `platform_quotas`: what the platform last set, which the tenant's own people cannot loosen.
ALTER TABLE tenants ADD COLUMN platform_user_quotas TEXT NOT NULL DEFAULT '[]';
ALTER TABLE tenants ADD COLUMN platform_mfa TEXT;
-- Those of the account's quotas that the platform has set. Only they may be above the platform's `userQuotas`.
ALTER TABLE accounts ADD COLUMN platform_quotas TEXT NOT NULL DEFAULT '[]';

-- `spec.tenantDefaults`. The only row is that of the tenant `platform`.
CREATE TABLE tenant_defaults (
    platform_id TEXT PRIMARY KEY REFERENCES tenants (id) ON DELETE CASCADE,
    default_policy TEXT NOT NULL,
    default_limits TEXT NOT NULL,
    default_catalogue TEXT NOT NULL,
    default_quotas TEXT NOT NULL,
    default_user_quotas TEXT NOT NULL,
    default_mfa_enforced_at BIGINT,
    brand_name TEXT,
    brand_color TEXT,
    brand_logo TEXT,
    brand_logo_digest TEXT
);

-- Several tenants may be trying to verify a domain, and only one can have done so.
CREATE TABLE domains (
    tenant_id TEXT NOT NULL REFERENCES tenants (id) ON DELETE CASCADE,
    name TEXT NOT NULL, -- in its ASCII form
    state TEXT NOT NULL, -- pending, verified or lapsed
    challenge TEXT, -- what the TXT record must hold; NULL for a domain that the Tenant declares
    created_at BIGINT NOT NULL,
    verified_at BIGINT, -- when the record was last seen
    check_at BIGINT, -- when it is next looked up
    failure TEXT, -- why the latest lookup did not find it
    PRIMARY KEY (tenant_id, name)
);
CREATE UNIQUE INDEX domains_verified ON domains (name) WHERE state = 'verified';
CREATE INDEX domains_by_name ON domains (name);
CREATE INDEX domains_by_check ON domains (check_at) WHERE check_at IS NOT NULL;

CREATE INDEX accounts_by_email ON accounts (email);
CREATE INDEX accounts_with_quotas ON accounts (tenant_id) WHERE quotas <> '[]';
CREATE INDEX api_keys_with_quotas ON api_keys (tenant_id) WHERE quotas <> '[]';
