ALTER TABLE accounts ADD COLUMN username TEXT;
ALTER TABLE accounts ADD COLUMN given_name TEXT;
ALTER TABLE accounts ADD COLUMN family_name TEXT;
CREATE UNIQUE INDEX accounts_by_username ON accounts (tenant_id, username) WHERE username IS NOT NULL;

-- Whether the account was made by this identity's first login, and so follows the provider.
ALTER TABLE sso_identities ADD COLUMN made_account BIGINT NOT NULL DEFAULT 0;
UPDATE sso_identities SET made_account = 1
WHERE created_at = (SELECT created_at FROM accounts WHERE accounts.id = sso_identities.account_id);
-- The picture that the provider last gave.
ALTER TABLE sso_identities ADD COLUMN picture TEXT;

-- The tenant's id, a slash and the client id, if one was chosen. The client id is also in `settings`.
ALTER TABLE oauth_clients ADD COLUMN chosen_id TEXT;
CREATE UNIQUE INDEX oauth_clients_by_chosen_id ON oauth_clients (chosen_id);

-- What a grant remembers of its request and its login, as JSON.
ALTER TABLE oauth_grants ADD COLUMN details TEXT;
ALTER TABLE oauth_device_codes ADD COLUMN details TEXT;

-- What OIDC clients know the session as, if not by its id: it stays when the same person logs in again.
ALTER TABLE sessions ADD COLUMN sid TEXT;
-- The client whose offline grant this session holds. No browser has such a session.
ALTER TABLE sessions ADD COLUMN offline_for TEXT;
-- When the identity provider wants the session to end.
ALTER TABLE sessions ADD COLUMN ends_by BIGINT;

-- Logins to apps that have a back-channel logout URI. A row outlives an idle session, as the app's own session does.
CREATE TABLE app_sessions (
    id TEXT PRIMARY KEY,
    client_id TEXT NOT NULL REFERENCES oauth_clients (id) ON DELETE CASCADE,
    tenant_id TEXT NOT NULL,
    account_id TEXT NOT NULL,
    sid TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    due_at BIGINT, -- set once the app has to be told
    tries BIGINT NOT NULL DEFAULT 0
);
CREATE UNIQUE INDEX app_sessions_open ON app_sessions (account_id, sid, client_id) WHERE due_at IS NULL;
CREATE INDEX app_sessions_by_due ON app_sessions (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX app_sessions_by_client ON app_sessions (client_id);
