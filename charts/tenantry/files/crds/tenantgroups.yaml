---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tenantgroups.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: TenantGroup
    plural: tenantgroups
    shortNames:
    - tgroup
    singular: tenantgroup
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.tenant"
      name: Tenant
      type: string
    - jsonPath: ".spec.permissions"
      name: Permissions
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
        description: A group of people, and the permissions that it gives them. Tokens carry the resource's name.
        properties:
          spec:
            description: The group as it should be.
            properties:
              displayName:
                description: 'The name that people see. Default: the resource''s name.'
                maxLength: 200
                minLength: 1
                type: string
              members:
                description: The members' email addresses. One that has no account yet takes effect when the account appears.
                items:
                  maxLength: 254
                  pattern: ^\s*[^@\s]+@[^@\s]+\s*$
                  type: string
                maxItems: 20000
                type: array
              permissions:
                description: What every member may do, each as `resource` or `resource:action`.
                items:
                  maxLength: 128
                  pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                  type: string
                maxItems: 1024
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
        title: TenantGroup
        type: object
    selectableFields:
    - jsonPath: ".spec.tenant"
    served: true
    storage: true
    subresources:
      status: {}
