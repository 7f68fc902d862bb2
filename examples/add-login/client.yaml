apiVersion: tenantry.dev/v1
kind: OIDCClient
metadata:
  name: device-portal
  namespace: acme
spec:
  tenant: acme
  redirectURIs: ["http://127.0.0.1:3000/callback"]
  postLogoutRedirectURIs: ["http://127.0.0.1:3000/"]
  scopes: [openid, profile, email, "devices:read"]
  accessTokenAlgorithm: RS256
