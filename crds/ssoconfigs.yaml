---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: ssoconfigs.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: SSOConfig
    plural: ssoconfigs
    shortNames:
    - tsso
    singular: ssoconfig
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.tenant"
      name: Tenant
      type: string
    - jsonPath: ".status.provider.issuer"
      name: Issuer
      type: string
    - jsonPath: ".spec.required"
      name: Required
      type: boolean
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Status
      type: string
    - jsonPath: ".metadata.creationTimestamp"
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1
    schema:
      openAPIV3Schema:
        description: 'An identity provider that people log in through: OIDC, SAML, Google or GitHub.'
        properties:
          spec:
            description: The provider as it should be.
            properties:
              accounts:
                default: Managed
                description: '`Managed` opens the tenant''s own accounts. `Personal`, in the tenant `platform`, offers Google or GitHub login to everyone. Default: Managed.'
                enum:
                - Managed
                - Personal
                type: string
              allowGuests:
                description: 'With `required`, lets members whose email address is outside `domains` keep their own login. Default: false.'
                type: boolean
              displayName:
                description: 'The name on the login page. Default: Google, GitHub, or the resource''s name.'
                maxLength: 200
                minLength: 1
                type: string
              domains:
                description: The email domains that the provider serves, without their subdomains. The login page finds the provider by them, and every login must be within them.
                items:
                  maxLength: 252
                  pattern: ^[^@*/\s]+$
                  type: string
                maxItems: 256
                type: array
              enabled:
                description: 'Whether people can log in through the provider. Turning it off ends their sessions. Default: true.'
                type: boolean
              github:
                description: GitHub, or GitHub Enterprise.
                properties:
                  baseURL:
                    description: 'The URL of a GitHub Enterprise installation. Default: `https://github.com`.'
                    maxLength: 2048
                    pattern: ^https?://[^#\s]+$
                    type: string
                  caSecretRef:
                    description: Certificate authorities in PEM, to trust beside the system's.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  clientID:
                    description: The client id of the OAuth app.
                    maxLength: 1024
                    minLength: 1
                    type: string
                  clientSecretRef:
                    description: The app's client secret.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                required:
                - clientID
                - clientSecretRef
                type: object
              google:
                description: Google.
                properties:
                  clientID:
                    description: The id of the OAuth client.
                    maxLength: 1024
                    minLength: 1
                    type: string
                  clientSecretRef:
                    description: The client's secret.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  discoveryURL:
                    description: Where Google's discovery document is, if it is reached through a gateway. The issuer stays Google's.
                    maxLength: 2048
                    pattern: ^https?://[^#\s]+$
                    type: string
                required:
                - clientID
                - clientSecretRef
                type: object
              oidc:
                description: An OpenID Connect provider. Give exactly one of `oidc`, `saml`, `google` and `github`.
                properties:
                  allowedTenantIDs:
                    description: The values of the claim `tid` that may log in. It is needed where the issuer holds `{tenantid}` (Entra ID).
                    items:
                      maxLength: 128
                      minLength: 1
                      type: string
                    maxItems: 256
                    type: array
                  caSecretRef:
                    description: Certificate authorities in PEM, to trust beside the system's.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  claims:
                    description: The claims to read, each by its name or by a path with dots, such as `realm_access.roles`. The userinfo endpoint is asked for what the ID token lacks.
                    properties:
                      email:
                        description: 'The email address. Default: `email`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      emailVerified:
                        description: 'Whether the email address is verified. Default: `email_verified`, else Entra ID''s `xms_edov`. Those speak only for the claim `email`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      familyName:
                        description: 'The last name. Default: `family_name`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      givenName:
                        description: 'The first name. Default: `given_name`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      groups:
                        description: 'The groups. Default: `groups`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      name:
                        description: 'The display name. Default: `name`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      username:
                        description: 'The username of an account that the provider makes. Default: `preferred_username`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                    type: object
                  clientID:
                    description: The id of the client that is registered at the provider.
                    maxLength: 1024
                    minLength: 1
                    type: string
                  clientSecretRef:
                    description: The client's secret.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  discoveryURL:
                    description: 'Where the discovery document is. With no `issuer`, the document''s issuer must be on this URL''s host. Default: `/.well-known/openid-configuration` under `issuer`.'
                    maxLength: 2048
                    pattern: ^https?://[^#\s]+$
                    type: string
                  issuer:
                    description: The issuer, exactly as the provider's tokens have it, with or without a slash at the end.
                    maxLength: 2048
                    pattern: ^https?://[^#\s]+$
                    type: string
                  scopes:
                    description: 'The scopes to ask for; `openid` is always among them. Default: `email` and `profile`.'
                    items:
                      maxLength: 256
                      minLength: 1
                      type: string
                    maxItems: 64
                    type: array
                required:
                - clientID
                - clientSecretRef
                type: object
                x-kubernetes-validations:
                - message: give issuer or discoveryURL
                  rule: has(self.issuer) || has(self.discoveryURL)
              provisioning:
                description: How logins get accounts, groups and roles. Left out, only those who have linked the provider can log in.
                properties:
                  allowedGroups:
                    description: Only people in one of these groups at the provider can log in. Empty admits all.
                    items:
                      maxLength: 1024
                      minLength: 1
                      type: string
                    maxItems: 256
                    type: array
                  createAccounts:
                    description: 'Whether a person''s first login creates a managed account, with the role `member` and no password. It needs a verified email address, within `domains` if given. Default: true.'
                    type: boolean
                  linkByEmail:
                    description: 'Whether a first login may take the tenant''s account that has the same verified email address, unless a delegated namespace declares that account. It needs `domains`. Default: false.'
                    type: boolean
                  mappings:
                    description: What the provider's groups give. Each mapping has a `group`, a `role` or both, and is applied again at each login.
                    items:
                      description: Gives a group, a role or both to those in one of the provider's groups.
                      properties:
                        group:
                          description: The name of a group of the tenant.
                          maxLength: 253
                          pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                          type: string
                        role:
                          description: A built-in role, or the name of one of the tenant's.
                          maxLength: 253
                          pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                          type: string
                        upstreamGroup:
                          description: The group exactly as the provider names it, or `*` for everyone who logs in through it.
                          maxLength: 1024
                          minLength: 1
                          type: string
                      required:
                      - upstreamGroup
                      type: object
                      x-kubernetes-validations:
                      - message: give a group, a role or both
                        rule: has(self.group) || has(self.role)
                    maxItems: 256
                    type: array
                  trustEmail:
                    description: 'Counts every email address as verified, for a provider that does not say. It is for `oidc`, and needs `domains`. Default: false.'
                    type: boolean
                type: object
              required:
                description: 'Turns off every other way to log in to the tenant, except for its owners. Other sessions stop working at once, and API keys keep working. Default: false.'
                type: boolean
              saml:
                description: A SAML 2.0 identity provider. Give exactly one of `metadataURL`, `metadata` and `metadataSecretRef`.
                properties:
                  attributes:
                    description: The attributes to read, each by its `Name` or `FriendlyName`.
                    properties:
                      email:
                        description: 'The email address. Default: `email`, `mail` or one of their usual URIs, else a `NameID` that is an email address.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      familyName:
                        description: 'The last name. Default: `sn`, `surname`, `lastName` or one of their usual URIs.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      givenName:
                        description: 'The first name. Default: `givenName`, `firstName` or one of their usual URIs.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      groups:
                        description: 'The groups. Default: `groups`, `memberOf` or one of their usual URIs.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      name:
                        description: 'The display name. Default: `displayName`, `name` or one of their usual URIs.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      subject:
                        description: 'What identifies the person for good. Default: the `NameID`, which must then not be transient.'
                        maxLength: 200
                        minLength: 1
                        type: string
                      username:
                        description: 'The username of an account that the provider makes. Default: `username`, `uid` or its usual URI.'
                        maxLength: 200
                        minLength: 1
                        type: string
                    type: object
                  caSecretRef:
                    description: Certificate authorities in PEM, to trust for `metadataURL` beside the system's.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  certificateSecretRef:
                    description: The certificate of that key, in PEM.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  entityID:
                    description: 'Tenantry''s own entity id, which assertions must have as their audience. Default: the URL of its metadata.'
                    maxLength: 1024
                    minLength: 1
                    type: string
                  metadata:
                    description: The provider's metadata, as XML.
                    maxLength: 1000000
                    minLength: 1
                    type: string
                  metadataSecretRef:
                    description: The provider's metadata, as XML.
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  metadataURL:
                    description: Where the provider's metadata is. It is fetched again every few minutes. The metadata's own signature is not checked, so use `https`.
                    maxLength: 2048
                    pattern: ^https?://[^#\s]+$
                    type: string
                  privateKeySecretRef:
                    description: 'Tenantry''s own RSA key in PEM, which signs requests and opens assertions. A generated key lasts 20 years, and is lost with the resource or the database. Default: a generated key.'
                    properties:
                      key:
                        description: The key within the Secret. Line breaks at the end of its value are dropped.
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        type: string
                      name:
                        description: The name of the Secret.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - key
                    - name
                    type: object
                  providerEntityID:
                    description: The provider's entity id. It is needed where the metadata lists several providers.
                    maxLength: 1024
                    minLength: 1
                    type: string
                  requireEncryption:
                    description: 'Offers a key for encryption in Tenantry''s metadata, and refuses assertions that are not encrypted. Default: false.'
                    type: boolean
                type: object
                x-kubernetes-validations:
                - message: give exactly one of metadataURL, metadata and metadataSecretRef
                  rule: '[has(self.metadataURL), has(self.metadata), has(self.metadataSecretRef)].exists_one(given, given)'
                - message: give both privateKeySecretRef and certificateSecretRef, or neither
                  rule: has(self.privateKeySecretRef) == has(self.certificateSecretRef)
              scim:
                description: SCIM 2.0. The Secret `<name>-scim` gets `SCIM_URL` and `SCIM_TOKEN`, and the annotation `tenantry.dev/rotate` replaces the token.
                properties:
                  enabled:
                    description: Whether the provider may create, change and deactivate accounts through SCIM 2.0. The mappings then follow its SCIM groups, and not the claims of a login.
                    type: boolean
                  linkClaim:
                    description: 'The claim or SAML attribute that equals a SCIM user''s `externalId`, such as `oid` for Entra ID. Default: a login finds its SCIM user by the verified email address.'
                    maxLength: 200
                    minLength: 1
                    type: string
                required:
                - enabled
                type: object
              suspend:
                description: 'Pauses reconciling. Deletion still applies. Default: false.'
                type: boolean
              tenant:
                description: The name of the Tenant. It cannot be changed.
                maxLength: 253
                pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                type: string
                x-kubernetes-validations:
                - message: 'tenant cannot be changed: delete the resource and declare it anew'
                  rule: self == oldSelf
              trustMFA:
                description: 'Counts a second factor at the provider as one here, if the ID token''s `amr` or the SAML authentication context says that there was one. It is for `oidc` and `saml`. Default: false.'
                type: boolean
            required:
            - tenant
            type: object
            x-kubernetes-validations:
            - message: give exactly one of oidc, saml, google and github
              rule: '[has(self.oidc), has(self.saml), has(self.google), has(self.github)].exists_one(given, given)'
            - message: 'accounts: Personal is only for google and github in the tenant platform'
              rule: '!has(self.accounts) || self.accounts != ''Personal'' || (self.tenant == ''platform'' && (has(self.google) || has(self.github)))'
            - message: provisioning.linkByEmail and provisioning.trustEmail need domains
              rule: '!has(self.provisioning) || (has(self.domains) && size(self.domains) > 0) || !((has(self.provisioning.linkByEmail) && self.provisioning.linkByEmail) || (has(self.provisioning.trustEmail) && self.provisioning.trustEmail))'
            - message: allowGuests needs domains
              rule: '!has(self.allowGuests) || !self.allowGuests || (has(self.domains) && size(self.domains) > 0)'
          status:
            default:
              observedGeneration: -1
            description: What the operator last found. It holds nothing that changes while the resource is at rest.
            properties:
              conditions:
                description: '`Ready`, and while they are true `Reconciling` (waiting for something) and `Stalled` (an edit must fix it).'
                items:
                  description: One aspect of the resource's state.
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause, and how to fix it.
                      type: string
                    observedGeneration:
                      description: The `metadata.generation` that this condition is about.
                      format: int64
                      type: integer
                    reason:
                      description: The cause, as a word for programs.
                      type: string
                    status:
                      description: '`True` or `False`.'
                      type: string
                    type:
                      description: '`Ready`, `Reconciling` or `Stalled`.'
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - observedGeneration
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              id:
                description: The id in the database, in tokens and in the API.
                type: string
              lockedOut:
                description: 'While the provider is `required`: up to 100 members who have no way to log in.'
                items:
                  type: string
                type: array
              observedGeneration:
                description: The `metadata.generation` that this status is about; -1 until the operator has seen the resource.
                format: int64
                type: integer
              pending:
                description: The first 100 of those who are named but do not exist yet. Each takes effect when it appears.
                items:
                  type: string
                type: array
              provider:
                description: What the last successful connection test found.
                properties:
                  certificates:
                    description: The certificates that assertions may be signed with, and Tenantry's own.
                    items:
                      description: A SAML certificate.
                      properties:
                        expires:
                          description: When the certificate expires.
                          format: date-time
                          type: string
                        holder:
                          description: 'Whose certificate it is: `provider` or `tenantry`.'
                          type: string
                        subject:
                          description: The certificate's subject.
                          type: string
                      required:
                      - expires
                      - holder
                      - subject
                      type: object
                    type: array
                  claims:
                    description: The first 100 of the claims or attributes that the provider says it has.
                    items:
                      type: string
                    type: array
                  endpoints:
                    additionalProperties:
                      type: string
                    description: The provider's endpoints, by purpose.
                    type: object
                  issuer:
                    description: 'The provider''s issuer or entity id. Default: .'
                    type: string
                  keys:
                    description: The ids of the keys that ID tokens may be signed with.
                    items:
                      type: string
                    type: array
                type: object
              secretName:
                description: The Secret that the operator keeps for this resource.
                type: string
              urls:
                description: What to register at the provider.
                properties:
                  callback:
                    description: 'The redirect URI; for SAML, the assertion consumer service. Default: .'
                    type: string
                  metadata:
                    description: 'For SAML: Tenantry''s metadata, and unless `saml.entityID` is set, its entity id.'
                    type: string
                  scim:
                    description: The base URL for SCIM, while that is on.
                    type: string
                  start:
                    description: 'Where a login starts. Default: .'
                    type: string
                type: object
            type: object
        required:
        - spec
        title: SSOConfig
        type: object
    selectableFields:
    - jsonPath: ".spec.tenant"
    served: true
    storage: true
    subresources:
      status: {}
