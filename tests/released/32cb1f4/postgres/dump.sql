--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: accounts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.accounts (
    id text NOT NULL,
    tenant_id text,
    email text NOT NULL,
    display_name text NOT NULL,
    state text NOT NULL,
    metadata text DEFAULT '{}'::text NOT NULL,
    quotas text DEFAULT '[]'::text NOT NULL,
    source text,
    cap text,
    disabled bigint DEFAULT 0 NOT NULL,
    created_at bigint NOT NULL,
    password_hash text,
    password_origin text,
    password_set_at bigint,
    email_proven bigint DEFAULT 0 NOT NULL,
    chosen_name text,
    photo_url text,
    locked_at bigint,
    last_login_at bigint
);


--
-- Name: api_keys; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.api_keys (
    id text NOT NULL,
    tenant_id text NOT NULL,
    name text NOT NULL,
    account_id text,
    scopes text NOT NULL,
    rank bigint DEFAULT 300 NOT NULL,
    allowed_cidrs text DEFAULT '[]'::text NOT NULL,
    expires_at bigint,
    metadata text DEFAULT '{}'::text NOT NULL,
    quotas text DEFAULT '[]'::text NOT NULL,
    is_default bigint DEFAULT 0 NOT NULL,
    source text,
    disabled bigint DEFAULT 0 NOT NULL,
    created_at bigint NOT NULL,
    revoked_at bigint,
    rotation_wished_at bigint,
    last_used_at bigint
);


--
-- Name: attempts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.attempts (
    id text NOT NULL,
    subject text NOT NULL,
    address text NOT NULL,
    made_at bigint NOT NULL
);


--
-- Name: audit_events; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.audit_events (
    id text NOT NULL,
    happened_at bigint NOT NULL,
    tenant_id text,
    actor text NOT NULL,
    action text NOT NULL,
    target text NOT NULL,
    address text NOT NULL,
    outcome text NOT NULL,
    detail text NOT NULL,
    archived bigint DEFAULT 0 NOT NULL
);


--
-- Name: backup_codes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.backup_codes (
    account_id text NOT NULL,
    digest text NOT NULL
);


--
-- Name: binding_subjects; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.binding_subjects (
    binding_id text NOT NULL,
    tenant_id text NOT NULL,
    kind text NOT NULL,
    name text NOT NULL,
    account_id text
);


--
-- Name: bindings; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.bindings (
    id text NOT NULL,
    tenant_id text NOT NULL,
    role text NOT NULL,
    expires_at bigint,
    source text NOT NULL,
    cap text,
    disabled bigint DEFAULT 0 NOT NULL
);


--
-- Name: brandings; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.brandings (
    tenant_id text NOT NULL,
    name text,
    color text,
    logo text,
    logo_digest text
);


--
-- Name: declarations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.declarations (
    source text NOT NULL,
    tenant_id text NOT NULL,
    tenant text NOT NULL,
    uid text NOT NULL,
    since bigint NOT NULL,
    active bigint NOT NULL,
    cap text,
    grants text NOT NULL,
    claim text,
    secret text,
    notes text NOT NULL
);


--
-- Name: group_members; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.group_members (
    group_id text NOT NULL,
    tenant_id text NOT NULL,
    name text NOT NULL,
    account_id text
);


--
-- Name: installation; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.installation (
    name text NOT NULL,
    value text NOT NULL
);


--
-- Name: invitations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.invitations (
    id text NOT NULL,
    tenant_id text NOT NULL,
    email text NOT NULL,
    role text NOT NULL,
    digest text NOT NULL,
    mailed bigint NOT NULL,
    invited_by text NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL
);


--
-- Name: key_values; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.key_values (
    digest text NOT NULL,
    key_id text NOT NULL,
    masked text NOT NULL,
    created_at bigint NOT NULL,
    valid_until bigint
);


--
-- Name: keyring; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.keyring (
    name text NOT NULL,
    sealed_value text NOT NULL
);


--
-- Name: locks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.locks (
    id text NOT NULL,
    subject text NOT NULL,
    addresses text NOT NULL,
    locked_at bigint NOT NULL,
    locked_until bigint NOT NULL,
    unlocked_at bigint,
    unlock_reason text
);


--
-- Name: memberships; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.memberships (
    tenant_id text NOT NULL,
    account_id text NOT NULL,
    role text NOT NULL,
    implied bigint DEFAULT 0 NOT NULL,
    last_login_at bigint,
    logged_out_at bigint,
    source text,
    created_at bigint NOT NULL
);


--
-- Name: mfa_factors; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.mfa_factors (
    account_id text NOT NULL,
    method text NOT NULL,
    confirmed bigint NOT NULL,
    sealed_secret text,
    last_step bigint DEFAULT 0 NOT NULL,
    code_digest text,
    code_expires_at bigint
);


--
-- Name: migrations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.migrations (
    version bigint NOT NULL
);


--
-- Name: oauth_clients; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.oauth_clients (
    id text NOT NULL,
    algorithm text NOT NULL,
    settings text NOT NULL
);


--
-- Name: oauth_device_codes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.oauth_device_codes (
    digest text NOT NULL,
    user_code_digest text NOT NULL,
    client_id text NOT NULL,
    scopes text NOT NULL,
    expires_at bigint NOT NULL,
    polled_at bigint DEFAULT 0 NOT NULL,
    denied bigint DEFAULT 0 NOT NULL,
    approved_in text
);


--
-- Name: oauth_grants; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.oauth_grants (
    id text NOT NULL,
    client_id text NOT NULL,
    session_id text,
    scopes text NOT NULL,
    expires_at bigint NOT NULL,
    revoked bigint DEFAULT 0 NOT NULL,
    code_digest text,
    code_request text,
    family_digest text DEFAULT ''::text NOT NULL,
    refresh_digest text DEFAULT ''::text NOT NULL,
    refresh_expires_at bigint DEFAULT 0 NOT NULL,
    spent text DEFAULT ''::text NOT NULL
);


--
-- Name: outbox; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.outbox (
    id text NOT NULL,
    sealed_letter text NOT NULL,
    tries bigint DEFAULT 0 NOT NULL,
    due_at bigint NOT NULL
);


--
-- Name: passkeys; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.passkeys (
    id text NOT NULL,
    account_id text NOT NULL,
    name text NOT NULL,
    credential text NOT NULL,
    vouched bigint NOT NULL,
    created_at bigint NOT NULL,
    last_used_at bigint
);


--
-- Name: password_history; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.password_history (
    id text NOT NULL,
    account_id text NOT NULL,
    password_hash text NOT NULL
);


--
-- Name: photos; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.photos (
    account_id text NOT NULL,
    id text NOT NULL,
    media_type text NOT NULL,
    content bytea NOT NULL
);


--
-- Name: quota_receipts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.quota_receipts (
    tenant_id text NOT NULL,
    caller text NOT NULL,
    idempotency_key text NOT NULL,
    request text NOT NULL,
    answer text NOT NULL,
    created_at bigint NOT NULL
);


--
-- Name: quota_usage; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.quota_usage (
    tenant_id text NOT NULL,
    holder text NOT NULL,
    meter text NOT NULL,
    period text NOT NULL,
    used bigint NOT NULL
);


--
-- Name: retired; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.retired (
    value text NOT NULL
);


--
-- Name: revisions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.revisions (
    scope text NOT NULL,
    revision bigint NOT NULL
);


--
-- Name: roles; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.roles (
    tenant_id text NOT NULL,
    name text NOT NULL,
    rank bigint NOT NULL,
    permissions text NOT NULL,
    quotas text DEFAULT '[]'::text NOT NULL,
    source text,
    disabled bigint DEFAULT 0 NOT NULL
);


--
-- Name: sessions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sessions (
    id text NOT NULL,
    account_id text NOT NULL,
    tenant_id text,
    bound bigint NOT NULL,
    amr text NOT NULL,
    address text NOT NULL,
    user_agent text NOT NULL,
    created_at bigint NOT NULL,
    active_at bigint NOT NULL,
    idle_timeout bigint NOT NULL,
    expires_at bigint NOT NULL,
    family_digest text NOT NULL,
    refresh_digest text NOT NULL,
    refresh_expires_at bigint NOT NULL,
    spent text DEFAULT ''::text NOT NULL,
    ended_at bigint,
    end_reason text,
    proven_at bigint DEFAULT 0 NOT NULL
);


--
-- Name: signing_keys; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.signing_keys (
    id text NOT NULL,
    algorithm text NOT NULL,
    public_key text NOT NULL,
    sealed_key text,
    signs_from bigint NOT NULL,
    retired_at bigint
);


--
-- Name: spent_challenges; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.spent_challenges (
    id text NOT NULL,
    expires_at bigint NOT NULL
);


--
-- Name: sso_identities; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sso_identities (
    id text NOT NULL,
    tenant_id text NOT NULL,
    provider text NOT NULL,
    issuer text NOT NULL,
    subject text NOT NULL,
    account_id text NOT NULL,
    email text,
    created_at bigint NOT NULL,
    last_login_at bigint
);


--
-- Name: sso_providers; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sso_providers (
    tenant_id text NOT NULL,
    name text NOT NULL,
    settings text NOT NULL,
    enabled bigint NOT NULL,
    required bigint NOT NULL,
    sealed_secret text NOT NULL,
    generated bigint NOT NULL,
    source text,
    disabled bigint DEFAULT 0 NOT NULL
);


--
-- Name: sso_seen; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sso_seen (
    digest text NOT NULL,
    expires_at bigint NOT NULL
);


--
-- Name: sso_steps; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sso_steps (
    digest text NOT NULL,
    network text NOT NULL,
    sealed_step text NOT NULL,
    expires_at bigint NOT NULL
);


--
-- Name: stored_credentials; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.stored_credentials (
    account_id text NOT NULL,
    kind text NOT NULL,
    name text NOT NULL,
    label text NOT NULL,
    public_key text,
    fingerprint text,
    sealed_value text NOT NULL,
    created_at bigint NOT NULL,
    last_used_at bigint
);


--
-- Name: tenant_groups; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.tenant_groups (
    id text NOT NULL,
    tenant_id text NOT NULL,
    name text NOT NULL,
    display_name text NOT NULL,
    permissions text NOT NULL,
    source text,
    cap text,
    disabled bigint DEFAULT 0 NOT NULL
);


--
-- Name: tenants; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.tenants (
    id text NOT NULL,
    name text NOT NULL,
    display_name text NOT NULL,
    catalogue text NOT NULL,
    policy text NOT NULL,
    quotas text NOT NULL,
    mfa_enforced_at bigint,
    sso_required bigint DEFAULT 0 NOT NULL,
    source text,
    home_namespace text,
    disabled bigint DEFAULT 0 NOT NULL,
    created_at bigint NOT NULL
);


--
-- Name: tickets; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.tickets (
    digest text NOT NULL,
    purpose text NOT NULL,
    account_id text NOT NULL,
    payload text NOT NULL,
    expires_at bigint NOT NULL
);


--
-- Name: wakeups; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.wakeups (
    source text NOT NULL
);


--
-- Data for Name: accounts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.accounts VALUES ('1e4095d9-9fb9-4806-b6a3-4a4464180b1a', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'welcomed@acme.example', 'welcomed', 'active', '{}', '[]', NULL, NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$s5QEvAzwXRajYEWpdOgCvQ$UgCa6/jSLTJcjBVDyXK+JjlTB/sbVE/J4pkMzV05jSk', 'temporary', 1894708800000, 0, NULL, NULL, NULL, NULL);
INSERT INTO public.accounts VALUES ('ed2a9bd9-c0d7-8d0d-95d3-905f788253b8', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'grace@acme.example', 'grace', 'active', '{}', '[]', 'TenantUser/acme/grace', NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$Ok1Nn6oMX+jENruhgSNl0Q$OszjGVFDYfpPctRCIH2rxKHGSE+qQ6taq/5n2ZFeXek', 'temporary', 1894708800000, 0, NULL, NULL, NULL, NULL);
INSERT INTO public.accounts VALUES ('d62a9b16-4948-4799-9c4a-cef7e7806858', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'ann@corp.example', 'Céline & Ann', 'active', '{}', '[]', NULL, NULL, 0, 1894708800000, NULL, NULL, NULL, 0, NULL, NULL, NULL, 1894708800000);
INSERT INTO public.accounts VALUES ('21ec983e-c317-8992-a54b-2f45a8c40544', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'root@acme.example', 'root', 'active', '{}', '[]', 'Tenant/acme', NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$nNDGkbXiwWnAQdoxXppLiA$flZyFCLoLF0ip+q31YJlDw4HsrGbT7m8Xuwzqr8l2sg', 'declared', 1894708800000, 0, NULL, NULL, NULL, 1894708800000);
INSERT INTO public.accounts VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'ada@acme.example', 'Ada', 'active', '{}', '[]', 'TenantUser/acme/ada', NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$fJlDPPxtefAXxiaT/CekXg$CZX/RFIqmOtMD+HnsdAyM8siT85iDgW70hWz5qblyBI', 'declared', 1894708800000, 0, NULL, '/v1/photos/6041999ded68200696786fde80c766d6', NULL, 1894708800000);
INSERT INTO public.accounts VALUES ('f5d8880b-1f3f-45b1-93ee-dc8849c0aa5b', NULL, 'founder@mail.example', 'founder', 'active', '{}', '[]', NULL, NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$qkVmk9f5KowbCpzl3uoquA$ExAhClkFQhlizTmsrHr1i6qJqagthVCNQ38D6EZ+l4Y', 'own', 1894708800000, 0, NULL, NULL, NULL, NULL);
INSERT INTO public.accounts VALUES ('0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'bob@acme.example', 'bob', 'active', '{}', '[]', NULL, NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$bGxly6wcrT/joxXcHeiiZA$fDUGKcAszHeHAY2dCF9GP3aJ92XJHt1H8h2zamruvgw', 'own', 1894708800000, 0, NULL, NULL, NULL, 1894708800000);
INSERT INTO public.accounts VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', NULL, 'pat@mail.example', 'pat', 'active', '{}', '[]', NULL, NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$DZ/XdOHey1dOH75TWKD6Sg$AK3QrGW7DmQpuc94NDFWXB8aRd/8Iaj5ovdNxfbVAi4', 'own', 1894708800000, 1, NULL, NULL, NULL, 1894708800000);
INSERT INTO public.accounts VALUES ('65be74f0-0bed-4ed6-8803-0e6d84a6581d', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'locked@acme.example', 'locked', 'active', '{}', '[]', NULL, NULL, 0, 1894708800000, '$argon2id$v=19$m=64,t=1,p=1$qApHu2515z1A0q53kFOgYw$Asv6EV6M6pgALJxYYwAy1SklPK51yaehVdEYBukgHLU', 'own', 1894708800000, 0, NULL, NULL, NULL, 1894708800000);


--
-- Data for Name: api_keys; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.api_keys VALUES ('f6491070-8554-8f59-8e11-1656856894d6', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'admin', NULL, '["*","iam.*"]', 300, '[]', NULL, '{}', '[]', 0, 'Tenant/acme', 0, 1894708800000, NULL, NULL, NULL);
INSERT INTO public.api_keys VALUES ('f54a3890-9017-4c18-87ce-288cc8296090', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'ingest', NULL, '["telemetry:write"]', 300, '[]', NULL, '{}', '[]', 0, 'APIKey/acme/ingest', 0, 1894708800000, NULL, NULL, NULL);
INSERT INTO public.api_keys VALUES ('fb58564b-9958-4a0a-a879-e92eceb6a536', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'wiki', NULL, '[]', 300, '[]', NULL, '{}', '[]', 0, 'OIDCClient/acme/wiki', 0, 1894708800000, NULL, NULL, NULL);
INSERT INTO public.api_keys VALUES ('10fb3808-7b6d-4777-a665-58fe406d54e1', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'tv', NULL, '[]', 300, '[]', NULL, '{}', '[]', 0, 'OIDCClient/acme/tv', 0, 1894708800000, NULL, NULL, NULL);
INSERT INTO public.api_keys VALUES ('b0634a6a-9b9e-4730-9972-645faa1e4928', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'own', '367f3490-39c8-8690-978e-44c502cebdcd', '["*","iam.*"]', 0, '[]', NULL, '{}', '[]', 0, NULL, 0, 1894708800000, NULL, NULL, NULL);
INSERT INTO public.api_keys VALUES ('ad975b4c-7eb9-4acd-8a68-0a3424cb34e2', 'a2dc1171-85b8-44b0-94d4-d8cae1e57aef', 'admin', NULL, '["*","iam.*"]', 300, '[]', NULL, '{}', '[]', 0, NULL, 0, 1894708800000, NULL, NULL, NULL);


--
-- Data for Name: attempts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.attempts VALUES ('01b92571ea0000000068856e1f534c8d', 'device/127.0.0.1', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea000000007d5906ea5ef247', 'register/127.0.0.1', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea0000000082dbca143e2848', 'verify-mail/f5d8880b-1f3f-45b1-93ee-dc8849c0aa5b', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea00000000aac1d0ab11db8c', 'register/127.0.0.1', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea00000000d04076e6c318a6', 'login/127.0.0.1', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea00000000d3931d60e8f9b8', 'login/127.0.0.1', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea00000000d8c5655eff5fc9', 'login/127.0.0.1', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea00000000db055ebe91e0c8', 'login/127.0.0.1', '127.0.0.1', 1894708800000);
INSERT INTO public.attempts VALUES ('01b92571ea00000000de1a0b6a50a317', 'login/127.0.0.1', '127.0.0.1', 1894708800000);


--
-- Data for Name: audit_events; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.audit_events VALUES ('01b92571ea000000003522e46f694219', 1894708800000, NULL, 'system', 'signing_key.created', 'oM3lrnzVQHhAaCymkzaO3Ei_7kDspvghuhzzXJ1kJD8', '', 'success', '{"algorithm":"EdDSA","signs_from":"2030-01-15T12:00:00Z"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000003632d707b6cd7d', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'tenant.created', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '', 'success', '{"source":"Tenant/acme"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000378aa482912c9d', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'user.created', '21ec983e-c317-8992-a54b-2f45a8c40544', '', 'success', '{"email":"root@acme.example","source":"Tenant/acme"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000038d5a8b0131b79', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'key.created', 'f6491070-8554-8f59-8e11-1656856894d6', '', 'success', '{"scopes":"*, iam.*","source":"Tenant/acme"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000003a008dd931cf69', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'password.set', '21ec983e-c317-8992-a54b-2f45a8c40544', '', 'success', '{"source":"Tenant/acme"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000003b35c61949007a', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'role.created', 'auditor', '', 'success', '{"permissions":"dashboard:read, iam.audit:read","rank":"150","source":"TenantRole/acme/auditor"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000003c1a25f46f985d', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'user.created', '367f3490-39c8-8690-978e-44c502cebdcd', '', 'success', '{"email":"ada@acme.example","source":"TenantUser/acme/ada"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000003e43f90661d374', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'password.set', '367f3490-39c8-8690-978e-44c502cebdcd', '', 'success', '{"source":"TenantUser/acme/ada"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000003fbc99e8898eca', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'user.created', 'ed2a9bd9-c0d7-8d0d-95d3-905f788253b8', '', 'success', '{"email":"grace@acme.example","source":"TenantUser/acme/grace"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000412df36d56e512', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'password.set', 'ed2a9bd9-c0d7-8d0d-95d3-905f788253b8', '', 'success', '{"source":"TenantUser/acme/grace"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000042eb55728382e9', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'group.created', 'engineering', '', 'success', '{"added":"ada@acme.example","permissions":"devices, telemetry","removed":"","source":"TenantGroup/acme/engineering"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000043518776119b10', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'group.created', 'monitoring', '', 'success', '{"added":"ada@acme.example","permissions":"dashboard, rules","removed":"","source":"TenantGroup/acme/monitoring"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000044a03f31df2c8a', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'binding.created', 'TenantRoleBinding/acme/grace-audits', '', 'success', '{"added":"grace@acme.example","expires_at":"never","removed":"","role":"auditor","source":"TenantRoleBinding/acme/grace-audits"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000004554f95c0bb441', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'key.created', 'f54a3890-9017-4c18-87ce-288cc8296090', '', 'success', '{"scopes":"telemetry:write","source":"APIKey/acme/ingest"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000046c60ee1f506b9', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'tenant.updated', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '', 'success', '{"source":"Tenant/acme"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000047bf76a6ff0c4f', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'sso.created', 'partner', '', 'success', '{"enabled":"true","provisioning":"{\"allowedGroups\":[],\"createAccounts\":true,\"linkByEmail\":false,\"mappings\":[{\"group\":\"engineering\",\"role\":null,\"upstreamGroup\":\"devs\"},{\"group\":null,\"role\":\"auditor\",\"upstreamGroup\":\"staff\"}],\"trustEmail\":false}","required":"false","source":"SSOConfig/acme/partner","type":"oidc"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000048bb418e238f90', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'sso.created', 'corp', '', 'success', '{"enabled":"true","provisioning":"{\"allowedGroups\":[],\"createAccounts\":true,\"linkByEmail\":false,\"mappings\":[{\"group\":\"engineering\",\"role\":null,\"upstreamGroup\":\"devs\"},{\"group\":null,\"role\":\"auditor\",\"upstreamGroup\":\"staff\"}],\"trustEmail\":false}","required":"false","source":"SSOConfig/acme/corp","type":"saml"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000004ee78b01abf821', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'user.created', 'd62a9b16-4948-4799-9c4a-cef7e7806858', '127.0.0.1', 'success', '{"email":"ann@corp.example","provider":"corp"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000050a3acb5c997e8', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'sso.linked', 'd62a9b16-4948-4799-9c4a-cef7e7806858', '127.0.0.1', 'success', '{"by":"login","issuer":"urn:example:provider","provider":"corp","subject":"ann-1"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000052972cad60490c', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'sso.mapped', 'd62a9b16-4948-4799-9c4a-cef7e7806858', '127.0.0.1', 'success', '{"groups":"engineering","provider":"corp","roles":"auditor"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000054ebf2f76b4041', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:d62a9b16-4948-4799-9c4a-cef7e7806858', 'login.succeeded', 'd62a9b16-4948-4799-9c4a-cef7e7806858', '127.0.0.1', 'success', '{"amr":"sso","email":"ann@corp.example","session":"6d3ec02c-7900-4ede-9c0c-61042f7c5f3a","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000567e2d34173493', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'login.succeeded', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{"amr":"pwd","email":"ada@acme.example","session":"82a198e1-3531-4348-930b-932db410477f","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000005955427fb4cdfd', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'client.created', 'fb58564b-9958-4a0a-a879-e92eceb6a536', '', 'success', '{"scopes":"openid profile email groups","source":"OIDCClient/acme/wiki"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000005a2b6174ca48e2', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'client.created', '10fb3808-7b6d-4777-a665-58fe406d54e1', '', 'success', '{"scopes":"openid profile email groups","source":"OIDCClient/acme/tv"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000005bb0eda5329e4d', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'oauth.authorized', 'fb58564b-9958-4a0a-a879-e92eceb6a536', '127.0.0.1', 'success', '{"client":"wiki","scopes":"openid email"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000676f800832bafb', 1894708800000, NULL, 'system', 'signing_key.created', 'ADdtQcCJHpDjqgE5an4nOCgFcJ8IqG5RX2hgWgJ5OEk', '', 'success', '{"algorithm":"RS256","signs_from":"2030-01-15T12:00:00Z"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000006f59c248ae1405', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'login.succeeded', '21ec983e-c317-8992-a54b-2f45a8c40544', '127.0.0.1', 'success', '{"amr":"pwd","email":"root@acme.example","session":"8efc62d4-a3f4-451b-b287-73fa9c5e8f56","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000075da0ad39c5bb1', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'login.succeeded', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{"amr":"pwd","email":"ada@acme.example","session":"718a4a52-b01f-41d6-a3e7-c2b0c10834ff","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000076b085da2951e3', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'profile.updated', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000079a270566f2b19', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'key.created', 'b0634a6a-9b9e-4730-9972-645faa1e4928', '127.0.0.1', 'success', '{"name":"own","scopes":"*, iam.*"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000007bee3f4bdb2dc9', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'session.ended', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{"reason":"logout","session":"fb11096e-d839-4993-aa82-6d22ac6965fe"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000007cd0617288a89c', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'mfa.enabled', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{"method":"totp"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000096904cc5c5b2df', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', 'password.reset', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '127.0.0.1', 'success', '{}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000009bfa4c42673491', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', 'password.changed', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '127.0.0.1', 'success', '{}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000c0ec8ad486d1d2', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:81e771e2-feb2-49a8-8705-91f2f01dbba4', 'login.succeeded', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '127.0.0.1', 'success', '{"amr":"pwd","email":"pat@mail.example","session":"0b9cac30-bf0d-4085-93b9-75407d234d06","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000d9c286599341c6', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'login.failed', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'failure', '{"email":"locked@acme.example","reason":"wrong_password","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000077882f63421b81', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'credential.stored', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{"kind":"token","name":"models"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000007a9573f3e2e8ac', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'login.succeeded', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{"amr":"pwd","email":"ada@acme.example","session":"fb11096e-d839-4993-aa82-6d22ac6965fe","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000ac87344eca6e6a', 1894708800000, NULL, 'anonymous', 'account.registered', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '127.0.0.1', 'success', '{"email":"pat@mail.example"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000ad8029031bf1f8', 1894708800000, NULL, 'anonymous', 'account.address_proven', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '127.0.0.1', 'success', '{}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000aeb071b04b946b', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'member.added', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '127.0.0.1', 'success', '{"email":"pat@mail.example","invited_by":"user:21ec983e-c317-8992-a54b-2f45a8c40544","role":"operator"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000c1c094e111550e', 1894708800000, NULL, 'user:81e771e2-feb2-49a8-8705-91f2f01dbba4', 'passkey.added', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '127.0.0.1', 'success', '{"name":"Passkey"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000ce6d569421cab3', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:65be74f0-0bed-4ed6-8803-0e6d84a6581d', 'password.reset', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'success', '{}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000dcac0c12940617', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'login.failed', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'failure', '{"email":"locked@acme.example","reason":"wrong_password","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000e6c730a5ebecd3', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'invitation.sent', '01b92571ea00000000e4c9ed5bb6f926', '127.0.0.1', 'success', '{"email":"invited@mail.example","role":"viewer"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000e9acdea4b4f58d', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'user.created', '1e4095d9-9fb9-4806-b6a3-4a4464180b1a', '127.0.0.1', 'success', '{"email":"welcomed@acme.example"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000ecea3ef181742b', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'member.added', '1e4095d9-9fb9-4806-b6a3-4a4464180b1a', '127.0.0.1', 'success', '{"email":"welcomed@acme.example","role":"member"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000078041d995567a3', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:367f3490-39c8-8690-978e-44c502cebdcd', 'credential.stored', '367f3490-39c8-8690-978e-44c502cebdcd', '127.0.0.1', 'success', '{"kind":"ssh","name":"laptop"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000084ee7d6f025bfd', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'user.created', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '127.0.0.1', 'success', '{"email":"bob@acme.example"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000087eb189b5fc336', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'member.added', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '127.0.0.1', 'success', '{"email":"bob@acme.example","role":"viewer"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000cf5e35f667f896', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:65be74f0-0bed-4ed6-8803-0e6d84a6581d', 'login.succeeded', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'success', '{"amr":"pwd","email":"locked@acme.example","session":"303cb636-800f-4086-8940-6b28812aea8c","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000d4103412ac21f3', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'login.failed', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'failure', '{"email":"locked@acme.example","reason":"wrong_password","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000007ff0b5b877df40', 1894708800000, NULL, 'anonymous', 'account.registered', 'f5d8880b-1f3f-45b1-93ee-dc8849c0aa5b', '127.0.0.1', 'success', '{"email":"founder@mail.example"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea0000000080be9aa8f257dd', 1894708800000, 'a2dc1171-85b8-44b0-94d4-d8cae1e57aef', 'anonymous', 'tenant.created', 'a2dc1171-85b8-44b0-94d4-d8cae1e57aef', '127.0.0.1', 'success', '{"name":"default","owner":"founder@mail.example"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea000000008136cde7422f6e', 1894708800000, 'a2dc1171-85b8-44b0-94d4-d8cae1e57aef', 'anonymous', 'key.created', 'ad975b4c-7eb9-4acd-8a68-0a3424cb34e2', '127.0.0.1', 'success', '{"name":"admin","scopes":"*, iam.*"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000986ee58e054382', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', 'login.succeeded', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '127.0.0.1', 'success', '{"amr":"pwd","email":"bob@acme.example","session":"cc474762-3499-4329-ae7c-40390d18b03b","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000a3a56b3793b4b5', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'invitation.sent', '01b92571ea00000000a17ae2e43ebf15', '127.0.0.1', 'success', '{"email":"pat@mail.example","role":"operator"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000c2dab7457b9538', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:81e771e2-feb2-49a8-8705-91f2f01dbba4', 'login.succeeded', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '127.0.0.1', 'success', '{"amr":"passkey mfa","email":"pat@mail.example","session":"ff4da243-6350-4816-8a90-688c46acc374","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000c390c295156c7f', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'user.created', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'success', '{"email":"locked@acme.example"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000c65b0e4482867d', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'member.added', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'success', '{"email":"locked@acme.example","role":"member"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000d14bbcb8d145d7', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'login.failed', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'failure', '{"email":"locked@acme.example","reason":"wrong_password","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000df206baf744bca', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'login.failed', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'failure', '{"email":"locked@acme.example","reason":"wrong_password","user_agent":""}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000e2d2f212612bfe', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'anonymous', 'account.locked', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '127.0.0.1', 'success', '{"email":"locked@acme.example","until":"2030-01-15T12:30:00Z"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000ef6eb036f319f2', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'group.created', 'night', '127.0.0.1', 'success', '{"permissions":"rules"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000f03efc83ffb027', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'role.saved', 'support', '127.0.0.1', 'success', '{"permissions":"devices:read","rank":"120"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000edab7aa91d7501', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'tenant.updated', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '', 'success', '{"source":"Tenant/acme"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000eedbcfed5801ba', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'tenant.updated', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '', 'success', '{"source":"Tenant/acme"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000f16765a300c9d2', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'key.rotated', 'f54a3890-9017-4c18-87ce-288cc8296090', '', 'success', '{"overlap":"1h","source":"APIKey/acme/ingest"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000f22a2dc6b2ab76', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'key.created', 'd116d740-fe74-4ab5-93d2-0ddc5b267936', '', 'success', '{"scopes":"","source":"APIKey/acme/gone"}', 0);
INSERT INTO public.audit_events VALUES ('01b92571ea00000000f348ef850900c4', 1894708800000, '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'operator', 'key.revoked', 'd116d740-fe74-4ab5-93d2-0ddc5b267936', '', 'success', '{"source":"APIKey/acme/gone"}', 0);


--
-- Data for Name: backup_codes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 'd9f4b92bedb5082e297979a8f8a5042b3c69c2b185f7a1b74973d9238a3a9406');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 'e0023295213d2469a10680aae3b1765f4f1d3f01197f341a9543613b44add80b');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '1bb426c40b3984bd91d73d125fd71203a70358b3397426fdb4cbb867742c92f6');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '39bd0f06f8c8f07a880d4b7489d989c03dc228e3ab9e43bb052569b84287581d');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 'fb44665989e8148713ca3068726b005dac54f78643f55e2aab198e0ebd79c568');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '196253724c7adea86cfc04cc80c946e2173a85d952e156be294066c0a79f091e');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '20c0555aa1a5f063bb06d7e6c490688532e9cdb3dafae8233c952b9c988d1f77');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '3d80c24d289197a64171aeaa556037997b6c447d92b43d7704dc99a470b6d175');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 'c1cd3ed87b2d5552c1bb11f577f2e4cd3e9f574b6581873b0d5f6232025ca552');
INSERT INTO public.backup_codes VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '8703de52d89f8ec249a8410e2277dd131e53b3f979feb0955ee5358b952c9da1');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '6ee892154b2a1aaf07fe33b51c1d70bb1256f4781d7afd342c7e2443af45ee7a');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '79b3da2e8391566bb4109de446d887e80e201328f5566c43a112c9198402c5a5');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '480c7485c7b8b5c502b45b715a7e2c1f81d43707989940d5e036c43e1c82e783');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', 'c09178de66c7035c54e5715406ddd8c1a8fdf22b5b44927e23a8d2fc42c0c039');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '8d488aa0b47b3197f888cbba69f39db1d381378fd193fc64d59c67e83fe9d9be');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '569537fd6645c94889c93bfd7b2017e5c26ab3d70291526a07b9e5afb8ba3e42');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '188635f9f6e6b8a4972fe30db7297f1f911376e6d7789c23753169c78e13ea59');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', 'bce1bd4966d325336794078c60e676a69a5b35edf20e3e99bfaba4d9a8810c49');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '0dc13cc8925f5d787a1752acad4042a11fa123f62e3ce37bb7eb6c334b39f1a6');
INSERT INTO public.backup_codes VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', '9f61f0e0bfc33aa6b1d9c10831508a28f125a635163becbbb32cf760ea2fa48e');


--
-- Data for Name: binding_subjects; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.binding_subjects VALUES ('a5033815-d5fa-8ebe-b85a-ee08133c8cf1', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'User', 'grace@acme.example', 'ed2a9bd9-c0d7-8d0d-95d3-905f788253b8');
INSERT INTO public.binding_subjects VALUES ('sso:b1caffebcc758ed6552b1add:958e540c373fc46727b7b6a5', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'User', 'sso:b1caffebcc758ed6552b1add:958e540c373fc46727b7b6a5:d62a9b16-4948-4799-9c4a-cef7e7806858', 'd62a9b16-4948-4799-9c4a-cef7e7806858');


--
-- Data for Name: bindings; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.bindings VALUES ('a5033815-d5fa-8ebe-b85a-ee08133c8cf1', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'auditor', NULL, 'TenantRoleBinding/acme/grace-audits', NULL, 0);
INSERT INTO public.bindings VALUES ('sso:b1caffebcc758ed6552b1add:958e540c373fc46727b7b6a5', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'auditor', NULL, 'SSOMapping/corp/sso:b1caffebcc758ed6552b1add:958e540c373fc46727b7b6a5', NULL, 0);


--
-- Data for Name: brandings; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.brandings VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'Acmé ID', '#ffe600', 'data:image/svg+xml;base64,PHN2Zz48L3N2Zz4=', 'a328bf824df80b83438c782a3ccf3dacf57122d1dffeb55495d0a60e6398ad29');


--
-- Data for Name: declarations; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.declarations VALUES ('APIKey/acme/ingest', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '["telemetry:write"]', NULL, 'acme/ingest-key', '{"account":null,"former_secret":null,"key":{"answered":{"annotation":"once","import":null,"wished_at":null},"current":"a3aebb0dcfeb7191b0ace016c51f60021d4acd330b7f0728f2936e4f92966911","owner":null,"pending":null},"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('Tenant/acme', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '[]', 'account/root@acme.example', 'acme/acme-admin', '{"account":null,"former_secret":null,"key":{"answered":{"annotation":null,"import":null,"wished_at":null},"current":"5072bc6dab26577419840f50c8d2cb5a0c028bfdadf013361ea75164e994d136","owner":null,"pending":null},"password":"dcdbf1da33c2a484fea9f8aac5a811b8358d4b1a9427b0a8a69d7730880c3a9c","tenant":{"delegations":[],"deletion_policy":"Retain","narrowed_to":null},"welcomed":false}');
INSERT INTO public.declarations VALUES ('TenantRole/acme/auditor', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '["dashboard:read","iam.audit:read"]', 'role/auditor', NULL, '{"account":null,"former_secret":null,"key":null,"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('TenantUser/acme/ada', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '[]', 'account/ada@acme.example', NULL, '{"account":"367f3490-39c8-8690-978e-44c502cebdcd","former_secret":null,"key":null,"password":"0453222907157b1478d5e19832104491a697b9b7ff9e816ba32961324f929ce8","tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('TenantUser/acme/grace', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '[]', 'account/grace@acme.example', 'acme/grace-login', '{"account":"ed2a9bd9-c0d7-8d0d-95d3-905f788253b8","former_secret":null,"key":null,"password":"6eda1f76f4e6089a9ec7b1c006e12d9e162442ef30c3e43a1bc4b8b57f200fe0","tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('TenantGroup/acme/engineering', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '["devices","telemetry"]', 'group/engineering', NULL, '{"account":null,"former_secret":null,"key":null,"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('TenantGroup/acme/monitoring', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '["dashboard","rules"]', 'group/monitoring', NULL, '{"account":null,"former_secret":null,"key":null,"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('TenantRoleBinding/acme/grace-audits', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '["dashboard:read","iam.audit:read"]', NULL, NULL, '{"account":null,"former_secret":null,"key":null,"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('SSOConfig/acme/partner', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '[]', 'sso/partner', NULL, '{"account":null,"former_secret":null,"key":null,"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('SSOConfig/acme/corp', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '[]', 'sso/corp', NULL, '{"account":null,"former_secret":null,"key":null,"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('OIDCClient/acme/wiki', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '[]', NULL, 'acme/wiki', '{"account":null,"former_secret":null,"key":{"answered":{"annotation":null,"import":null,"wished_at":null},"current":"ce1c2deb10ab81e95ce21a21e1a2870481d86728db66a8b9e72ee062c7feec4b","owner":null,"pending":null},"password":null,"tenant":null,"welcomed":false}');
INSERT INTO public.declarations VALUES ('OIDCClient/acme/tv', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', '', 1894708800000, 1, NULL, '[]', NULL, 'acme/tv', '{"account":null,"former_secret":null,"key":null,"password":null,"tenant":null,"welcomed":false}');


--
-- Data for Name: group_members; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.group_members VALUES ('8812f9f7-b16c-8f0b-9c09-7543d36244b6', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'ada@acme.example', '367f3490-39c8-8690-978e-44c502cebdcd');
INSERT INTO public.group_members VALUES ('e2b851bf-f4d4-8263-bfac-09ab362ce465', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'ada@acme.example', '367f3490-39c8-8690-978e-44c502cebdcd');
INSERT INTO public.group_members VALUES ('8812f9f7-b16c-8f0b-9c09-7543d36244b6', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'sso:b1caffebcc758ed6552b1add:946cba51821b7b727056272d:d62a9b16-4948-4799-9c4a-cef7e7806858', 'd62a9b16-4948-4799-9c4a-cef7e7806858');


--
-- Data for Name: installation; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.installation VALUES ('founder', 'f5d8880b-1f3f-45b1-93ee-dc8849c0aa5b');


--
-- Data for Name: invitations; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.invitations VALUES ('01b92571ea00000000e4c9ed5bb6f926', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'invited@mail.example', 'viewer', 'e0daab8ca69ab56cf62aa07af012aeab67c83c6e866f8a86ab49595e27da4772', 1, 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 1894708800000, 1895313600000);


--
-- Data for Name: key_values; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.key_values VALUES ('5072bc6dab26577419840f50c8d2cb5a0c028bfdadf013361ea75164e994d136', 'f6491070-8554-8f59-8e11-1656856894d6', 'sk_live_aFlL...', 1894708800000, NULL);
INSERT INTO public.key_values VALUES ('ce1c2deb10ab81e95ce21a21e1a2870481d86728db66a8b9e72ee062c7feec4b', 'fb58564b-9958-4a0a-a879-e92eceb6a536', 'cs_T0Zm1QJ5...', 1894708800000, NULL);
INSERT INTO public.key_values VALUES ('b5ba8144cc46a99565c2f5d7a612ea5ec91406f620b050a4f2c1cfbdda6faa04', 'b0634a6a-9b9e-4730-9972-645faa1e4928', 'sk_live_LIhz...', 1894708800000, NULL);
INSERT INTO public.key_values VALUES ('ff39ded6fe52b703cf56331f6909938d1085610f55b757d5c09b00edcbb41ed5', 'ad975b4c-7eb9-4acd-8a68-0a3424cb34e2', 'sk_live_pP5S...', 1894708800000, NULL);
INSERT INTO public.key_values VALUES ('a3aebb0dcfeb7191b0ace016c51f60021d4acd330b7f0728f2936e4f92966911', 'f54a3890-9017-4c18-87ce-288cc8296090', 'sk_live_i93D...', 1894708800000, NULL);
INSERT INTO public.key_values VALUES ('3f3a1b6eddcf95b8c4f7e2349671a58fbbd83e715aa6a9169c3cb01ce9d133bf', 'f54a3890-9017-4c18-87ce-288cc8296090', 'sk_live_9bCR...', 1894708800000, 1894712400000);


--
-- Data for Name: keyring; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.keyring VALUES ('pepper', 'v1.Wai3K6GaF6wtsDmd9HILYI0M0N8M7ivM2NdwJ6c3eHPPZ-F5T_t-tKCOmezayFYvovs8YCD3TY7Asfla.pepper');


--
-- Data for Name: locks; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.locks VALUES ('01b92571ea00000000e14e64e760a82e', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '["127.0.0.1"]', 1894708800000, 1894710600000, NULL, NULL);


--
-- Data for Name: memberships; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'ed2a9bd9-c0d7-8d0d-95d3-905f788253b8', 'member', 0, NULL, NULL, 'TenantUser/acme/grace', 1894708800000);
INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'd62a9b16-4948-4799-9c4a-cef7e7806858', 'member', 0, 1894708800000, NULL, NULL, 1894708800000);
INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '21ec983e-c317-8992-a54b-2f45a8c40544', 'owner', 0, 1894708800000, NULL, 'Tenant/acme', 1894708800000);
INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '367f3490-39c8-8690-978e-44c502cebdcd', 'member', 0, 1894708800000, NULL, 'TenantUser/acme/ada', 1894708800000);
INSERT INTO public.memberships VALUES ('a2dc1171-85b8-44b0-94d4-d8cae1e57aef', 'f5d8880b-1f3f-45b1-93ee-dc8849c0aa5b', 'owner', 0, NULL, NULL, NULL, 1894708800000);
INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', 'viewer', 0, 1894708800000, NULL, NULL, 1894708800000);
INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '81e771e2-feb2-49a8-8705-91f2f01dbba4', 'operator', 0, 1894708800000, NULL, NULL, 1894708800000);
INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', 'member', 0, 1894708800000, NULL, NULL, 1894708800000);
INSERT INTO public.memberships VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '1e4095d9-9fb9-4806-b6a3-4a4464180b1a', 'member', 0, NULL, NULL, NULL, 1894708800000);


--
-- Data for Name: mfa_factors; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.mfa_factors VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 'totp', 1, 'v1.M2HSZ68uIh585u1XcCl6b2h3WxETZxEDjNz1Yf1NJOHIuN0hLZ2e5l5v54YaMwEa.totp/367f3490-39c8-8690-978e-44c502cebdcd', 63156959, NULL, NULL);


--
-- Data for Name: migrations; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.migrations VALUES (1);
INSERT INTO public.migrations VALUES (2);
INSERT INTO public.migrations VALUES (3);
INSERT INTO public.migrations VALUES (4);
INSERT INTO public.migrations VALUES (5);
INSERT INTO public.migrations VALUES (6);


--
-- Data for Name: oauth_clients; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.oauth_clients VALUES ('fb58564b-9958-4a0a-a879-e92eceb6a536', 'RS256', '{"algorithm":"RS256","display_name":"wiki","grant_types":["authorization_code","refresh_token"],"post_logout_redirect_uris":[],"public":false,"redirect_uris":["https://app.example/callback"],"required_permission":null,"scopes":"openid profile email groups"}');
INSERT INTO public.oauth_clients VALUES ('10fb3808-7b6d-4777-a665-58fe406d54e1', 'RS256', '{"algorithm":"RS256","display_name":"tv","grant_types":["urn:ietf:params:oauth:grant-type:device_code"],"post_logout_redirect_uris":[],"public":true,"redirect_uris":["https://app.example/callback"],"required_permission":null,"scopes":"openid profile email groups"}');


--
-- Data for Name: oauth_device_codes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.oauth_device_codes VALUES ('e5e5d2eb69a773a00760d70102d3e4d9b2b15aa3cf881b66781a275c566fa2fb', '673fb3b0d985d3547b8c2964167922d027771ba6a9beebe42f73ac1a3257d23a', '10fb3808-7b6d-4777-a665-58fe406d54e1', 'openid', 1894709400000, 0, 0, NULL);


--
-- Data for Name: oauth_grants; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.oauth_grants VALUES ('a8344a03-7d80-4063-a2e7-c163855af367', 'fb58564b-9958-4a0a-a879-e92eceb6a536', '82a198e1-3531-4348-930b-932db410477f', 'openid email', 1895313600000, 0, '93137b750481fafa2f0e10a4d886cc286a66abc2b1c17011e145c25ff7f1e6a9', NULL, 'ddc073560bc6923b3f368a7910fd6b4af6bae0555a907aa96b94bafdf1da910e', '91e1775d2872047a8073231879e85212042f4746e57e2fe64278f58231ab436c', 1895313600000, '');


--
-- Data for Name: outbox; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.outbox VALUES ('01b92571ea00000000eba0daa0da31aa', 'v1.QaD8UQhRQJpMM07viSLK1-zUB0D8Y_FAz6KznSUPQz2GiS5S5Rm98uz3gkGP06aOcaAt85eissRsq-wIxVtf9ffHx8yQszCngpopckl3J5cr5E4ZOIkV2-n-kFlbmrqzys385BNYs43frDVJJe0TZ2LeBpcWpVSM7bpQfB4GfFMsoxHUFXMuYc0qZxZeOptE3Cmy0uw7OrnhITQfFEvp_U5nhbHX9ZeqXFliIJ4Z36RrHEinYWRFsEqHcml-PJley8WJNj__4K95yXA1SxUfREqq4BDaeUO5bIrZetCEvWJrOC_PzxISjVOcMlyxVGIYi44T4v0NI2WoKAhIEZ-Gq_312yRJ0b-MoENLyhUOaLEt2jePnOzl28xTHJadhw.outbox/01b92571ea00000000eba0daa0da31aa', 0, 1894708800000);


--
-- Data for Name: passkeys; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.passkeys VALUES ('97ec99ab7b83659e6c16a043c0d696acac9b03fb254dd11c7c18ecfa8c35bfe4', '81e771e2-feb2-49a8-8705-91f2f01dbba4', 'Passkey', '{"cred":{"attestation":{"data":"None","metadata":"None"},"attestation_format":"none","backup_eligible":false,"backup_state":false,"counter":0,"cred":{"key":{"EC_EC2":{"curve":"SECP256R1","x":"MCijtqQSSf_jYxw5PnyDVRPpW3uu_0OA7GnqL5SZ9WE","y":"bhlV7Lp-F71lCswWz2tD3xl6sU1vtWfEX2ACEIDTOlQ"}},"type_":"ES256"},"cred_id":"kHcZDbYnSvCIJF31w2uWQg","extensions":{"appid":"NotRequested","cred_props":"Ignored","cred_protect":"Ignored","hmac_create_secret":"NotRequested"},"registration_policy":"required","transports":null,"user_verified":true}}', 1, 1894708800000, 1894708800000);


--
-- Data for Name: password_history; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.password_history VALUES ('01b92571ea0000000090338627de39df', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '$argon2id$v=19$m=64,t=1,p=1$bYnfgy6cehQryOcqYsWo+Q$svidWoMvc6LWBLqUH7HB0EbTU4PtJSp5cAYytk2tW44');
INSERT INTO public.password_history VALUES ('01b92571ea000000009c05d780a54872', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '$argon2id$v=19$m=64,t=1,p=1$i4ndg8Tp0hI3TfhPLx4ihg$Xtu7KTm1FZMaGFNmSU81Oy/4vfYCH8S2Q5D/Q0Tc6kY');
INSERT INTO public.password_history VALUES ('01b92571ea00000000cd8dcedaf375de', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '$argon2id$v=19$m=64,t=1,p=1$2eDzKxtZ4h29/Mz2KLhhmQ$d9O26nsYT71F+OkMuejX5XHYUz/zuCfiyemgnaRuuwo');


--
-- Data for Name: photos; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.photos VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', '6041999ded68200696786fde80c766d6', 'image/gif', '\x4749463839610001');


--
-- Data for Name: quota_receipts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.quota_receipts VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'user:21ec983e-c317-8992-a54b-2f45a8c40544', 'order-1', '["Consume",{"calls":3},{"key_id":null,"user_id":null}]', '[{"holder":"tenant","limit":10,"meter":"calls","period":"none","remaining":7,"resets_at":null,"used":3}]', 1894708800000);


--
-- Data for Name: quota_usage; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.quota_usage VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'calls', '', 3);


--
-- Data for Name: retired; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.retired VALUES ('3f3a1b6eddcf95b8c4f7e2349671a58fbbd83e715aa6a9169c3cb01ce9d133bf');
INSERT INTO public.retired VALUES ('a8982bf33998b36a7bd0aa5b51cd59ba1259255acbdc2343c4027882f80084f7');
INSERT INTO public.retired VALUES ('d116d740-fe74-4ab5-93d2-0ddc5b267936');


--
-- Data for Name: revisions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.revisions VALUES ('f6491070-8554-8f59-8e11-1656856894d6', 3);
INSERT INTO public.revisions VALUES ('21ec983e-c317-8992-a54b-2f45a8c40544', 4);
INSERT INTO public.revisions VALUES ('ed2a9bd9-c0d7-8d0d-95d3-905f788253b8', 9);
INSERT INTO public.revisions VALUES ('d62a9b16-4948-4799-9c4a-cef7e7806858', 17);
INSERT INTO public.revisions VALUES ('fb58564b-9958-4a0a-a879-e92eceb6a536', 18);
INSERT INTO public.revisions VALUES ('10fb3808-7b6d-4777-a665-58fe406d54e1', 19);
INSERT INTO public.revisions VALUES ('b0634a6a-9b9e-4730-9972-645faa1e4928', 21);
INSERT INTO public.revisions VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 23);
INSERT INTO public.revisions VALUES ('a2dc1171-85b8-44b0-94d4-d8cae1e57aef', 24);
INSERT INTO public.revisions VALUES ('ad975b4c-7eb9-4acd-8a68-0a3424cb34e2', 24);
INSERT INTO public.revisions VALUES ('f5d8880b-1f3f-45b1-93ee-dc8849c0aa5b', 24);
INSERT INTO public.revisions VALUES ('0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', 27);
INSERT INTO public.revisions VALUES ('81e771e2-feb2-49a8-8705-91f2f01dbba4', 29);
INSERT INTO public.revisions VALUES ('65be74f0-0bed-4ed6-8803-0e6d84a6581d', 31);
INSERT INTO public.revisions VALUES ('1e4095d9-9fb9-4806-b6a3-4a4464180b1a', 32);
INSERT INTO public.revisions VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 36);
INSERT INTO public.revisions VALUES ('f54a3890-9017-4c18-87ce-288cc8296090', 37);
INSERT INTO public.revisions VALUES ('', 39);
INSERT INTO public.revisions VALUES ('d116d740-fe74-4ab5-93d2-0ddc5b267936', 39);


--
-- Data for Name: roles; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.roles VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'auditor', 150, '["dashboard:read","iam.audit:read"]', '[]', 'TenantRole/acme/auditor', 0);
INSERT INTO public.roles VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'support', 120, '["devices:read"]', '[]', NULL, 0);


--
-- Data for Name: sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.sessions VALUES ('6d3ec02c-7900-4ede-9c0c-61042f7c5f3a', 'd62a9b16-4948-4799-9c4a-cef7e7806858', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 1, '["sso"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, '735335845833729f3f4ed0c2b5e5c5225e8466134bffe0aa2f181f5b9477c594', '2f29306e80a7b548216df2568c5b9d71c7e7782d92de436361064f97c3acd108', 1895313600000, '', NULL, NULL, 1894708800000);
INSERT INTO public.sessions VALUES ('82a198e1-3531-4348-930b-932db410477f', '367f3490-39c8-8690-978e-44c502cebdcd', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 1, '["pwd"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, 'a72fa644bc02ca873787c23e76fd83851d2ddc6513385044564458adcb8fec5b', '26613f0c1941bc879d72edd30efc3d5cb5d9d0a8be73dcd88c49a134332ae0b5', 1895313600000, '', NULL, NULL, 1894708800000);
INSERT INTO public.sessions VALUES ('8efc62d4-a3f4-451b-b287-73fa9c5e8f56', '21ec983e-c317-8992-a54b-2f45a8c40544', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 1, '["pwd"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, 'a71180772c1db9410a28ff349e191a0b7d6648dedee8921f3f270a6ec27a7efe', '4ccf3f2eef9cbf62bcf4d0be5dc08daa0086e47767aeb6defb511a9d49d53d6d', 1895313600000, '', NULL, NULL, 1894708800000);
INSERT INTO public.sessions VALUES ('fb11096e-d839-4993-aa82-6d22ac6965fe', '367f3490-39c8-8690-978e-44c502cebdcd', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 1, '["pwd"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, 'ccf3cad4e2327084b87d41bae209c994130648554464766a3342da053c10692b', '480e0949f91888df9c051668157538ce223ba06eda56bfd0dc945908faf09208', 1895313600000, '', 1894708800000, 'logout', 1894708800000);
INSERT INTO public.sessions VALUES ('718a4a52-b01f-41d6-a3e7-c2b0c10834ff', '367f3490-39c8-8690-978e-44c502cebdcd', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 1, '["pwd","otp","mfa"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, '67c328ca2c63f6bd78e4a9c77d709daa6157710012e62a00b1d0a41906c003d3', '2c79c4f740877cc593279d5eca167a3d5eef336ece01f3dbdf43fbc70d16b928', 1895313600000, '52be6f25a42657ef01b92571ea00', NULL, NULL, 1894708800000);
INSERT INTO public.sessions VALUES ('cc474762-3499-4329-ae7c-40390d18b03b', '0e0e2dec-ae17-4d30-9a2f-5019d6da2cc9', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 1, '["pwd"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, '7939b7855e648533846ab58fd4ae1d0b72d5849a8c17539a41138aa157ea726c', 'c05e4f14b3bececa9b45ed840edad04cf073c29cea82428c459754dfcd59c805', 1895313600000, '', NULL, NULL, 1894708800000);
INSERT INTO public.sessions VALUES ('0b9cac30-bf0d-4085-93b9-75407d234d06', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 0, '["pwd","passkey","mfa"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, 'a4ccb48fbc014a7822867b2f20925bf4fd79ba7fb51abb4c96dea559bd35d183', '8f9d7650f3bb2215b6c6fa8e01a3e3a08ad3f39719846c360e1681a10f108b84', 1895313600000, '', NULL, NULL, 1894708800000);
INSERT INTO public.sessions VALUES ('ff4da243-6350-4816-8a90-688c46acc374', '81e771e2-feb2-49a8-8705-91f2f01dbba4', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 0, '["passkey","mfa"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, 'c3e825c3e176b78a526cd22e77d83fed5cf9824b0d7bbe91c61ad22bbd3605f8', 'f286d2f0902b164576c6af1c8ee448e161be2ac9c54667985fcf7f173b6d192a', 1895313600000, '', NULL, NULL, 1894708800000);
INSERT INTO public.sessions VALUES ('303cb636-800f-4086-8940-6b28812aea8c', '65be74f0-0bed-4ed6-8803-0e6d84a6581d', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 1, '["pwd"]', '127.0.0.1', '', 1894708800000, 1894708800000, 3600000, 1897300800000, '36b779a3ce3e19534a608f8ebef936bb3c6e9d76d49cc27f0710636d34301955', 'cffbf3fdb3d4e6593eb1d582bdec5c09bbf45c9a43e0a9e78d4c8d3a3c97e514', 1895313600000, '', NULL, NULL, 1894708800000);


--
-- Data for Name: signing_keys; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.signing_keys VALUES ('oM3lrnzVQHhAaCymkzaO3Ei_7kDspvghuhzzXJ1kJD8', 'EdDSA', '{"alg":"EdDSA","crv":"Ed25519","kid":"oM3lrnzVQHhAaCymkzaO3Ei_7kDspvghuhzzXJ1kJD8","kty":"OKP","use":"sig","x":"KgayldnScv3o3G4QG-3Z1uzNfpoXGi1dtE66e7bp5RQ"}', 'v1.reJ0YjfniuRhahVkWkAPmOmADgCcCUC0KTTdfnBHU5xBQHXIZb-ByzNsyHXW-Sn7U-c5kCujWcSfTSFecdnm9WrSa2hnRAK16kz10g.signing-key/oM3lrnzVQHhAaCymkzaO3Ei_7kDspvghuhzzXJ1kJD8', 1894708800000, NULL);
INSERT INTO public.signing_keys VALUES ('ADdtQcCJHpDjqgE5an4nOCgFcJ8IqG5RX2hgWgJ5OEk', 'RS256', '{"alg":"RS256","e":"AQAB","kid":"ADdtQcCJHpDjqgE5an4nOCgFcJ8IqG5RX2hgWgJ5OEk","kty":"RSA","n":"sK9JR-c52THBxHfl06pdm3G7wKmhvA_Q_p5PWK2gd0jAWrEeqO929qLGpopUECz3ukjoQw14sHMvIRH845_6qgGtdU0VVXspNcRcj8RKJ1tizNgCZFnBP3vkNiQXJOBKm6UWhe8Y1_dcqjaU5mJcV6twfYnLgzvyf2Y25YsoEtFHWvC6vInKbngaD7pLlVVsgeHS2u3Chm9bZQEutOP92QjaHr-DKA8v3mwApJMTNUfwv-szaozZ593agsHbgnjfCu8ZY2qcYtA6FQ76Q6kcjLWwmbQ6XFYmPe_xFjxzNyssOOT_A00grt7yLVgzazmD4XYM9SQfpXaA0zFYnwlG4Q","use":"sig"}', 'v1.GJCQLWe-eZGchHbSxPnt9a9sdQ-XPsJv5-Qw1a_goGdHcU1lye82zDpGUAHLzGYfF7YxyxilASkiMBVVmDHwRhlEUs8hX3YVlkCdjv0q091m7rQ7ZqDHJhlDW0W5W4UAaOsEWN9OPEBjWY7WtRrgNL7fmdJVAhgdcRvWkKiyOmXG1s0JHLEnYnWmlZlOGHmA_CpgtYF4EOo3m_wLgUjoUJL8KdlGgD9BrbjRYKf-Og2JKfHRzWC9boqLSjDQ4wW717-cG815QXeg_mHZ9C8Gx1rAw-YrcjNdFRlnZR22ioEaXYaqeiv8ufKeDAz97pBySxVHC1rGuaSwsBTx4yiy2S2NcLZqYUZ4J6TZafmVoDfJO_AhG-sIpByYr_J1PW673yu3u622EMap0-9VSOSPSkTenEf58xu9Uj9A0PtPe9Ts_bS-9_MAiVcPLixEbM5qcCY63GzdsfSZryc5i3xLfJLIF4UDIazjRHZeyrUfLrYbhfA1S5Q7PoK030cfVGxCLozGmolmXI0v-_8m9pjX8riOSE4CE7wT0Q4dFnaJwfKQhFIJga4OycjE0IeBqMhGV92nHjyQCIKSb-adroyMoDay9TpdYdoyGLg0ku1ATf_Y1jzDobDJNKqtxGqxHxI0qR5ZBpZRKJtCDqKuvzXD_6lVumrpejMiKoluirafG3pSwFvOG7HjNoEWxi3gHjTBnxavW4ylGilwwV7X6hs7W3MyKx8fQUZGAyjUAqswkbkj8t3aTQj42qdzWGp9QoZ3Lbmt5K7OLj-yPBQW8Cl0dosCXc5F4eyUmbScWEAMjsqmf0N8BjsKw_tS9o6M2Sxb8fJMDHcfCmYetw_ClMjM4b1ia2NoLYmu9st8f0vcRkcPHELTbFN9CooEPwVP12hCdrh8G6Dxn99fnu6nkwvk6ybBHrODXcXzKLsU1VdByPxtXUeeAyi6aoiYChAXFSNYqbi8zUH2QX_NwOsCsPIdk0jzYZEy__LzFkhngvOQ4PtdYR4a8GAX9rS4sMZHXQNecmtVG4CcWLtxihFolsG1ff0zJFq3ilhmZUAaFgknAzjUuj7ho8JXXTd0EmLJUaC4yGqUifi2BtOYgSWLOEqd2mT_6A7ECRSlB-JfNJisdZ4LuLl5aor8Wrcwp0Fxnxgdg_yx60XWCT_nsNAXeoQg-Qc5n0Cvee3HRzx-nm6o74IXed4d0o5RMoflOnBOteFKwnDkwkp2qQrKduRO9tko4PkL2c1FVxbFzPYxwUxgGH_lmelxtZAlSJzNvVNvaQlVg5c2jMIeGx0vU_jeAEr_wf_5f0sLm-WAogyxuhz2uIlEKrZ35UjsFoYq_zDMkuDQNqYu-SxxDHoWNwFAp5Qm1OFZeuCmUzmuh8IlvghyvjfKa_tDb-nfEJiJqYOwDcbT4wWO2MwUnpkuFAL-oW_QXYv9ESqbri9RxZbBu7HbSdO9neNGkY3x_-NL00Gy8p33Pp74zqtJ4wbrrVSuhzitB-SMH_RO_QVwUZ1ye-jG_FGB3LzTpm3eGc4ZHyUhpaKnhNpIoyMWOqYsk-zzOtnFJFhxcGwdMW0GiD5OKhWziE8cs-bah5ZdG8TvofY9zuedr6bgZzw5_7VWgXyLGVe3PN0qOKZltLMG4OWWYtYGVlbCQDZ6Ocnw2aQZEaQg8g.signing-key/ADdtQcCJHpDjqgE5an4nOCgFcJ8IqG5RX2hgWgJ5OEk', 1894708800000, NULL);


--
-- Data for Name: spent_challenges; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.spent_challenges VALUES ('1409f2db63c63efa83a76257a99c12c5', 1894709100000);
INSERT INTO public.spent_challenges VALUES ('20c1e94d78d621b922e44084073cb7df', 1894709100000);


--
-- Data for Name: sso_identities; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.sso_identities VALUES ('01b92571ea0000000051475c41d81900', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'corp', 'urn:example:provider', 'ann-1', 'd62a9b16-4948-4799-9c4a-cef7e7806858', 'ann@corp.example', 1894708800000, 1894708800000);


--
-- Data for Name: sso_providers; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.sso_providers VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'partner', '{"accounts":"Managed","displayName":null,"domains":[],"enabled":true,"github":null,"google":null,"oidc":{"allowedTenantIDs":[],"ca":null,"claims":{"email":null,"emailVerified":null,"groups":null,"name":null},"clientID":"tenantry-client","discoveryURL":null,"issuer":"http://127.0.0.1:36243","scopes":null},"provisioning":{"allowedGroups":[],"createAccounts":true,"linkByEmail":false,"mappings":[{"group":"engineering","role":null,"upstreamGroup":"devs"},{"group":null,"role":"auditor","upstreamGroup":"staff"}],"trustEmail":false},"required":false,"saml":null}', 1, 0, 'v1.Soa5uu4of13OEsS8eX9kP94GLO1c-UWyrz109sVmA0oHgJxRdfxF.sso/6b41d940-a847-4cb2-a5bc-f25d58f3d95d/partner', 0, 'SSOConfig/acme/partner', 0);
INSERT INTO public.sso_providers VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'corp', '{"accounts":"Managed","displayName":null,"domains":[],"enabled":true,"github":null,"google":null,"oidc":null,"provisioning":{"allowedGroups":[],"createAccounts":true,"linkByEmail":false,"mappings":[{"group":"engineering","role":null,"upstreamGroup":"devs"},{"group":null,"role":"auditor","upstreamGroup":"staff"}],"trustEmail":false},"required":false,"saml":{"attributes":{"email":null,"groups":null,"name":null,"subject":null},"ca":null,"entityID":null,"metadata":null,"metadataURL":"http://127.0.0.1:36243/metadata","providerEntityID":null,"requireEncryption":false}}', 1, 0, 'v1.p0hhvYCKijHlcIMi7vxnPXnKsKa37YwBewvIICPGkn4dm3Zg1_AN_6RrCcmPsEFTuFOi2qjsJx2PaSW6ogbSuf54f2orb4sBe3uY38OdcQw72t9PUI9-DtsRbYugY14Lmv6Wg1oQdjhLoqO5bTm4nBqkDV02fExdRqxvCl4yEZBsP4whcwiBiRb9dXjMglPZ9njY2515I31YP3JuWA7LC-gh_bdx0tUtHZCDPl8_eknWhYIapAqpXfdukUBlCxRqFj-454SzipDTcpeWMB65TOU-2BeETu9D8dqvHqWWQHjCVEG3qifcRDi7qR5DSfyuBe_sQjO_TUnASOlxQCrmL4coPAxawlOdGozOOO0jEoJWRnHjscmoRzZKXTy9sdaUW2zS62ZkIQDAaML9UeVz84onJEwobZwEmXdigTccde5dY6PQv79CmL_xlpFpBx1CkvgNywTJNHEQSiLIFXdv9RVv1klUg-chIOHtlm668GZSbQ214V6KH06DAKPh-FLCf5Y1dFUfM6yytbS63crbUNFZf8vGBByP0batVxTt8eMAq3TZu0eOgdt_Cu9BUgYjEzwesSvPAxg5VkIFwYHmuCgyTrwLhQM2y_hnG7vj6Ew8-riulq6X2w3aRIJ0o9OHX_z58hCwURGIq0Oo4rABW09bvpeyv2MNtg9Ck2Zw1Bnbzug5greDa0xZsV626B48WwFGrHCHyjq-wXGp9adfn8yI0J0u26SkFpDT5jg_GSKj6Kvt9PxHtNXrLs9AGHswqVWokdUH0F0pKuUzTmHNYnGf30WOTuFeMq75NxiXYm2DznheMt-986umDBYQWyK81Uhf6OAmW1xEVWbYm0vOh5Z0HOnAPdgQOhb1N0412AOddZ0dNhw_LArtcCG6K-osoDg0fNkvNqOcq4IsCA2wg5KaZ8_3LWv4tmrDsbCr31mn927TC1CeJzIUpK92VkdX2oERlbJRiMiCO94upX8FSotvz0kFD_yprf-zLJAmE2ldXwyieJb2CeWs_vVmHWeON3dME1SFCyP_c9tw6QqCI69FLSnQcvBPvzKMrMlmfCVmkI4IknPUP23q0WSvRignEp0J8YpFcjzrW7ie4U0crN2d24ZJZ-Z_t-WXv1eSJLGJ9f3KgMDP8XOHB2PKc0PKbJHQPm-JKPPVPY_0dwggY9pXilk_zfKLU4RSQL-u0iq39sduEnmd4vgX2jsoECmH6rRbHydBdNJAg73mldBFxo_UEQwYvaXyDjO6KB5bdAqHK2KI-ZRpXpa7sxt0tkZKvXWa5W_RgD3dMaK_mChboWdPCKXrfPSsfFls8Bf7SnQ-vo-yzzG11_j5UJYc-FtfPbQUZVI6EiBnQdZx40vR_3Lgjz-r_XnhFnB-yR9b4KbePPqrCjaPTXMFCSRd_9nAQVhNkP_OkqCTvYpAfbxEJq0rfkWcS2-yrfSjoUy0p6k2P1Gk1hTKZxF6YVAfCTk872iX64piVbgcvfJvqOoMVgkmkEikFlbSdwO6kxZRb4TTK2TL6BZljWIxrMx7vVODbVk0gjCQmPs7ho-uxL_5DmBAgrAvV8hBErM9Sc75myTP3sTw7cUEd4nhou0ennab_d_FsAyVOhfWUcEZ6jC_K_8zTYGIZvCgo952U9F9j4Z2CcTxhTTrfG0hcNlNJshlQXbJ5wichCp2f28N-z_Js0Ag2ME5KciHA6SZ803OEdI2eAMs_ZtQyWL5QnNUFNDeuIJjasvb59-O4UfjRJBRD2lYYbtxOZF1kWyWc7Rpk6_uzo2un24Hw1ipqA5dU-KpwspGuZwDV_v_dAu9uhoQqxzs7G3Z4Sm5b42vdxkyGAyDD4gXg0lpW_4mv5oOAYm3O-u5dssAGif6i3RHBe2AnNWr1h8Rrn0jaTEE8p1qdeX2LAAXam6B04_QHpDk_JrTZ5XgbFPoaw6Nm2yQbybjRKFernZAKKTYGw5CcH0NGLigO6IEn-sGFAS7AGbLz8UcZ7YoQPDnTPTy4D5SkRwO4dJadPI1cuEBPIRt2juyqeohT80jXY_9cVF593ri8poMtq0bafXVLsNI66kz8fmBbNw08Hcku0pPlmPD9Qc2ZLl-8kZV0cQ6pmNW3-NNwW8T9u0iJKDDvmYG4uTyHFxBojFiL7oLuXynZ-rmWF8c6snwgq8526PzxxHV4norsuR0ciDvtaP6tb1qF48TZS1OAJ436ZkGN0m1AesFEALGNY_fEdltgioJe7MrmLPrK10L3eIA8hs-3yav3QzZBTUhz2Srizfs3P58K0Eh1vVFBleJQQMkunvjnQ8al38hT4Xd0icKVxI93VKG5wtSRQCjLOImpJtlagEpmuMCJ6HUktc_zSQxW8wWcbC7D4-ak6YaeVYIfli1NId9v7ezNW6RrwdnAfXS2bCTZKSbQ7NAVZsCb54K0NbxLhcuk1b47Xu_xcW_LBMIVirRNmoDgRtsONW7pX6cmJPQnTfrNBT7Vv8eaRJvNAjYD6NOe0JRGF4VLdkv4v5lxfzyiGemPg-wYIbaDeMgYNP_J1vJS9h18DOxUIHM_0vMCaCtlxY6GplXIzYMvi2EdKtqPMJLgaq7Ois3FICJTzCvFndaLjOR7MhYvKsoTQ4_aAh4m5dQOeu1JpuoxwZJyHJoHpB2SeKlxaFql9tqVDVb3Fg_ecOnap_l0OucGMD0wWS9V4zsb_OnUWkDtICpuR4CAs907ZYk95po6XhotiJML0iKQM5Uc32LtVk9ld723sCjULS9M3YbHL-6kOReYN1lLiJa2fs8qS1Xk_IQtpI1tZHa83fi-wTQdqIsY38WQ312ivWQ7_nb_GzwnAKI2BtC3jCSebPtTK94I6kOW9Z7osV83VXpxcFDnXp8GN9NLIZKEAvUWUAvoBKUnBO9gqhbE2TyajkIOJoqgXxtv_Jeq-PtbzWHOhktDNiScQFb2IDcmtctJ_Yf8oQdY-GMJuulZKZcF2RwyswNVrgP6y2Mo8lk93nW2vLoxG3DEQeOOWeR3lE68pdPkfBk4ol-Cz9zkq4-NXKC05vtY4xCOowCnN_cYVFUl2WYLpy_AIq3taWwaHCiyoR8arSgDAL52STFlfO_rRS9SJQnryOOJ5NaF216AN2vtghp1SF1U-hyXNqXV2mYG5_4cphHeUgmWX3GSZ2OGT8Qh_2Y8bY8HjOaCqymlRqw7HFVLzRiJ-A9tDArnQ6wcqRy-Go_bC5_uiU-geQdHNs8Pvq8Px6L5ioUVeTB-ExfuJ-2ekzbrIBfkkSuZCpN5J1_LFeBY684Yx5p3KnsJPcF6LEF79z3zo5ftShS2EMYz7jGdCxtqixySB1fAHhgvjF1z7LmXjY3ltGorZL8l-2RYbiuz2CiUlYzKfog9oVp58vcZed1OnFMKOhyc4omWLqtyecF-XfwNATlzCCdqOnBLe8QoVk1sRbVdyBSa89Z-V-FRaPKx9D2CHsnI5WmqkDHbluQ9Pbcb4N_Bk8oHRAlvFFsWn1GvJcN26Org6l35Z5T5vM3QG6rJBCp5Zp5I10LTlEoc37OBO0AQ-xGYvinmnmw5tDcGLwOkc0AU7XhNVXCLpjokQWkRqK0QMqxf5iP7MeLXKaT33w1XhkkgwOPME_7E4vQCZOUU8kqLvHXVo9Rk-hmfg.sso/6b41d940-a847-4cb2-a5bc-f25d58f3d95d/corp', 1, 'SSOConfig/acme/corp', 0);


--
-- Data for Name: sso_seen; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.sso_seen VALUES ('944f057504eaab7c68bc7ae055d0cababd370013175fba2c15301f10cf6f79e6', 1894709160000);
INSERT INTO public.sso_seen VALUES ('a3d58698d2f73e0ea332a56eaca6dd8a4db5f036971572188db869c87775ab5a', 1894709160000);
INSERT INTO public.sso_seen VALUES ('88ef3b9c37fa3321278fa64a9422f2628857c99162a88ada58fc281fe82843fb', 1894708860000);


--
-- Data for Name: sso_steps; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.sso_steps VALUES ('50c19db3d272a4f32839019a7bf882fe2342d290de27621fcc3f075a833a36a8', '127.0.0.1', 'v1.FvD_qSTFuZzm93acEKuuEpHbQjNmIevi6ayqg1gPTpEIqRzFu01Ly1ZRdS43oIas9B4iI-AmaFBaTLOgld3fIqOozJ0ePQgcn7L8vaqAiZTMOp_tcb5IhTDL2IMV-dxnjAz96XqnCCLtrruXlcTEaAtHipKr4VzIXEMtsBbJ2qp6o5n275zxpb5ZIbXClKKC7udvQYc2bxalNdF60xhdhX0rZ7BiE_ar27XuHVf1URwQVoXIrjNxwQI_IUruns3LmjLWeefyWc1vStMc_AhaW-4Zw0ProuDGbo_zaqS_ZSccE85KjUCUjB6VvTG7fvr5VXW4X9-xaiSJBH7-i4xBtocdf1ddyXIeKxqWY2lly8Q6kBMhQFRLz15RUqNaaniadri2ojOoB5qExVOVMpsrb0Ca8Dlo5FYE4n5BypfrQm9wMzGNyREqAD3z6axH_mIM2kV3SqBS8WR7iHw0lxsb6Z8SDI3TJczACq8yVTFSC3Vl2OOgfsPHioLPkm_8SpU1JrKj_3MrPJelzhJhwKXfMiyrmuL4mGTYF2FsgVFh4h2yJ4tv8MJdhiWlWw18M6IuhBwovR6_9TZlxkigfvwfw52rVVJ5hrIo04xUOPzzqipbZJftpmXdF2tFqAv-tyBZUXlkw0NdXjet51e3jUdZPF4uDBlrnBcOmm5bxdEKz1Jz8gOFVb5T7LPAQAngLDvKyvv1.sso-step/50c19db3d272a4f32839019a7bf882fe2342d290de27621fcc3f075a833a36a8', 1894709700000);


--
-- Data for Name: stored_credentials; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.stored_credentials VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 'token', 'models', 'models', NULL, NULL, 'v1.Q-gF_CiDR7wg_LFE6kyMAsKA3uqo6viNiH_QC6eiyiXxGlHuJX-AEw.credential/367f3490-39c8-8690-978e-44c502cebdcd/token/models', 1894708800000, NULL);
INSERT INTO public.stored_credentials VALUES ('367f3490-39c8-8690-978e-44c502cebdcd', 'ssh', 'laptop', 'laptop', 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIL3Mz/fg4yY7b1RO5MO2hgFX7DFyPrsoHXYDKsRu69no laptop', 'SHA256:UyKZqmhAka4kEj4yerd7cLe1y9ANIfpTTXm3ALL0E+M', 'v1.hp5QFW9vsE7z8gfa9fwVGN0IIIWVxAZ-OBD2zGhENNN0mxNivjclhtYiFWDvzbgEeW10mHPr-IAL3pMV3_W9jW1pxJJ3qvhNw9GdM9BKNNTI4JxJVJYbJzjxgxZXtxrDL3u_pC0EWMDmVEQLGUSBI-X2lTD_o66SVBCqapoVLekd2JGbF4vKjM5xlqaAx_K2XetYtEX8T66ZwBUEPXlZKmPDZ3_zYWzxgc3JYwEFLKRlcEm4hNzLR1FV9CkGRaXzcojvFNbapX6Q0gcI-7hdEi8_r6WiE94_06fcV1eJY05sW-yL9AsNdAKTQ0Mab_QKTrMRuakUGbzngP6xRkK_clFIBXR-J2q7Q87ErPnhaiAFe33ywRhel_DRfT7zM1oGJlV6hNVobpRjgOc_wEI-YEs-FywDUJS5k1rsdsMxdGCqV1oxqAngVAdAM3u2Ylp-PUbExf0ifbd5yBZ9M12XNXUZfRMS8EnbGVNrARx-S_goShi9MnVquZn-zPw_Xaa-MSwX4u78Dw7x6rGNt6K47X2DJ3evNgZAh5QW0Y_VbBEnXPx1x6fKm6QhPg.credential/367f3490-39c8-8690-978e-44c502cebdcd/ssh/laptop', 1894708800000, NULL);


--
-- Data for Name: tenant_groups; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.tenant_groups VALUES ('8812f9f7-b16c-8f0b-9c09-7543d36244b6', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'engineering', 'engineering', '["devices","telemetry"]', 'TenantGroup/acme/engineering', NULL, 0);
INSERT INTO public.tenant_groups VALUES ('e2b851bf-f4d4-8263-bfac-09ab362ce465', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'monitoring', 'monitoring', '["dashboard","rules"]', 'TenantGroup/acme/monitoring', NULL, 0);
INSERT INTO public.tenant_groups VALUES ('759f17d4-43de-42ca-9bcd-fef2c4860c08', 'a2dc1171-85b8-44b0-94d4-d8cae1e57aef', 'all-users', 'All Users', '[]', NULL, NULL, 0);
INSERT INTO public.tenant_groups VALUES ('d021684d-a30c-4117-9daf-29b15c8a7a2b', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'all-users', 'All Users', '["anchors","dashboard","devices","rules","telemetry"]', NULL, NULL, 0);
INSERT INTO public.tenant_groups VALUES ('491258b9-21dd-4e07-8c6e-0289bcc144e4', '6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'night', 'night', '["rules"]', NULL, NULL, 0);


--
-- Data for Name: tenants; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.tenants VALUES ('a2dc1171-85b8-44b0-94d4-d8cae1e57aef', 'default', 'default', '[]', '{"allowedCIDRs":[],"allowedReturnURLs":[],"apiKeys":{"defaultUserKey":false,"prefix":"sk_live_"},"lockout":{"duration":"30m","maxAddressFailures":20,"maxDuration":"1d","maxFailures":5,"progressive":true,"window":"15m"},"mfa":{"enabled":true,"enforced":false,"gracePeriod":"7d","methods":["totp","email","passkey"]},"password":{"preset":"soc2"},"sessions":{"idleTimeout":"1h","maxLifetime":"30d","maxPerUser":5},"ssoRedirectURIs":[],"tokens":{"accessLifetime":"15m","refreshGrace":"0s","refreshLifetime":"7d"}}', '[]', NULL, 0, NULL, NULL, 0, 1894708800000);
INSERT INTO public.tenants VALUES ('6b41d940-a847-4cb2-a5bc-f25d58f3d95d', 'acme', 'Acme Inc.', '["anchors","dashboard","devices","rules","telemetry"]', '{"allowedCIDRs":[],"allowedReturnURLs":[],"apiKeys":{"defaultUserKey":false,"prefix":"sk_live_"},"lockout":{"duration":"30m","maxAddressFailures":20,"maxDuration":"1d","maxFailures":5,"progressive":true,"window":"15m"},"mfa":{"enabled":true,"enforced":false,"gracePeriod":"7d","methods":["totp","email","passkey"]},"password":{"preset":"soc2"},"sessions":{"idleTimeout":"1h","maxLifetime":"30d","maxPerUser":5},"ssoRedirectURIs":["https://app.invalid/welcome"],"tokens":{"accessLifetime":"15m","refreshGrace":"0s","refreshLifetime":"7d"}}', '[{"limit":10,"name":"calls","period":"none"}]', NULL, 0, 'Tenant/acme', 'acme', 0, 1894708800000);


--
-- Data for Name: tickets; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.tickets VALUES ('57d50efb9785f3326c767f4dcd34662e8fa8efe9d357272b620cebf34c2eff8a', 'verify_email', 'f5d8880b-1f3f-45b1-93ee-dc8849c0aa5b', 'null', 1894709700000);
INSERT INTO public.tickets VALUES ('8cd99e17e8c1a85ccb6e408b4a44998e81858bf3dd809b60dcc3e543b2e2706f', 'password_reset', '1e4095d9-9fb9-4806-b6a3-4a4464180b1a', '"welcomed@acme.example"', 1894795200000);


--
-- Data for Name: wakeups; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.wakeups VALUES ('APIKey/acme/ingest');


--
-- Name: accounts accounts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);


--
-- Name: api_keys api_keys_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);


--
-- Name: attempts attempts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT attempts_pkey PRIMARY KEY (id);


--
-- Name: audit_events audit_events_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.audit_events
    ADD CONSTRAINT audit_events_pkey PRIMARY KEY (id);


--
-- Name: backup_codes backup_codes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.backup_codes
    ADD CONSTRAINT backup_codes_pkey PRIMARY KEY (account_id, digest);


--
-- Name: binding_subjects binding_subjects_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.binding_subjects
    ADD CONSTRAINT binding_subjects_pkey PRIMARY KEY (binding_id, kind, name);


--
-- Name: bindings bindings_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.bindings
    ADD CONSTRAINT bindings_pkey PRIMARY KEY (id);


--
-- Name: bindings bindings_source_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.bindings
    ADD CONSTRAINT bindings_source_key UNIQUE (source);


--
-- Name: brandings brandings_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.brandings
    ADD CONSTRAINT brandings_pkey PRIMARY KEY (tenant_id);


--
-- Name: declarations declarations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.declarations
    ADD CONSTRAINT declarations_pkey PRIMARY KEY (source);


--
-- Name: declarations declarations_secret_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.declarations
    ADD CONSTRAINT declarations_secret_key UNIQUE (secret);


--
-- Name: group_members group_members_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.group_members
    ADD CONSTRAINT group_members_pkey PRIMARY KEY (group_id, name);


--
-- Name: installation installation_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.installation
    ADD CONSTRAINT installation_pkey PRIMARY KEY (name);


--
-- Name: invitations invitations_digest_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.invitations
    ADD CONSTRAINT invitations_digest_key UNIQUE (digest);


--
-- Name: invitations invitations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.invitations
    ADD CONSTRAINT invitations_pkey PRIMARY KEY (id);


--
-- Name: invitations invitations_tenant_id_email_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.invitations
    ADD CONSTRAINT invitations_tenant_id_email_key UNIQUE (tenant_id, email);


--
-- Name: key_values key_values_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.key_values
    ADD CONSTRAINT key_values_pkey PRIMARY KEY (digest);


--
-- Name: keyring keyring_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.keyring
    ADD CONSTRAINT keyring_pkey PRIMARY KEY (name);


--
-- Name: locks locks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.locks
    ADD CONSTRAINT locks_pkey PRIMARY KEY (id);


--
-- Name: memberships memberships_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_pkey PRIMARY KEY (tenant_id, account_id);


--
-- Name: mfa_factors mfa_factors_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.mfa_factors
    ADD CONSTRAINT mfa_factors_pkey PRIMARY KEY (account_id, method);


--
-- Name: migrations migrations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);


--
-- Name: oauth_clients oauth_clients_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_clients
    ADD CONSTRAINT oauth_clients_pkey PRIMARY KEY (id);


--
-- Name: oauth_device_codes oauth_device_codes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_device_codes
    ADD CONSTRAINT oauth_device_codes_pkey PRIMARY KEY (digest);


--
-- Name: oauth_device_codes oauth_device_codes_user_code_digest_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_device_codes
    ADD CONSTRAINT oauth_device_codes_user_code_digest_key UNIQUE (user_code_digest);


--
-- Name: oauth_grants oauth_grants_code_digest_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_grants
    ADD CONSTRAINT oauth_grants_code_digest_key UNIQUE (code_digest);


--
-- Name: oauth_grants oauth_grants_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_grants
    ADD CONSTRAINT oauth_grants_pkey PRIMARY KEY (id);


--
-- Name: outbox outbox_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);


--
-- Name: passkeys passkeys_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_pkey PRIMARY KEY (id);


--
-- Name: password_history password_history_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.password_history
    ADD CONSTRAINT password_history_pkey PRIMARY KEY (id);


--
-- Name: photos photos_id_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.photos
    ADD CONSTRAINT photos_id_key UNIQUE (id);


--
-- Name: photos photos_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.photos
    ADD CONSTRAINT photos_pkey PRIMARY KEY (account_id);


--
-- Name: quota_receipts quota_receipts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.quota_receipts
    ADD CONSTRAINT quota_receipts_pkey PRIMARY KEY (tenant_id, caller, idempotency_key);


--
-- Name: quota_usage quota_usage_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.quota_usage
    ADD CONSTRAINT quota_usage_pkey PRIMARY KEY (tenant_id, holder, meter, period);


--
-- Name: retired retired_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.retired
    ADD CONSTRAINT retired_pkey PRIMARY KEY (value);


--
-- Name: revisions revisions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (scope);


--
-- Name: roles roles_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (tenant_id, name);


--
-- Name: sessions sessions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (id);


--
-- Name: signing_keys signing_keys_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (id);


--
-- Name: spent_challenges spent_challenges_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.spent_challenges
    ADD CONSTRAINT spent_challenges_pkey PRIMARY KEY (id);


--
-- Name: sso_identities sso_identities_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_identities
    ADD CONSTRAINT sso_identities_pkey PRIMARY KEY (id);


--
-- Name: sso_identities sso_identities_tenant_id_issuer_subject_provider_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_identities
    ADD CONSTRAINT sso_identities_tenant_id_issuer_subject_provider_key UNIQUE (tenant_id, issuer, subject, provider);


--
-- Name: sso_providers sso_providers_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_providers
    ADD CONSTRAINT sso_providers_pkey PRIMARY KEY (tenant_id, name);


--
-- Name: sso_seen sso_seen_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_seen
    ADD CONSTRAINT sso_seen_pkey PRIMARY KEY (digest);


--
-- Name: sso_steps sso_steps_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_steps
    ADD CONSTRAINT sso_steps_pkey PRIMARY KEY (digest);


--
-- Name: stored_credentials stored_credentials_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.stored_credentials
    ADD CONSTRAINT stored_credentials_pkey PRIMARY KEY (account_id, kind, name);


--
-- Name: tenant_groups tenant_groups_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tenant_groups
    ADD CONSTRAINT tenant_groups_pkey PRIMARY KEY (id);


--
-- Name: tenant_groups tenant_groups_tenant_id_name_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tenant_groups
    ADD CONSTRAINT tenant_groups_tenant_id_name_key UNIQUE (tenant_id, name);


--
-- Name: tenants tenants_name_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tenants
    ADD CONSTRAINT tenants_name_key UNIQUE (name);


--
-- Name: tenants tenants_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tenants
    ADD CONSTRAINT tenants_pkey PRIMARY KEY (id);


--
-- Name: tickets tickets_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_pkey PRIMARY KEY (digest);


--
-- Name: wakeups wakeups_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.wakeups
    ADD CONSTRAINT wakeups_pkey PRIMARY KEY (source);


--
-- Name: accounts_by_source; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX accounts_by_source ON public.accounts USING btree (source);


--
-- Name: accounts_managed; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX accounts_managed ON public.accounts USING btree (tenant_id, email);


--
-- Name: accounts_personal; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX accounts_personal ON public.accounts USING btree (email) WHERE (tenant_id IS NULL);


--
-- Name: api_keys_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX api_keys_by_account ON public.api_keys USING btree (account_id);


--
-- Name: api_keys_by_source; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX api_keys_by_source ON public.api_keys USING btree (source);


--
-- Name: api_keys_by_tenant; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX api_keys_by_tenant ON public.api_keys USING btree (tenant_id, id);


--
-- Name: attempts_by_subject; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX attempts_by_subject ON public.attempts USING btree (subject, made_at);


--
-- Name: audit_events_by_archived; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX audit_events_by_archived ON public.audit_events USING btree (archived, id);


--
-- Name: audit_events_by_tenant; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX audit_events_by_tenant ON public.audit_events USING btree (tenant_id, id);


--
-- Name: binding_subjects_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX binding_subjects_by_account ON public.binding_subjects USING btree (account_id, tenant_id);


--
-- Name: binding_subjects_by_name; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX binding_subjects_by_name ON public.binding_subjects USING btree (name, tenant_id);


--
-- Name: bindings_by_role; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX bindings_by_role ON public.bindings USING btree (tenant_id, role);


--
-- Name: declarations_by_tenant; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX declarations_by_tenant ON public.declarations USING btree (tenant_id);


--
-- Name: group_members_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX group_members_by_account ON public.group_members USING btree (account_id, tenant_id);


--
-- Name: group_members_waiting; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX group_members_waiting ON public.group_members USING btree (name) WHERE (account_id IS NULL);


--
-- Name: key_values_by_key; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX key_values_by_key ON public.key_values USING btree (key_id);


--
-- Name: locks_by_subject; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX locks_by_subject ON public.locks USING btree (subject, locked_at);


--
-- Name: memberships_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX memberships_by_account ON public.memberships USING btree (account_id);


--
-- Name: memberships_by_role; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX memberships_by_role ON public.memberships USING btree (tenant_id, role);


--
-- Name: oauth_grants_by_client; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX oauth_grants_by_client ON public.oauth_grants USING btree (client_id);


--
-- Name: oauth_grants_by_session; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX oauth_grants_by_session ON public.oauth_grants USING btree (session_id);


--
-- Name: outbox_by_due; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX outbox_by_due ON public.outbox USING btree (due_at);


--
-- Name: passkeys_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX passkeys_by_account ON public.passkeys USING btree (account_id);


--
-- Name: password_history_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX password_history_by_account ON public.password_history USING btree (account_id, id);


--
-- Name: revisions_by_age; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX revisions_by_age ON public.revisions USING btree (revision);


--
-- Name: roles_by_source; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX roles_by_source ON public.roles USING btree (source);


--
-- Name: sessions_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sessions_by_account ON public.sessions USING btree (account_id, ended_at);


--
-- Name: spent_challenges_by_age; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX spent_challenges_by_age ON public.spent_challenges USING btree (expires_at);


--
-- Name: sso_identities_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sso_identities_by_account ON public.sso_identities USING btree (account_id);


--
-- Name: sso_providers_by_source; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sso_providers_by_source ON public.sso_providers USING btree (source);


--
-- Name: sso_steps_by_network; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sso_steps_by_network ON public.sso_steps USING btree (network, expires_at);


--
-- Name: tenant_groups_by_source; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX tenant_groups_by_source ON public.tenant_groups USING btree (source);


--
-- Name: tickets_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX tickets_by_account ON public.tickets USING btree (account_id);


--
-- Name: accounts accounts_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: api_keys api_keys_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: api_keys api_keys_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: backup_codes backup_codes_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.backup_codes
    ADD CONSTRAINT backup_codes_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: binding_subjects binding_subjects_binding_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.binding_subjects
    ADD CONSTRAINT binding_subjects_binding_id_fkey FOREIGN KEY (binding_id) REFERENCES public.bindings(id) ON DELETE CASCADE;


--
-- Name: bindings bindings_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.bindings
    ADD CONSTRAINT bindings_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: brandings brandings_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.brandings
    ADD CONSTRAINT brandings_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: declarations declarations_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.declarations
    ADD CONSTRAINT declarations_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: group_members group_members_group_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.group_members
    ADD CONSTRAINT group_members_group_id_fkey FOREIGN KEY (group_id) REFERENCES public.tenant_groups(id) ON DELETE CASCADE;


--
-- Name: invitations invitations_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.invitations
    ADD CONSTRAINT invitations_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: key_values key_values_key_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.key_values
    ADD CONSTRAINT key_values_key_id_fkey FOREIGN KEY (key_id) REFERENCES public.api_keys(id) ON DELETE CASCADE;


--
-- Name: memberships memberships_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: memberships memberships_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: mfa_factors mfa_factors_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.mfa_factors
    ADD CONSTRAINT mfa_factors_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: oauth_clients oauth_clients_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_clients
    ADD CONSTRAINT oauth_clients_id_fkey FOREIGN KEY (id) REFERENCES public.api_keys(id) ON DELETE CASCADE;


--
-- Name: oauth_device_codes oauth_device_codes_client_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_device_codes
    ADD CONSTRAINT oauth_device_codes_client_id_fkey FOREIGN KEY (client_id) REFERENCES public.oauth_clients(id) ON DELETE CASCADE;


--
-- Name: oauth_grants oauth_grants_client_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_grants
    ADD CONSTRAINT oauth_grants_client_id_fkey FOREIGN KEY (client_id) REFERENCES public.oauth_clients(id) ON DELETE CASCADE;


--
-- Name: oauth_grants oauth_grants_session_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oauth_grants
    ADD CONSTRAINT oauth_grants_session_id_fkey FOREIGN KEY (session_id) REFERENCES public.sessions(id) ON DELETE CASCADE;


--
-- Name: passkeys passkeys_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: password_history password_history_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.password_history
    ADD CONSTRAINT password_history_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: photos photos_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.photos
    ADD CONSTRAINT photos_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: quota_receipts quota_receipts_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.quota_receipts
    ADD CONSTRAINT quota_receipts_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: quota_usage quota_usage_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.quota_usage
    ADD CONSTRAINT quota_usage_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: roles roles_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.roles
    ADD CONSTRAINT roles_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: sessions sessions_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: sso_identities sso_identities_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_identities
    ADD CONSTRAINT sso_identities_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: sso_identities sso_identities_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_identities
    ADD CONSTRAINT sso_identities_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: sso_providers sso_providers_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sso_providers
    ADD CONSTRAINT sso_providers_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: stored_credentials stored_credentials_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.stored_credentials
    ADD CONSTRAINT stored_credentials_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: tenant_groups tenant_groups_tenant_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tenant_groups
    ADD CONSTRAINT tenant_groups_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id) ON DELETE CASCADE;


--
-- Name: tickets tickets_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- PostgreSQL database dump complete
--


