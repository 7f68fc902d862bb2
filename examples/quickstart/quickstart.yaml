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
  namespace: acme
  admin:
    email: root@acme.example
  permissions: [dashboard, devices, telemetry, rules, anchors]
  domains: [acme.example]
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
  username: ada
  givenName: Ada
  familyName: Lovelace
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
  namespace: acme
spec:
  tenant: acme
  scopes: ["telemetry:write"]
  secretName: ingest-key
  rotation: {interval: 30d, overlap: 1h}
