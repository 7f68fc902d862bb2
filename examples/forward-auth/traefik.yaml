# Name it on the app's Ingress: traefik.ingress.kubernetes.io/router.middlewares: portal-tenantry@kubernetescrd
apiVersion: traefik.io/v1alpha1
kind: Middleware
metadata:
  name: tenantry
  namespace: portal
spec:
  chain:
    middlewares: [{name: tenantry-clean}, {name: tenantry-gate}]
---
# These are nginx's way to describe a request. Behind Traefik, only a visitor sends them.
apiVersion: traefik.io/v1alpha1
kind: Middleware
metadata:
  name: tenantry-clean
  namespace: portal
spec:
  headers:
    customRequestHeaders: {X-Original-URL: "", X-Original-Method: ""}
---
apiVersion: traefik.io/v1alpha1
kind: Middleware
metadata:
  name: tenantry-gate
  namespace: portal
spec:
  # With no authRequestHeaders the gate sees every header, and so can refuse one such as X_Auth_Email.
  forwardAuth:
    address: http://tenantry.tenantry.svc.cluster.local/v1/auth/gate/portal/dashboard
    # Traefik then sets X-Forwarded-For, -Host and -Uri itself, whatever the visitor sent.
    trustForwardHeader: false
    authResponseHeaders: [X-Auth-User, X-Auth-Email, X-Auth-Tenant, X-Auth-Role, X-Auth-Groups]
