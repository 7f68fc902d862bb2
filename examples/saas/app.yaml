apiVersion: tenantry.dev/v1
kind: OIDCClient
metadata:
  name: notes
  namespace: platform
spec:
  tenant: platform
  allTenants: true
  redirectURIs: ["http://127.0.0.1:3000/callback"]
  postLogoutRedirectURIs: ["http://127.0.0.1:3000/"]
  scopes: [openid, email, "notes:write", "iam.members:write"]
---
apiVersion: tenantry.dev/v1
kind: APIKey
metadata:
  name: notes-backend
  namespace: platform
spec:
  tenant: platform
  allTenants: true
  # A key can invite only to a role whose permissions it has itself.
  scopes: ["iam.tenants:write", "iam.members:write", "iam.quotas:write", "notes:write"]
