---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apikeys.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: APIKey
    plural: apikeys
    shortNames:
    - tkey
    singular: apikey
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.tenant"
      name: Tenant
      type: string
    - jsonPath: ".status.secretName"
      name: Secret
      type: string
    - jsonPath: ".spec.scopes"
      name: Scopes
      type: string
    - jsonPath: ".status.rotatedAt"
      name: Rotated
      type: date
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
        description: An API key, delivered in a Secret with API_KEY, TENANT_ID and AUTH_URL.
        properties:
          spec:
            description: The key as it should be.
            properties:
              allTenants:
                description: 'Makes the key''s scopes hold in whichever tenant a request names, except `platform`. With `iam.tenants:read` and `iam.tenants:write` it also lists tenants, and creates, edits and deletes runtime ones. Only for the tenant `platform`, from its home namespace. It cannot be changed. Default: false.'
                type: boolean
              allowedCIDRs:
                description: The networks from which the key works. Empty allows all.
                items:
                  maxLength: 49
                  pattern: ^[0-9a-fA-F:.]+(/[0-9]{1,3})?$
                  type: string
                maxItems: 256
                type: array
              expiresAt:
                description: When the key stops working, such as `2030-01-31T12:00:00Z`.
                format: date-time
                type: string
              importFrom:
                description: An existing key of 16 to 512 ASCII characters, to use in place of a generated one until the next rotation.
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
              metadata:
                additionalProperties:
                  maxLength: 1024
                  type: string
                description: Free-form labels, such as a device id, which `check` returns with the key.
                maxProperties: 64
                type: object
              owner:
                description: The email address of a managed account. The key then acts as that person, and never exceeds their permissions.
                maxLength: 254
                pattern: ^\s*[^@\s]+@[^@\s]+\s*$
                type: string
              quotas:
                description: Limits for this key.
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
              rotation:
                description: When the key is replaced, and how long the old one lasts.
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
                description: What the key may do, each as `resource` or `resource:action`. With none it only proves who is calling.
                items:
                  maxLength: 128
                  pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                  type: string
                maxItems: 1024
                type: array
              secretName:
                description: 'The Secret that gets the key. Renaming it keeps the key, and deletes the old Secret. Default: the resource''s name.'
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
              suspend:
                description: 'Pauses reconciling and rotation. Expiry, revocation, deletion and a narrowed delegation still apply. Default: false.'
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
            - message: a key for all tenants acts as nobody, so it has no owner
              rule: '!(has(self.allTenants) && self.allTenants && has(self.owner))'
            - message: allTenants is only for the tenant platform
              rule: '!(has(self.allTenants) && self.allTenants) || self.tenant == ''platform'''
            - message: 'allTenants cannot be changed: delete the resource and declare it anew'
              rule: (has(self.allTenants) && self.allTenants) == (has(oldSelf.allTenants) && oldSelf.allTenants)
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
        title: APIKey
        type: object
    selectableFields:
    - jsonPath: ".spec.tenant"
    served: true
    storage: true
    subresources:
      status: {}
