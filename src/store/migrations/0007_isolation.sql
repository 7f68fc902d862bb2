ALTER TABLE tenants ADD COLUMN limits TEXT NOT NULL DEFAULT '{}';
-- The quotas as a platform admin last set them. The tenant's own people may only lower these.
ALTER TABLE tenants ADD COLUMN platform_quotas TEXT NOT NULL DEFAULT '[]';

-- At least as many as the tenant has of `what`. Rows are counted only when this reaches the limit.
CREATE TABLE tenant_sizes (
    tenant_id TEXT NOT NULL REFERENCES tenants (id) ON DELETE CASCADE,
    what TEXT NOT NULL,
    at_most BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, what)
);

-- `home` marks where a personal account's logins land; of several, the oldest. No tenant sets it.
ALTER TABLE memberships ADD COLUMN home BIGINT NOT NULL DEFAULT 0;
-- The owner with whom the tenant was made, for as long as the role stays.
ALTER TABLE memberships ADD COLUMN founder BIGINT NOT NULL DEFAULT 0;
-- The person has left, although a resource still names them.
ALTER TABLE memberships ADD COLUMN declined BIGINT NOT NULL DEFAULT 0;
UPDATE memberships SET home = 1 WHERE role = 'owner' AND account_id IN (SELECT id FROM accounts WHERE tenant_id IS NULL);
UPDATE memberships SET founder = 1 WHERE role = 'owner' AND NOT EXISTS (
    SELECT 1 FROM memberships older WHERE older.tenant_id = memberships.tenant_id AND older.created_at < memberships.created_at
);

-- A personal account's sessions from before this time no longer count in the tenant. It outlives the membership, and
-- takes the place of memberships.logged_out_at.
CREATE TABLE forced_logouts (
    tenant_id TEXT NOT NULL REFERENCES tenants (id) ON DELETE CASCADE,
    account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    logged_out_at BIGINT NOT NULL,
    PRIMARY KEY (account_id, tenant_id)
);
INSERT INTO forced_logouts (tenant_id, account_id, logged_out_at)
SELECT m.tenant_id, m.account_id, m.logged_out_at FROM memberships m JOIN accounts a ON a.id = m.account_id
WHERE m.logged_out_at IS NOT NULL AND a.tenant_id IS NULL;

-- When the account's stored credentials were erased, because someone else could have logged in to it.
ALTER TABLE accounts ADD COLUMN credentials_erased_at BIGINT;

-- Someone else has changed the address, and no reset link has been followed since.
ALTER TABLE accounts ADD COLUMN readdressed BIGINT NOT NULL DEFAULT 0;

-- An OIDC client sent it with a person's token, which has less power than that person.
ALTER TABLE invitations ADD COLUMN by_client BIGINT NOT NULL DEFAULT 0;

-- The lowest `priority` is sent first. Within one, `turn` lets the tenants, which `sender` names, take turns.
ALTER TABLE outbox ADD COLUMN priority BIGINT NOT NULL DEFAULT 0;
ALTER TABLE outbox ADD COLUMN sender TEXT NOT NULL DEFAULT '';
ALTER TABLE outbox ADD COLUMN turn BIGINT NOT NULL DEFAULT 0;
CREATE INDEX outbox_by_turn ON outbox (priority, turn, id);
CREATE INDEX outbox_by_sender ON outbox (priority, sender, turn);

-- The audit event that counts the repeats of `subject` until `expires_at`.
CREATE TABLE audit_repeats (
    subject TEXT PRIMARY KEY,
    event_id TEXT NOT NULL,
    seen BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- The names of the tenants that have been deleted, from {"name":"acme"} and {"source":"Tenant/acme"}.
INSERT INTO retired (value)
SELECT DISTINCT 'tenant/' || REPLACE(REPLACE(REPLACE(detail, '{"name":"', ''), '{"source":"Tenant/', ''), '"}', '')
FROM audit_events WHERE action = 'tenant.deleted';
