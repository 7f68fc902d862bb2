---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: oidcclients.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: OIDCClient
    plural: oidcclients
    shortNames:
    - tclient
    singular: oidcclient
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.tenant"
      name: Tenant
      type: string
    - jsonPath: ".status.clientID"
      name: Client-ID
      type: string
    - jsonPath: ".status.secretName"
      name: Secret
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
        description: An app that logs people in by OpenID Connect, with a Secret of CLIENT_ID, CLIENT_SECRET and ISSUER_URL.
        properties:
          spec:
            description: The client as it should be.
            properties:
              accessTokenAlgorithm:
                description: 'How its access tokens are signed. Default: the tenant''s `policy.tokens.algorithm`, or RS256 with `allTenants`.'
                enum:
                - EdDSA
                - RS256
                - ES256
                type: string
              accessTokenType:
                description: 'The `typ` in the header of its access tokens. Default: the tenant''s `policy.tokens.type`.'
                enum:
                - at+jwt
                - JWT
                type: string
              allTenants:
                description: 'Makes the client sign in the users of every tenant, at the shared issuer, which is the public URL. Only for the tenant `platform`, from its home namespace. It cannot be changed. Default: false.'
                type: boolean
              audiences:
                description: The APIs that the client may name as `resource`, which becomes the access token's `aud`. Only the home namespace may set it.
                items:
                  maxLength: 255
                  pattern: ^[!-~]+$
                  type: string
                maxItems: 64
                type: array
              backchannelLogoutURI:
                description: Where Tenantry posts a logout token when a person's login ends. A private address must be within `--sso-allowed-networks`.
                maxLength: 2048
                pattern: ^https?://[^#\s]+$
                type: string
              claims:
                additionalProperties:
                  type: string
                description: 'Further claims for the scope `profile`, each with the key in the user''s `metadata` that holds its value, such as `department: dept`. Only the home namespace may set it.'
                maxProperties: 32
                type: object
              clientID:
                description: 'The client id, for an app that has it in Git or built in. It is unique in the tenant. In a delegated namespace it must start with the namespace and a slash. Default: a new UUID.'
                maxLength: 255
                pattern: ^[!-~]+$
                type: string
              defaultAudience:
                description: 'The access token''s `aud` when the client names no `resource`. Only the home namespace may set it. Default: the client id.'
                maxLength: 255
                pattern: ^[!-~]+$
                type: string
              defaultScopes:
                description: Those of `scopes` that every grant gets, whether the client asks for them or not.
                items:
                  maxLength: 128
                  pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                  type: string
                maxItems: 1024
                type: array
              displayName:
                description: 'What people see. Default: the resource''s name.'
                maxLength: 200
                minLength: 1
                type: string
              grantTypes:
                description: 'How the client may get tokens. Default: ["authorization_code","refresh_token"].'
                items:
                  enum:
                  - authorization_code
                  - refresh_token
                  - client_credentials
                  - device_code
                  - urn:ietf:params:oauth:grant-type:device_code
                  type: string
                maxItems: 5
                minItems: 1
                type: array
              importFrom:
                description: An existing secret of 16 to 512 ASCII characters, to use in place of a generated one until the next rotation.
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
              jwks:
                description: The client's public keys. It then authenticates with `private_key_jwt`, and gets no `CLIENT_SECRET`.
                properties:
                  keys:
                    description: The public keys, without certificate fields such as `x5c`.
                    items:
                      properties:
                        alg:
                          description: The only algorithm that the key may be used with, such as `RS256`.
                          type: string
                        crv:
                          description: The curve of an EC or OKP key.
                          type: string
                        e:
                          description: The exponent of an RSA key.
                          type: string
                        key_ops:
                          description: What the key is for. If it is given, it must have `verify`.
                          items:
                            type: string
                          type: array
                        kid:
                          description: The key's id. An assertion that names a key is checked only with that one.
                          type: string
                        kty:
                          description: '`RSA`, `EC` or `OKP`.'
                          type: string
                        "n":
                          description: The modulus of an RSA key.
                          type: string
                        "y":
                          description: The second coordinate of an EC key.
                          type: string
                        use:
                          description: '`sig`, if it is given.'
                          type: string
                        x:
                          description: The first coordinate of an EC key, or the whole of an OKP key.
                          type: string
                      required:
                      - kty
                      type: object
                    maxItems: 16
                    minItems: 1
                    type: array
                required:
                - keys
                type: object
              jwksURL:
                description: Where the client publishes those keys, in place of `jwks`. A private address must be within `--sso-allowed-networks`.
                maxLength: 2048
                pattern: ^https?://[^#\s]+$
                type: string
              postLogoutRedirectURIs:
                description: Where the browser may be sent after a logout. Each is compared as a redirect URI is.
                items:
                  maxLength: 2048
                  not:
                    pattern: '^(about|blob|data|file|filesystem|ftp|intent|javascript|vbscript|view-source|ws|wss):'
                  pattern: ^(https?://|[a-z][a-z0-9+-]*(\.[a-z0-9.+-]+:|:/))[^*#\s]+$
                  type: string
                maxItems: 64
                type: array
              public:
                description: 'For an app that can keep no secret, such as one in a browser or a terminal. It gets no `CLIENT_SECRET`, and must use PKCE. Default: false.'
                type: boolean
              redirectURIs:
                description: Where the browser may be sent with a code. Each is compared exactly, except that a public client may use any port on `http://127.0.0.1`, `http://[::1]` and `http://localhost`. The scheme may be the app's own.
                items:
                  maxLength: 2048
                  not:
                    pattern: '^(about|blob|data|file|filesystem|ftp|intent|javascript|vbscript|view-source|ws|wss):'
                  pattern: ^(https?://|[a-z][a-z0-9+-]*(\.[a-z0-9.+-]+:|:/))[^*#\s]+$
                  type: string
                maxItems: 64
                type: array
              requireMFA:
                description: 'Only a login with a second factor may use the app. A person who has none is asked to set one up. Default: false.'
                type: boolean
              requiredPermission:
                description: Only people with this permission may use the app. Left out, every member may.
                maxLength: 128
                pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                type: string
              rotation:
                description: When the secret is replaced, and how long the old one lasts.
                properties:
                  interval:
                    description: How long a value is used before it is replaced, such as `30d`. Left out, only the annotation `tenantry.dev/rotate` replaces it.
                    maxLength: 40
                    pattern: ^([0-9]{1,10}[smhd])+$
                    type: string
                    x-kubernetes-validations:
                    - message: 'must be longer than 0s: leave it out for no rotation'
                      rule: self.matches('[1-9]')
                  overlap:
                    description: 'How long the old value still works once the new one is in the Secret. `0s` ends it at once. Default: 1h.'
                    maxLength: 40
                    pattern: ^([0-9]{1,10}[smhd])+$
                    type: string
                type: object
              scopes:
                description: 'What the client may ask for: `openid`, `profile`, `email`, `groups`, `address`, `phone`, `offline_access`, and any permissions that its tokens should carry. A delegation caps those permissions. Default: ["openid","profile","email","groups"].'
                items:
                  maxLength: 128
                  pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                  type: string
                maxItems: 1024
                type: array
              secretName:
                description: 'The Secret that gets the client''s id and secret. Default: the resource''s name.'
                maxLength: 253
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
              secretTemplate:
                description: Labels, annotations and key names for the Secret.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations for the Secret.
                    maxProperties: 64
                    type: object
                  keys:
                    additionalProperties:
                      maxLength: 253
                      pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                      type: string
                    description: 'Other names for the keys of the Secret, such as `API_KEY: token`.'
                    maxProperties: 16
                    type: object
                  labels:
                    additionalProperties:
                      type: string
                    description: Labels for the Secret.
                    maxProperties: 64
                    type: object
                type: object
              signingAlgorithm:
                default: RS256
                description: 'How its ID tokens are signed. Default: RS256.'
                enum:
                - EdDSA
                - RS256
                - ES256
                type: string
              suspend:
                description: 'Pauses reconciling and rotation. Revocation, deletion and a narrowed delegation still apply. Default: false.'
                type: boolean
              tenant:
                description: The name of the Tenant. It cannot be changed.
                maxLength: 253
                pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                type: string
                x-kubernetes-validations:
                - message: 'tenant cannot be changed: delete the resource and declare it anew'
                  rule: self == oldSelf
            required:
            - tenant
            type: object
            x-kubernetes-validations:
            - message: a public client has no secret, so it cannot use client_credentials
              rule: '!(has(self.public) && self.public && has(self.grantTypes) && ''client_credentials'' in self.grantTypes)'
            - message: the grant type authorization_code needs redirectURIs
              rule: (has(self.grantTypes) && !('authorization_code' in self.grantTypes)) || (has(self.redirectURIs) && size(self.redirectURIs) > 0)
            - message: give at most one of public, jwks, jwksURL and importFrom
              rule: '[has(self.public) && self.public, has(self.jwks), has(self.jwksURL), has(self.importFrom)].filter(given, given).size() <= 1'
            - message: allTenants is only for the tenant platform
              rule: '!(has(self.allTenants) && self.allTenants) || self.tenant == ''platform'''
            - message: 'allTenants cannot be changed: delete the resource and declare it anew'
              rule: (has(self.allTenants) && self.allTenants) == (has(oldSelf.allTenants) && oldSelf.allTenants)
          status:
            default:
              observedGeneration: -1
            description: What the operator last found. It holds nothing that changes while the resource is at rest.
            properties:
              clientID:
                description: 'The `client_id`: `spec.clientID`, or else the same as `id`.'
                type: string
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
              nextRotationAt:
                description: When the key is next rotated by `rotation.interval`.
                format: date-time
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
        title: OIDCClient
        type: object
    selectableFields:
    - jsonPath: ".spec.tenant"
    served: true
    storage: true
    subresources:
      status: {}
