---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tenants.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: Tenant
    plural: tenants
    shortNames:
    - tnt
    singular: tenant
  scope: Cluster
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.displayName"
      name: Display Name
      type: string
    - jsonPath: ".spec.namespace"
      name: Home
      type: string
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
        description: An isolation boundary, with its own accounts, groups, roles and keys.
        properties:
          metadata:
            properties:
              name:
                maxLength: 253
                type: string
            type: object
          spec:
            description: The tenant as it should be.
            properties:
              admin:
                description: The first admin, who has the role `owner`.
                properties:
                  email:
                    description: The admin's email address. Changing it archives the old admin's account and makes a new one.
                    maxLength: 254
                    pattern: ^\s*[^@\s]+@[^@\s]+\s*$
                    type: string
                required:
                - email
                type: object
              branding:
                description: The name, logo and colour on the tenant's pages.
                properties:
                  color:
                    description: The colour of buttons and links, as `#rrggbb`. Text in it is shaded as far as contrast needs.
                    maxLength: 7
                    pattern: ^#[0-9a-fA-F]{6}$
                    type: string
                  logo:
                    description: A PNG, JPEG, GIF, WebP or SVG image of up to 20 KiB, as `data:image/png;base64,…`. Pages load nothing from other sites.
                    maxLength: 28000
                    pattern: ^data:image/(png|jpeg|gif|webp|svg\+xml);base64,[A-Za-z0-9+/=\s]+$
                    type: string
                  name:
                    description: 'The name on the pages. Default: `displayName`.'
                    maxLength: 200
                    minLength: 1
                    type: string
                type: object
              delegations:
                description: Other namespaces that may declare for the tenant.
                items:
                  description: Lets some namespaces declare some kinds, up to a cap.
                  properties:
                    emailDomains:
                      description: The domains in which their TenantUsers may have email addresses. Left out, it is any.
                      items:
                        maxLength: 252
                        pattern: ^[^@*/\s]+$
                        type: string
                      maxItems: 256
                      minItems: 1
                      type: array
                    kinds:
                      description: The kinds that they may declare.
                      items:
                        enum:
                        - TenantRole
                        - TenantUser
                        - TenantGroup
                        - TenantRoleBinding
                        - APIKey
                        - OIDCClient
                        type: string
                      maxItems: 16
                      minItems: 1
                      type: array
                    maxPermissions:
                      description: The most that their resources can grant, and that their accounts can hold. Left out, it is nothing.
                      items:
                        maxLength: 128
                        pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                        type: string
                      maxItems: 1024
                      type: array
                    namespaceSelector:
                      description: The namespaces, by label. Whoever can label a namespace can then let it in. `{}` selects all.
                      properties:
                        matchExpressions:
                          description: matchExpressions is a list of label selector requirements. The requirements are ANDed.
                          items:
                            description: A label selector requirement is a selector that contains values, a key, and an operator that relates the key and values.
                            properties:
                              key:
                                description: key is the label key that the selector applies to.
                                type: string
                              operator:
                                description: operator represents a key's relationship to a set of values. Valid operators are In, NotIn, Exists and DoesNotExist.
                                type: string
                              values:
                                description: values is an array of string values. If the operator is In or NotIn, the values array must be non-empty. If the operator is Exists or DoesNotExist, the values array must be empty. This array is replaced during a strategic merge patch.
                                items:
                                  type: string
                                type: array
                            required:
                            - key
                            - operator
                            type: object
                          type: array
                        matchLabels:
                          additionalProperties:
                            type: string
                          description: matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels map is equivalent to an element of matchExpressions, whose key field is "key", the operator is "In", and the values array contains only "value". The requirements are ANDed.
                          type: object
                      type: object
                    namespaces:
                      description: The namespaces, by name.
                      items:
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        type: string
                      maxItems: 256
                      minItems: 1
                      type: array
                  required:
                  - kinds
                  type: object
                  x-kubernetes-validations:
                  - message: give either namespaces or namespaceSelector
                    rule: has(self.namespaces) != has(self.namespaceSelector)
                maxItems: 64
                type: array
              deletionPolicy:
                default: Retain
                description: 'What deleting this resource does. `Retain` disables the tenant and keeps its data; `Delete` purges it. Default: Retain.'
                enum:
                - Retain
                - Delete
                type: string
              displayName:
                description: 'The name that people see. Default: the resource''s name.'
                maxLength: 200
                minLength: 1
                type: string
              domains:
                description: The tenant's email domains, which count as verified. The login page sends their addresses to this tenant, and the shared issuer vouches for them. A domain has one tenant, and does not include its subdomains.
                items:
                  maxLength: 252
                  pattern: ^[^@*/\s]+$
                  type: string
                maxItems: 100
                type: array
              id:
                description: 'The tenant''s id, `tid` in tokens. It cannot be changed later. It is needed to take over a tenant that was made through the API, or to revive a retained one under another home namespace. Default: a new UUID.'
                maxLength: 36
                pattern: ^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$
                type: string
              limits:
                description: How large the tenant may grow, and how often it may call. What is already above a limit keeps working.
                properties:
                  groups:
                    description: 'Groups, besides `all-users`. Default: 10000.'
                    format: int64
                    minimum: 0.0
                    type: integer
                  groupsPerUser:
                    description: 'The groups that one person is in. Default: 500.'
                    format: int64
                    minimum: 0.0
                    type: integer
                  hashThreads:
                    description: 'How many of a replica''s hash threads the tenant''s passwords may occupy at once. Default: all.'
                    format: int64
                    minimum: 1.0
                    type: integer
                  keys:
                    description: 'API keys and OIDC clients that are not revoked, besides people''s default keys. Default: 100000.'
                    format: int64
                    minimum: 1.0
                    type: integer
                  overlappingKeyValues:
                    description: 'The former values of one key that are still in their overlap. Default: 20.'
                    format: int64
                    minimum: 0.0
                    type: integer
                  permissionsPerUser:
                    description: 'The permissions of one person''s groups and custom roles, added up. A permission that is in two groups counts twice. Default: 10000.'
                    format: int64
                    minimum: 0.0
                    type: integer
                  requestsPerSecond:
                    description: 'Requests a second by all of the tenant''s people, keys and confidential clients, at each replica. Default: no limit.'
                    format: int64
                    minimum: 1.0
                    type: integer
                  requestsPerSecondPerKey:
                    description: 'Requests a second by one key, or by one client and its tokens, at each replica. Default: no limit.'
                    format: int64
                    minimum: 1.0
                    type: integer
                  roles:
                    description: 'Custom roles. Default: 1000.'
                    format: int64
                    minimum: 0.0
                    type: integer
                  users:
                    description: 'Members, except archived managed accounts, and except personal accounts that are members only because a resource names them. Default: 1000000.'
                    format: int64
                    minimum: 1.0
                    type: integer
                type: object
              namespace:
                description: The home namespace. It may declare anything for the tenant, and gets the Secret `<name>-admin`.
                maxLength: 63
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                type: string
              permissions:
                description: 'The app''s catalogue: what `*` stands for in tokens, and what the group `all-users` gives.'
                items:
                  maxLength: 128
                  pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                  type: string
                maxItems: 1024
                type: array
              policy:
                description: Security settings. Whatever is left out has a safe default.
                properties:
                  allowedCIDRs:
                    description: Networks from which people, keys and clients may act in the tenant. Empty allows all. An app that calls `check` or the token endpoint counts as the caller, unless it is a trusted proxy.
                    items:
                      maxLength: 49
                      pattern: ^[0-9a-fA-F:.]+(/[0-9]{1,3})?$
                      type: string
                    maxItems: 256
                    type: array
                  allowedReturnURLs:
                    description: The apps that the pages and the gate may send a browser back to. Each is an origin, or an origin and a path with everything below that path.
                    items:
                      maxLength: 2048
                      pattern: ^https?://[^*?#\s]+$
                      type: string
                    maxItems: 256
                    type: array
                  apiKeys:
                    description: API keys.
                    properties:
                      defaultUserKey:
                        description: 'Whether each user gets a key with all their permissions. Default: false.'
                        type: boolean
                      minimumRole:
                        description: 'The lowest role that may create keys of its own. If no such role exists, nobody may. Default: member.'
                        maxLength: 253
                        pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                        type: string
                      prefix:
                        description: 'What new keys start with. Default: sk_live_.'
                        pattern: ^[A-Za-z0-9_-]{1,32}$
                        type: string
                    type: object
                  appURL:
                    description: 'The app that people are sent to when they have accepted an invitation. Default: their account page.'
                    maxLength: 2048
                    pattern: ^https?://[^#\s]+$
                    type: string
                  defaultRole:
                    description: 'The role of a person who is created, invited, provisioned or signed up with none. It ranks below `admin`. A TenantUser has only what bindings give it. Default: member.'
                    maxLength: 253
                    pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                    type: string
                  lockout:
                    description: When wrong passwords lock an account.
                    properties:
                      duration:
                        description: 'The length of the first lock. Default: 30m.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      maxAddressFailures:
                        description: 'The number of failures from one IP address within 15 minutes that blocks its logins. A runtime tenant cannot set more than the tenant `platform` has. Default: 20.'
                        format: int64
                        maximum: 100000.0
                        minimum: 1.0
                        type: integer
                      maxDuration:
                        description: 'The length at which doubling stops. Default: 1d.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      maxFailures:
                        description: 'The number of failures within `window` that locks an account. Default: 5.'
                        format: int64
                        maximum: 1000.0
                        minimum: 1.0
                        type: integer
                      progressive:
                        description: 'Whether each further lock within 24 hours lasts twice as long. Default: true.'
                        type: boolean
                      window:
                        description: 'How long a failure counts, up to 24h. Default: 15m.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                    type: object
                  mfa:
                    description: Second factors.
                    properties:
                      enabled:
                        description: 'Whether people may enrol. Those who have are still asked for their code. Default: true.'
                        type: boolean
                      enforced:
                        description: 'Whether everyone must enrol. Nobody can then turn MFA off. Default: false.'
                        type: boolean
                      gracePeriod:
                        description: 'How long after enforcement began people may still log in without MFA. Default: 7d.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      methods:
                        description: 'The methods that are accepted. Default: ["totp","email","passkey"].'
                        items:
                          enum:
                          - totp
                          - email
                          - passkey
                          type: string
                        maxItems: 8
                        minItems: 1
                        type: array
                    type: object
                  password:
                    description: Rules for new passwords. A rule that is set here overrides the preset.
                    properties:
                      blockedTerms:
                        description: Words that no password may contain, in any case, such as the company's name.
                        items:
                          maxLength: 200
                          minLength: 1
                          type: string
                        maxItems: 256
                        type: array
                      history:
                        description: How many of the latest passwords, the current one included, cannot be used again.
                        format: int64
                        maximum: 24.0
                        minimum: 0.0
                        type: integer
                      maxAge:
                        description: How long a password lasts before login asks for a new one. `0s` is for ever.
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      minLength:
                        description: The fewest characters.
                        format: int64
                        maximum: 128.0
                        minimum: 6.0
                        type: integer
                      preset:
                        description: '`soc2`: 8 characters, with upper case, lower case, a digit and a special character, none of the last 5, 90 days. `nist`: 15 characters, and no other rule. Default: soc2.'
                        enum:
                        - soc2
                        - nist
                        type: string
                      rejectCommon:
                        description: Whether common passwords are refused. On in both presets.
                        type: boolean
                      requireDigit:
                        description: Whether a digit is needed.
                        type: boolean
                      requireLower:
                        description: Whether a lower-case letter is needed.
                        type: boolean
                      requireSpecial:
                        description: Whether a character that is neither letter nor digit is needed.
                        type: boolean
                      requireUpper:
                        description: Whether an upper-case letter is needed.
                        type: boolean
                    type: object
                  registration:
                    description: 'Who may sign up at `/t/<tenant>/register`: nobody (`closed`), those with an email address in one of the tenant''s verified domains (`domains`), or anyone (`open`). It needs a mail server. Default: closed.'
                    enum:
                    - closed
                    - domains
                    - open
                    type: string
                  sessions:
                    description: How many sessions a person has, and for how long.
                    properties:
                      idleTimeout:
                        description: 'How long a session lasts without use. A new value reaches a session at its next refresh. Default: 1h.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      maxLifetime:
                        description: 'How long a session lasts at most. Default: 30d.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      maxPerUser:
                        description: 'The most sessions a person has at once. A further login ends the oldest. Default: 5.'
                        format: int64
                        maximum: 1000.0
                        minimum: 1.0
                        type: integer
                    type: object
                  sso:
                    description: Single sign-on.
                    properties:
                      adminsMayConfigure:
                        description: 'Whether admins may set up providers, as owners can. Such a provider opens no account of an admin or an owner. Default: false.'
                        type: boolean
                    type: object
                  ssoRedirectURIs:
                    description: The apps that may swap a code of single sign-on for a person's own tokens. Each is compared exactly.
                    items:
                      maxLength: 2048
                      not:
                        pattern: '^(about|blob|data|file|filesystem|ftp|intent|javascript|vbscript|view-source|ws|wss):'
                      pattern: ^(https?://|[a-z][a-z0-9+-]*(\.[a-z0-9.+-]+:|:/))[^*#\s]+$
                      type: string
                    maxItems: 64
                    type: array
                  storedCredentials:
                    description: 'Whether people can store tokens and SSH keys in their account. Turning it off hides them, and erases nothing. Default: true.'
                    type: boolean
                  tokens:
                    description: The form and the lifetimes of tokens.
                    properties:
                      accessLifetime:
                        description: 'The lifetime of an access token, up to 24h. Default: 15m.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      algorithm:
                        description: 'How access tokens are signed, unless their client says otherwise. Every library can verify RS256, and EdDSA is the fastest. Default: EdDSA.'
                        enum:
                        - EdDSA
                        - RS256
                        - ES256
                        type: string
                      offlineIdleTimeout:
                        description: 'How long a grant with the scope `offline_access` lasts without use. Default: 30d.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      offlineMaxLifetime:
                        description: 'How long a grant with the scope `offline_access` lasts at most. Default: 365d.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      refreshGrace:
                        description: 'For how long after its use a refresh token still gives the same successor, up to 60s. Default: 0s.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      refreshLifetime:
                        description: 'The lifetime of a refresh token. Default: 7d.'
                        maxLength: 40
                        pattern: ^([0-9]{1,10}[smhd])+$
                        type: string
                      type:
                        description: 'The `typ` in the header of access tokens, unless their client says otherwise. `JWT` is for verifiers that refuse `at+jwt`. Default: at+jwt.'
                        enum:
                        - at+jwt
                        - JWT
                        type: string
                    type: object
                type: object
                x-kubernetes-validations:
                - message: mfa.enforced needs mfa.enabled
                  rule: '!(has(self.mfa) && has(self.mfa.enforced) && self.mfa.enforced && has(self.mfa.enabled) && !self.mfa.enabled)'
              quotas:
                description: Limits for the tenant as a whole.
                items:
                  description: A limit on a meter.
                  properties:
                    limit:
                      description: The most that may be used in a period, as a whole number.
                      format: int64
                      minimum: 0.0
                      type: integer
                    name:
                      description: The meter, such as `requests` or `storage_bytes`.
                      maxLength: 253
                      pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                      type: string
                    period:
                      description: 'When usage starts again from zero, in UTC. With `none` it never does, and can be released. Default: none.'
                      enum:
                      - daily
                      - monthly
                      - none
                      type: string
                  required:
                  - limit
                  - name
                  type: object
                maxItems: 64
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
              suspend:
                description: 'Pauses reconciling. Expiry, revocation, deletion and narrowed delegations still apply. Default: false.'
                type: boolean
              tenantDefaults:
                description: 'Only for the tenant `platform`: what every other tenant inherits, unless it has set that itself.'
                properties:
                  branding:
                    description: As `spec.branding`, inherited field by field. The pages that are no tenant's have it too.
                    properties:
                      color:
                        description: The colour of buttons and links, as `#rrggbb`. Text in it is shaded as far as contrast needs.
                        maxLength: 7
                        pattern: ^#[0-9a-fA-F]{6}$
                        type: string
                      logo:
                        description: A PNG, JPEG, GIF, WebP or SVG image of up to 20 KiB, as `data:image/png;base64,…`. Pages load nothing from other sites.
                        maxLength: 28000
                        pattern: ^data:image/(png|jpeg|gif|webp|svg\+xml);base64,[A-Za-z0-9+/=\s]+$
                        type: string
                      name:
                        description: 'The name on the pages. Default: `displayName`.'
                        maxLength: 200
                        minLength: 1
                        type: string
                    type: object
                  limits:
                    description: As `spec.limits`, inherited field by field.
                    properties:
                      groups:
                        description: 'Groups, besides `all-users`. Default: 10000.'
                        format: int64
                        minimum: 0.0
                        type: integer
                      groupsPerUser:
                        description: 'The groups that one person is in. Default: 500.'
                        format: int64
                        minimum: 0.0
                        type: integer
                      hashThreads:
                        description: 'How many of a replica''s hash threads the tenant''s passwords may occupy at once. Default: all.'
                        format: int64
                        minimum: 1.0
                        type: integer
                      keys:
                        description: 'API keys and OIDC clients that are not revoked, besides people''s default keys. Default: 100000.'
                        format: int64
                        minimum: 1.0
                        type: integer
                      overlappingKeyValues:
                        description: 'The former values of one key that are still in their overlap. Default: 20.'
                        format: int64
                        minimum: 0.0
                        type: integer
                      permissionsPerUser:
                        description: 'The permissions of one person''s groups and custom roles, added up. A permission that is in two groups counts twice. Default: 10000.'
                        format: int64
                        minimum: 0.0
                        type: integer
                      requestsPerSecond:
                        description: 'Requests a second by all of the tenant''s people, keys and confidential clients, at each replica. Default: no limit.'
                        format: int64
                        minimum: 1.0
                        type: integer
                      requestsPerSecondPerKey:
                        description: 'Requests a second by one key, or by one client and its tokens, at each replica. Default: no limit.'
                        format: int64
                        minimum: 1.0
                        type: integer
                      roles:
                        description: 'Custom roles. Default: 1000.'
                        format: int64
                        minimum: 0.0
                        type: integer
                      users:
                        description: 'Members, except archived managed accounts, and except personal accounts that are members only because a resource names them. Default: 1000000.'
                        format: int64
                        minimum: 1.0
                        type: integer
                    type: object
                  permissions:
                    description: The catalogue of every tenant that has none of its own.
                    items:
                      maxLength: 128
                      pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                      type: string
                    maxItems: 1024
                    type: array
                  policy:
                    description: As `spec.policy`, inherited field by field. A runtime tenant cannot loosen `mfa` while that is enforced.
                    properties:
                      allowedCIDRs:
                        description: Networks from which people, keys and clients may act in the tenant. Empty allows all. An app that calls `check` or the token endpoint counts as the caller, unless it is a trusted proxy.
                        items:
                          maxLength: 49
                          pattern: ^[0-9a-fA-F:.]+(/[0-9]{1,3})?$
                          type: string
                        maxItems: 256
                        type: array
                      allowedReturnURLs:
                        description: The apps that the pages and the gate may send a browser back to. Each is an origin, or an origin and a path with everything below that path.
                        items:
                          maxLength: 2048
                          pattern: ^https?://[^*?#\s]+$
                          type: string
                        maxItems: 256
                        type: array
                      apiKeys:
                        description: API keys.
                        properties:
                          defaultUserKey:
                            description: 'Whether each user gets a key with all their permissions. Default: false.'
                            type: boolean
                          minimumRole:
                            description: 'The lowest role that may create keys of its own. If no such role exists, nobody may. Default: member.'
                            maxLength: 253
                            pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                            type: string
                          prefix:
                            description: 'What new keys start with. Default: sk_live_.'
                            pattern: ^[A-Za-z0-9_-]{1,32}$
                            type: string
                        type: object
                      appURL:
                        description: 'The app that people are sent to when they have accepted an invitation. Default: their account page.'
                        maxLength: 2048
                        pattern: ^https?://[^#\s]+$
                        type: string
                      defaultRole:
                        description: 'The role of a person who is created, invited, provisioned or signed up with none. It ranks below `admin`. A TenantUser has only what bindings give it. Default: member.'
                        maxLength: 253
                        pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                        type: string
                      lockout:
                        description: When wrong passwords lock an account.
                        properties:
                          duration:
                            description: 'The length of the first lock. Default: 30m.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          maxAddressFailures:
                            description: 'The number of failures from one IP address within 15 minutes that blocks its logins. A runtime tenant cannot set more than the tenant `platform` has. Default: 20.'
                            format: int64
                            maximum: 100000.0
                            minimum: 1.0
                            type: integer
                          maxDuration:
                            description: 'The length at which doubling stops. Default: 1d.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          maxFailures:
                            description: 'The number of failures within `window` that locks an account. Default: 5.'
                            format: int64
                            maximum: 1000.0
                            minimum: 1.0
                            type: integer
                          progressive:
                            description: 'Whether each further lock within 24 hours lasts twice as long. Default: true.'
                            type: boolean
                          window:
                            description: 'How long a failure counts, up to 24h. Default: 15m.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                        type: object
                      mfa:
                        description: Second factors.
                        properties:
                          enabled:
                            description: 'Whether people may enrol. Those who have are still asked for their code. Default: true.'
                            type: boolean
                          enforced:
                            description: 'Whether everyone must enrol. Nobody can then turn MFA off. Default: false.'
                            type: boolean
                          gracePeriod:
                            description: 'How long after enforcement began people may still log in without MFA. Default: 7d.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          methods:
                            description: 'The methods that are accepted. Default: ["totp","email","passkey"].'
                            items:
                              enum:
                              - totp
                              - email
                              - passkey
                              type: string
                            maxItems: 8
                            minItems: 1
                            type: array
                        type: object
                      password:
                        description: Rules for new passwords. A rule that is set here overrides the preset.
                        properties:
                          blockedTerms:
                            description: Words that no password may contain, in any case, such as the company's name.
                            items:
                              maxLength: 200
                              minLength: 1
                              type: string
                            maxItems: 256
                            type: array
                          history:
                            description: How many of the latest passwords, the current one included, cannot be used again.
                            format: int64
                            maximum: 24.0
                            minimum: 0.0
                            type: integer
                          maxAge:
                            description: How long a password lasts before login asks for a new one. `0s` is for ever.
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          minLength:
                            description: The fewest characters.
                            format: int64
                            maximum: 128.0
                            minimum: 6.0
                            type: integer
                          preset:
                            description: '`soc2`: 8 characters, with upper case, lower case, a digit and a special character, none of the last 5, 90 days. `nist`: 15 characters, and no other rule. Default: soc2.'
                            enum:
                            - soc2
                            - nist
                            type: string
                          rejectCommon:
                            description: Whether common passwords are refused. On in both presets.
                            type: boolean
                          requireDigit:
                            description: Whether a digit is needed.
                            type: boolean
                          requireLower:
                            description: Whether a lower-case letter is needed.
                            type: boolean
                          requireSpecial:
                            description: Whether a character that is neither letter nor digit is needed.
                            type: boolean
                          requireUpper:
                            description: Whether an upper-case letter is needed.
                            type: boolean
                        type: object
                      registration:
                        description: 'Who may sign up at `/t/<tenant>/register`: nobody (`closed`), those with an email address in one of the tenant''s verified domains (`domains`), or anyone (`open`). It needs a mail server. Default: closed.'
                        enum:
                        - closed
                        - domains
                        - open
                        type: string
                      sessions:
                        description: How many sessions a person has, and for how long.
                        properties:
                          idleTimeout:
                            description: 'How long a session lasts without use. A new value reaches a session at its next refresh. Default: 1h.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          maxLifetime:
                            description: 'How long a session lasts at most. Default: 30d.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          maxPerUser:
                            description: 'The most sessions a person has at once. A further login ends the oldest. Default: 5.'
                            format: int64
                            maximum: 1000.0
                            minimum: 1.0
                            type: integer
                        type: object
                      sso:
                        description: Single sign-on.
                        properties:
                          adminsMayConfigure:
                            description: 'Whether admins may set up providers, as owners can. Such a provider opens no account of an admin or an owner. Default: false.'
                            type: boolean
                        type: object
                      ssoRedirectURIs:
                        description: The apps that may swap a code of single sign-on for a person's own tokens. Each is compared exactly.
                        items:
                          maxLength: 2048
                          not:
                            pattern: '^(about|blob|data|file|filesystem|ftp|intent|javascript|vbscript|view-source|ws|wss):'
                          pattern: ^(https?://|[a-z][a-z0-9+-]*(\.[a-z0-9.+-]+:|:/))[^*#\s]+$
                          type: string
                        maxItems: 64
                        type: array
                      storedCredentials:
                        description: 'Whether people can store tokens and SSH keys in their account. Turning it off hides them, and erases nothing. Default: true.'
                        type: boolean
                      tokens:
                        description: The form and the lifetimes of tokens.
                        properties:
                          accessLifetime:
                            description: 'The lifetime of an access token, up to 24h. Default: 15m.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          algorithm:
                            description: 'How access tokens are signed, unless their client says otherwise. Every library can verify RS256, and EdDSA is the fastest. Default: EdDSA.'
                            enum:
                            - EdDSA
                            - RS256
                            - ES256
                            type: string
                          offlineIdleTimeout:
                            description: 'How long a grant with the scope `offline_access` lasts without use. Default: 30d.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          offlineMaxLifetime:
                            description: 'How long a grant with the scope `offline_access` lasts at most. Default: 365d.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          refreshGrace:
                            description: 'For how long after its use a refresh token still gives the same successor, up to 60s. Default: 0s.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          refreshLifetime:
                            description: 'The lifetime of a refresh token. Default: 7d.'
                            maxLength: 40
                            pattern: ^([0-9]{1,10}[smhd])+$
                            type: string
                          type:
                            description: 'The `typ` in the header of access tokens, unless their client says otherwise. `JWT` is for verifiers that refuse `at+jwt`. Default: at+jwt.'
                            enum:
                            - at+jwt
                            - JWT
                            type: string
                        type: object
                    type: object
                    x-kubernetes-validations:
                    - message: mfa.enforced needs mfa.enabled
                      rule: '!(has(self.mfa) && has(self.mfa.enforced) && self.mfa.enforced && has(self.mfa.enabled) && !self.mfa.enabled)'
                  quotas:
                    description: As `spec.quotas`, inherited meter by meter. A runtime tenant can only lower them.
                    items:
                      description: A limit on a meter.
                      properties:
                        limit:
                          description: The most that may be used in a period, as a whole number.
                          format: int64
                          minimum: 0.0
                          type: integer
                        name:
                          description: The meter, such as `requests` or `storage_bytes`.
                          maxLength: 253
                          pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                          type: string
                        period:
                          description: 'When usage starts again from zero, in UTC. With `none` it never does, and can be released. Default: none.'
                          enum:
                          - daily
                          - monthly
                          - none
                          type: string
                      required:
                      - limit
                      - name
                      type: object
                    maxItems: 64
                    type: array
                    x-kubernetes-list-map-keys:
                    - name
                    x-kubernetes-list-type: map
                  userQuotas:
                    description: As `spec.userQuotas`, inherited meter by meter. A runtime tenant can only lower them.
                    items:
                      description: A limit on a meter.
                      properties:
                        limit:
                          description: The most that may be used in a period, as a whole number.
                          format: int64
                          minimum: 0.0
                          type: integer
                        name:
                          description: The meter, such as `requests` or `storage_bytes`.
                          maxLength: 253
                          pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                          type: string
                        period:
                          description: 'When usage starts again from zero, in UTC. With `none` it never does, and can be released. Default: none.'
                          enum:
                          - daily
                          - monthly
                          - none
                          type: string
                      required:
                      - limit
                      - name
                      type: object
                    maxItems: 64
                    type: array
                    x-kubernetes-list-map-keys:
                    - name
                    x-kubernetes-list-type: map
                type: object
              userQuotas:
                description: Limits for each person who has no quota of their own or of their role on the same meter.
                items:
                  description: A limit on a meter.
                  properties:
                    limit:
                      description: The most that may be used in a period, as a whole number.
                      format: int64
                      minimum: 0.0
                      type: integer
                    name:
                      description: The meter, such as `requests` or `storage_bytes`.
                      maxLength: 253
                      pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                      type: string
                    period:
                      description: 'When usage starts again from zero, in UTC. With `none` it never does, and can be released. Default: none.'
                      enum:
                      - daily
                      - monthly
                      - none
                      type: string
                  required:
                  - limit
                  - name
                  type: object
                maxItems: 64
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
            required:
            - admin
            - namespace
            type: object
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
              keyPrefix:
                description: The start of the current key, as the API lists it.
                type: string
              observedGeneration:
                description: The `metadata.generation` that this status is about; -1 until the operator has seen the resource.
                format: int64
                type: integer
              rotatedAt:
                description: When the current key was issued.
                format: date-time
                type: string
              secretName:
                description: The Secret that the operator keeps for this resource.
                type: string
            type: object
        required:
        - spec
        title: Tenant
        type: object
        x-kubernetes-validations:
        - message: a tenant's name has at most 247 characters, since its Secret is called <name>-admin
          rule: self.metadata.name.size() <= 247
        - message: a tenant's name must not be shaped like a UUID, since requests name a tenant by either
          rule: '!self.metadata.name.matches(''^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'')'
        - message: only the tenant platform has tenantDefaults
          rule: '!has(self.spec.tenantDefaults) || self.metadata.name == ''platform'''
    served: true
    storage: true
    subresources:
      status: {}
