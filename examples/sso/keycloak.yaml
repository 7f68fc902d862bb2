# Lets the people of a Keycloak realm into the quickstart's tenant. docs/guides/sso/keycloak.md has Keycloak's side.
apiVersion: v1
kind: Secret
metadata:
  name: keycloak-client
  namespace: acme
stringData:
  secret: replace-with-the-client-secret
---
apiVersion: tenantry.dev/v1
kind: SSOConfig
metadata:
  name: keycloak
  namespace: acme
spec:
  tenant: acme
  displayName: Acme ID
  # Remove this line once the issuer and the secret are yours.
  enabled: false
  domains: [acme.example]
  oidc:
    issuer: https://keycloak.example.com/realms/acme
    clientID: tenantry
    clientSecretRef: {name: keycloak-client, key: secret}
  provisioning:
    linkByEmail: true
    mappings:
      - {upstreamGroup: developers, group: engineering}
      - {upstreamGroup: security, role: auditor}
