---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tenantroles.tenantry.dev
spec:
  group: tenantry.dev
  names:
    categories:
    - tenantry
    kind: TenantRole
    plural: tenantroles
    shortNames:
    - trole
    singular: tenantrole
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: ".spec.tenant"
      name: Tenant
      type: string
    - jsonPath: ".spec.rank"
      name: Rank
      type: integer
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
        description: A custom role, named after the resource.
        properties:
          metadata:
            properties:
              name:
                maxLength: 253
                type: string
            type: object
          spec:
            description: The role as it should be.
            properties:
              allTenants:
                description: 'Offers the role in every tenant, where it cannot be changed. A tenant''s own role of the same name wins. Only for the tenant `platform`, from its home namespace. It cannot be changed. Default: false.'
                type: boolean
              permissions:
                description: What a holder may do, each as `resource` or `resource:action`.
                items:
                  maxLength: 128
                  pattern: ^(\*|iam\.\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$
                  type: string
                maxItems: 1024
                type: array
              quotas:
                description: Limits, counted for each holder.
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
              rank:
                description: 'The role''s place among the roles: member is 0, viewer 100, operator 200 and admin 300.'
                format: int64
                maximum: 299.0
                minimum: 1.0
                type: integer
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
            - rank
            - tenant
            type: object
            x-kubernetes-validations:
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
              observedGeneration:
                description: The `metadata.generation` that this status is about; -1 until the operator has seen the resource.
                format: int64
                type: integer
            type: object
        required:
        - spec
        title: TenantRole
        type: object
        x-kubernetes-validations:
        - message: 'owner, admin, operator, viewer and member are built-in roles: choose another name'
          rule: '!(self.metadata.name in [''owner'', ''admin'', ''operator'', ''viewer'', ''member''])'
    selectableFields:
    - jsonPath: ".spec.tenant"
    served: true
    storage: true
    subresources:
      status: {}
