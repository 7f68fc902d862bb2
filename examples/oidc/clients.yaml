# Three clients of the quickstart's tenant: tenantry dev examples/quickstart examples/oidc
apiVersion: tenantry.dev/v1
kind: OIDCClient
metadata:
  name: wiki
  namespace: acme
spec:
  tenant: acme
  redirectURIs: ["https://wiki.example.com/oauth2/callback"]
  postLogoutRedirectURIs: ["https://wiki.example.com/"]
  requiredPermission: dashboard
  rotation: {interval: 90d, overlap: 24h}
  # With these names, `envFrom` gives oauth2-proxy all that it needs to know of Tenantry.
  secretTemplate:
    keys:
      CLIENT_ID: OAUTH2_PROXY_CLIENT_ID
      CLIENT_SECRET: OAUTH2_PROXY_CLIENT_SECRET
      ISSUER_URL: OAUTH2_PROXY_OIDC_ISSUER_URL
---
apiVersion: tenantry.dev/v1
kind: OIDCClient
metadata:
  name: cli
  namespace: acme
spec:
  tenant: acme
  displayName: The Acme command line
  public: true
  grantTypes: [device_code, refresh_token]
  scopes: [openid, email, groups, offline_access, "devices:read"]
  accessTokenAlgorithm: RS256
---
apiVersion: tenantry.dev/v1
kind: OIDCClient
metadata:
  name: billing
  namespace: acme
spec:
  tenant: acme
  grantTypes: [client_credentials]
  scopes: ["telemetry:read"]
  accessTokenAlgorithm: RS256
