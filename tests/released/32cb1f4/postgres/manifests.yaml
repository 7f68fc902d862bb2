# A tenant with two people, two groups, a custom role and an API key. Works with `kubectl apply` and `tenantry dev`.
apiVersion: v1
kind: Namespace
metadata:
  name: acme
---
apiVersion: tenantry.dev/v1
kind: Tenant
metadata:
  name: acme
spec:
  displayName: Acme Inc.
  quotas: [{"limit":10,"name":"calls"}] # set
  branding: {"color":"#FFE600","logo":"data:image/svg+xml;base64,PHN2Zz48L3N2Zz4=","name":"Acmé ID"} # set
  policy: {"ssoRedirectURIs":["https://app.invalid/welcome"]} # set
  namespace: acme
  admin:
    email: root@acme.example
  permissions: [dashboard, devices, telemetry, rules, anchors]
---
apiVersion: v1
kind: Secret
metadata:
  name: ada-password
  namespace: acme
stringData:
  password: Sample-only-7-tulips
---
apiVersion: tenantry.dev/v1
kind: TenantUser
metadata:
  name: ada
  namespace: acme
spec:
  tenant: acme
  email: ada@acme.example
  displayName: Ada
  password:
    secretRef: {name: ada-password, key: password}
---
apiVersion: tenantry.dev/v1
kind: TenantUser
metadata:
  name: grace
  namespace: acme
spec:
  tenant: acme
  email: grace@acme.example
  secretName: grace-login
---
apiVersion: tenantry.dev/v1
kind: TenantGroup
metadata:
  name: engineering
  namespace: acme
spec:
  tenant: acme
  permissions: [devices, telemetry]
  members: [ada@acme.example]
---
apiVersion: tenantry.dev/v1
kind: TenantGroup
metadata:
  name: monitoring
  namespace: acme
spec:
  tenant: acme
  permissions: [dashboard, rules]
  members: [ada@acme.example]
---
apiVersion: tenantry.dev/v1
kind: TenantRole
metadata:
  name: auditor
  namespace: acme
spec:
  tenant: acme
  rank: 150
  permissions: ["iam.audit:read", "dashboard:read"]
---
apiVersion: tenantry.dev/v1
kind: TenantRoleBinding
metadata:
  name: grace-audits
  namespace: acme
spec:
  tenant: acme
  role: auditor
  subjects:
    - {kind: User, name: grace@acme.example}
---
apiVersion: tenantry.dev/v1
kind: APIKey
metadata:
  name: ingest
  annotations: {tenantry.dev/rotate: once}
  namespace: acme
spec:
  tenant: acme
  scopes: ["telemetry:write"]
  secretName: ingest-key
  rotation: {interval: 30d, overlap: 1h}
---
{"apiVersion":"v1","kind":"Secret","metadata":{"name":"sso","namespace":"acme"},"stringData":{"secret":"s3cret+/%=~\n"}}
---
{"apiVersion":"tenantry.dev/v1","kind":"SSOConfig","metadata":{"name":"partner","namespace":"acme"},"spec":{"oidc":{"clientID":"tenantry-client","clientSecretRef":{"key":"secret","name":"sso"},"issuer":"http://127.0.0.1:36243"},"provisioning":{"mappings":[{"group":"engineering","upstreamGroup":"devs"},{"role":"auditor","upstreamGroup":"staff"}]},"tenant":"acme"}}
---
{"apiVersion":"tenantry.dev/v1","kind":"SSOConfig","metadata":{"name":"corp","namespace":"acme"},"spec":{"provisioning":{"mappings":[{"group":"engineering","upstreamGroup":"devs"},{"role":"auditor","upstreamGroup":"staff"}]},"saml":{"metadataURL":"http://127.0.0.1:36243/metadata"},"tenant":"acme"}}
---
{"apiVersion":"tenantry.dev/v1","kind":"OIDCClient","metadata":{"name":"wiki","namespace":"acme"},"spec":{"redirectURIs":["https://app.example/callback"],"tenant":"acme"}}
---
{"apiVersion":"tenantry.dev/v1","kind":"OIDCClient","metadata":{"name":"tv","namespace":"acme"},"spec":{"grantTypes":["device_code"],"public":true,"redirectURIs":["https://app.example/callback"],"tenant":"acme"}}
---

