apiVersion: v1
kind: Namespace
metadata:
  name: platform
---
apiVersion: tenantry.dev/v1
kind: Tenant
metadata:
  name: platform
spec:
  namespace: platform
  admin:
    email: root@notes.example
  tenantDefaults:
    permissions: [notes]
    policy: {defaultRole: writer, appURL: "http://127.0.0.1:3000/"}
    # Each person gets 3 summaries a day, and each company 1 dollar a month, in millionths.
    userQuotas: [{name: summaries, limit: 3, period: daily}]
    quotas: [{name: cost, limit: 1000000, period: monthly}]
---
apiVersion: tenantry.dev/v1
kind: TenantRole
metadata:
  name: writer
  namespace: platform
spec:
  tenant: platform
  allTenants: true
  rank: 150
  permissions: ["notes:write"]
