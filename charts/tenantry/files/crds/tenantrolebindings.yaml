---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tenantrolebindings.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: TenantRoleBinding
    plural: tenantrolebindings
    shortNames:
    - trb
    singular: tenantrolebinding
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.tenant"
      name: Tenant
      type: string
    - jsonPath: ".spec.role"
      name: Role
      type: string
    - jsonPath: ".spec.expiresAt"
      name: Expires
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
        description: Gives a role to people and groups, for good or until a set time.
        properties:
          spec:
            description: The grant as it should be.
            properties:
              expiresAt:
                description: When the grant ends by itself, such as `2030-01-31T12:00:00Z`.
                format: date-time
                type: string
              role:
                description: '`owner`, `admin`, `operator`, `viewer`, `member`, or the name of a TenantRole of the tenant.'
                maxLength: 253
                pattern: ^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$
                type: string
                x-kubernetes-validations:
                - message: 'platform_admin cannot be bound: bind admin or owner in the tenant platform instead'
                  rule: self != 'platform_admin'
              subjects:
                description: Who gets the role. One that does not exist yet takes effect when it appears.
                items:
                  description: A person or a group.
                  properties:
                    kind:
                      description: '`User` or `Group`.'
                      enum:
                      - User
                      - Group
                      type: string
                    name:
                      description: A person's email address, or a group's name.
                      maxLength: 254
                      minLength: 1
                      type: string
                  required:
                  - kind
                  - name
                  type: object
                  x-kubernetes-validations:
                  - message: a User is named by email address, and a Group by its name
                    rule: (self.kind == 'User') == self.name.contains('@')
                maxItems: 2000
                type: array
              suspend:
                description: 'Pauses reconciling. Expiry, revocation, deletion and a narrowed delegation still apply. Default: false.'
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
            - role
            - tenant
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
              observedGeneration:
                description: The `metadata.generation` that this status is about; -1 until the operator has seen the resource.
                format: int64
                type: integer
              pending:
                description: The first 100 of those who are named but do not exist yet. Each takes effect when it appears.
                items:
                  type: string
                type: array
            type: object
        required:
        - spec
        title: TenantRoleBinding
        type: object
    selectableFields:
    - jsonPath: ".spec.tenant"
    served: true
    storage: true
    subresources:
      status: {}
