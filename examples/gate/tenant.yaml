apiVersion: v1
kind: Namespace
metadata: {name: office}
---
apiVersion: tenantry.dev/v1
kind: Tenant
metadata: {name: office}
spec:
  namespace: office
  admin: {email: root@office.example}
  policy:
    allowedReturnURLs: ["http://127.0.0.1:8000"]   # the app's origin, as a browser sees it
---
apiVersion: v1
kind: Secret
metadata: {name: ada-password, namespace: office}
stringData: {password: Sample-only-7-tulips}
---
apiVersion: tenantry.dev/v1
kind: TenantUser
metadata: {name: ada, namespace: office}
spec:
  tenant: office
  email: ada@office.example
  password:
    secretRef: {name: ada-password, key: password}
---
apiVersion: tenantry.dev/v1
kind: TenantGroup
metadata: {name: staff, namespace: office}
spec:
  tenant: office
  members: [ada@office.example]
  permissions: [wiki]
