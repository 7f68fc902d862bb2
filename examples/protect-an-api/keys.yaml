apiVersion: tenantry.dev/v1
kind: APIKey
metadata:
  name: sensor
  namespace: acme
spec:
  tenant: acme
  scopes: ["telemetry:write"]
  rotation: {interval: 30d, overlap: 1h}
---
apiVersion: tenantry.dev/v1
kind: APIKey
metadata:
  name: display
  namespace: acme
spec:
  tenant: acme
  scopes: ["telemetry:read"]
