# Gates the HTTPRoute `app`. Start Tenantry with the network of Envoy's pods in sidecar.trustedProxies.
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata:
  name: tenantry
  namespace: portal
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: HTTPRoute, name: app}
  extAuth:
    # Without Cookie nobody stays logged in, and without Accept a browser gets 401 in place of the login page.
    headersToExtAuth:
      - Accept
      - Access-Control-Request-Method
      - Cookie
      - Origin
      - User-Agent
      - X-API-Key
      - X-Forwarded-For
      - X-Forwarded-Proto
    http:
      backendRefs:
        - {name: tenantry, namespace: tenantry, port: 80}
      path: /v1/auth/gate/portal/dashboard
      headersToBackend: [X-Auth-User, X-Auth-Email, X-Auth-Tenant, X-Auth-Role, X-Auth-Groups]
---
apiVersion: gateway.networking.k8s.io/v1beta1
kind: ReferenceGrant
metadata:
  name: portal-gate
  namespace: tenantry
spec:
  from:
    - {group: gateway.envoyproxy.io, kind: SecurityPolicy, namespace: portal}
  to:
    - {group: "", kind: Service, name: tenantry}
