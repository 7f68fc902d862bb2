-- A provider's SCIM token. A declared provider's is kept sealed too, so that a deleted Secret gets the same one back.
CREATE TABLE scim_tokens (
    tenant_id TEXT NOT NULL REFERENCES tenants (id) ON DELETE CASCADE,
    provider TEXT NOT NULL,
    digest TEXT NOT NULL UNIQUE,
    sealed_token TEXT,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, provider)
);

-- A user as the provider has sent it. Ids sort by age, which gives lists their order.
CREATE TABLE scim_users (
    id TEXT PRIMARY KEY,
    tenant_id TEXT NOT NULL REFERENCES tenants (id) ON DELETE CASCADE,
    provider TEXT NOT NULL,
    name TEXT, -- userName in lower case; NULL once the user is deleted, when the row only remembers its account
    external_id TEXT,
    document TEXT NOT NULL,
    active BIGINT NOT NULL,
    account_id TEXT REFERENCES accounts (id) ON DELETE CASCADE,
    suspended_at BIGINT, -- when SCIM archived or locked the account, which only then is SCIM's to undo
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
);
CREATE UNIQUE INDEX scim_users_by_name ON scim_users (name, tenant_id, provider);
CREATE UNIQUE INDEX scim_users_by_account ON scim_users (account_id, tenant_id, provider);
CREATE INDEX scim_users_by_external_id ON scim_users (external_id, tenant_id, provider);
-- Not IS NOT NULL, which a lookup by name implies: until it has statistics, PostgreSQL would walk this index for one.
CREATE INDEX scim_users_in_order ON scim_users (tenant_id, provider, id) WHERE length(name) > 0;

-- Each of a user's `emails`, in lower case.
CREATE TABLE scim_addresses (
    user_id TEXT NOT NULL REFERENCES scim_users (id) ON DELETE CASCADE,
    address TEXT NOT NULL,
    PRIMARY KEY (user_id, address)
);
CREATE INDEX scim_addresses_by_address ON scim_addresses (address);

CREATE TABLE scim_groups (
    id TEXT PRIMARY KEY,
    tenant_id TEXT NOT NULL REFERENCES tenants (id) ON DELETE CASCADE,
    provider TEXT NOT NULL,
    name TEXT NOT NULL, -- displayName in lower case
    display_name TEXT NOT NULL,
    external_id TEXT,
    document TEXT NOT NULL, -- without its members
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
);
CREATE UNIQUE INDEX scim_groups_by_name ON scim_groups (name, tenant_id, provider);
CREATE INDEX scim_groups_by_external_id ON scim_groups (external_id, tenant_id, provider);
CREATE INDEX scim_groups_in_order ON scim_groups (tenant_id, provider, id);

CREATE TABLE scim_members (
    group_id TEXT NOT NULL REFERENCES scim_groups (id) ON DELETE CASCADE,
    user_id TEXT NOT NULL REFERENCES scim_users (id) ON DELETE CASCADE,
    PRIMARY KEY (group_id, user_id)
);
CREATE INDEX scim_members_by_user ON scim_members (user_id);

-- An admin chose where the provider points, so it opens no account of that rank or above.
ALTER TABLE sso_providers ADD COLUMN by_admin BIGINT NOT NULL DEFAULT 0;
-- Such a provider has opened the account, so that admin may have left a way in.
ALTER TABLE accounts ADD COLUMN opened_by_admin BIGINT NOT NULL DEFAULT 0;
-- While every required provider allows guests: their domains, outside which members keep their own login.
ALTER TABLE tenants ADD COLUMN sso_domains TEXT;

ALTER TABLE invitations ADD COLUMN account TEXT NOT NULL DEFAULT 'personal';
-- NULL until the account is first changed.
ALTER TABLE accounts ADD COLUMN updated_at BIGINT;
-- The secret of an authenticator app that is being set up in place of the current one.
ALTER TABLE mfa_factors ADD COLUMN sealed_replacement TEXT;
-- The member wants an email for each new user.
ALTER TABLE memberships ADD COLUMN hears_of_new_users BIGINT NOT NULL DEFAULT 0;
CREATE INDEX memberships_hearing ON memberships (tenant_id) WHERE hears_of_new_users = 1;
