---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tenantusers.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: TenantUser
    plural: tenantusers
    shortNames:
    - tuser
    singular: tenantuser
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.tenant"
      name: Tenant
      type: string
    - jsonPath: ".spec.email"
      name: Email
      type: string
    - jsonPath: ".spec.state"
      name: State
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
        description: A managed account in one tenant, with the role member.
        properties:
          spec:
            description: The account as it should be.
            properties:
              displayName:
                description: 'The name that others see, until the person chooses one. Default: the given and family name, else the email address up to its `@`.'
                maxLength: 200
                minLength: 1
                type: string
              email:
                description: The email address that the person logs in with, compared without case. Changing it keeps the account.
                maxLength: 254
                pattern: ^\s*[^@\s]+@[^@\s]+\s*$
                type: string
              familyName:
                description: The last name, which apps get as `family_name`.
                maxLength: 200
                minLength: 1
                type: string
              givenName:
                description: The first name, which apps get as `given_name`.
                maxLength: 200
                minLength: 1
                type: string
              id:
                description: 'The account''s id, `sub` in tokens. It cannot be changed later. From the home namespace it also takes over the account that has this id and email address, if no other resource declares it. Default: a new UUID.'
                maxLength: 36
                pattern: ^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$
                type: string
              metadata:
                additionalProperties:
                  maxLength: 1024
                  type: string
                description: Free-form labels, which the API shows with the account. An OIDCClient can ask for them as claims.
                maxProperties: 64
                type: object
              password:
                description: Where the password comes from. Left out, a temporary one is put in the Secret, to be changed at first login.
                properties:
                  hashSecretRef:
                    description: 'A hash of the password: Argon2, bcrypt, PBKDF2 or scrypt. It is replaced by a new hash at login.'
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
                  mode:
                    description: '`Initial` follows the Secret until the person chooses a password. `Enforced` always follows it. Default: Initial.'
                    enum:
                    - Initial
                    - Enforced
                    type: string
                  none:
                    description: 'The account has no password, and none can be set. It logs in only by single sign-on. Default: false.'
                    type: boolean
                  secretRef:
                    description: The password itself. It must meet the tenant's password policy.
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
                type: object
                x-kubernetes-validations:
                - message: 'give exactly one of secretRef, hashSecretRef and none: true'
                  rule: '(has(self.secretRef) ? 1 : 0) + (has(self.hashSecretRef) ? 1 : 0) + (has(self.none) && self.none ? 1 : 0) == 1'
              quotas:
                description: Limits for this account.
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
              secretName:
                description: 'The Secret for `EMAIL`, a temporary `PASSWORD` and a default `API_KEY`. Default: the resource''s name, and no Secret when there is neither such a password nor such a key.'
                maxLength: 253
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
              sendWelcomeEmail:
                description: 'Sends the person one email with a link to choose a password, if they have never logged in. The link lasts 24 hours. Default: false.'
                type: boolean
              state:
                default: Active
                description: '`Archived` stops the account''s logins, sessions and keys at once, and keeps its data. Default: Active.'
                enum:
                - Active
                - Archived
                type: string
              suspend:
                description: 'Pauses reconciling, changes to `state` included. Expiry, revocation, deletion and a narrowed delegation still apply. Default: false.'
                type: boolean
              tenant:
                description: The name of the Tenant. It cannot be changed.
                maxLength: 253
                pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                type: string
                x-kubernetes-validations:
                - message: 'tenant cannot be changed: delete the resource and declare it anew'
                  rule: self == oldSelf
              username:
                description: What apps get as `preferred_username`. It is unique in the tenant and kept in lower case, and the person cannot change it. In a delegated namespace it must start with the namespace and a dot.
                maxLength: 255
                pattern: ^\S+$
                type: string
            required:
            - email
            - tenant
            type: object
            x-kubernetes-validations:
            - message: the welcome mail lets the person choose a password, so sendWelcomeEmail does not go with password.none or mode Enforced
              rule: '!(has(self.sendWelcomeEmail) && self.sendWelcomeEmail && has(self.password) && ((has(self.password.none) && self.password.none) || (has(self.password.mode) && self.password.mode == ''Enforced'')))'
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
        title: TenantUser
        type: object
    selectableFields:
    - jsonPath: ".spec.tenant"
    served: true
    storage: true
    subresources:
      status: {}
