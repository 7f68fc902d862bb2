# Which fields name which kind. The Secrets that Tenantry writes are not among kustomize's resources, and keep their names.
nameReference:
  - group: tenantry.dev
    kind: Tenant
    fieldSpecs:
      - {group: tenantry.dev, kind: APIKey, path: spec/tenant}
      - {group: tenantry.dev, kind: OIDCClient, path: spec/tenant}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/tenant}
      - {group: tenantry.dev, kind: TenantGroup, path: spec/tenant}
      - {group: tenantry.dev, kind: TenantRole, path: spec/tenant}
      - {group: tenantry.dev, kind: TenantRoleBinding, path: spec/tenant}
      - {group: tenantry.dev, kind: TenantUser, path: spec/tenant}
  - group: tenantry.dev
    kind: TenantRole
    fieldSpecs:
      - {group: tenantry.dev, kind: TenantRoleBinding, path: spec/role}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/provisioning/mappings/role}
  - group: tenantry.dev
    kind: TenantGroup
    fieldSpecs:
      - {group: tenantry.dev, kind: TenantRoleBinding, path: spec/subjects/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/provisioning/mappings/group}
  - version: v1
    kind: Namespace
    fieldSpecs:
      - {group: tenantry.dev, kind: Tenant, path: spec/namespace}
      - {group: tenantry.dev, kind: Tenant, path: spec/delegations/namespaces}
  - version: v1
    kind: Secret
    fieldSpecs:
      - {group: tenantry.dev, kind: APIKey, path: spec/importFrom/name}
      - {group: tenantry.dev, kind: OIDCClient, path: spec/importFrom/name}
      - {group: tenantry.dev, kind: TenantUser, path: spec/password/secretRef/name}
      - {group: tenantry.dev, kind: TenantUser, path: spec/password/hashSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/github/caSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/github/clientSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/google/clientSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/oidc/caSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/oidc/clientSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/saml/caSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/saml/certificateSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/saml/metadataSecretRef/name}
      - {group: tenantry.dev, kind: SSOConfig, path: spec/saml/privateKeySecretRef/name}
