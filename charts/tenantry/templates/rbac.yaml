{{- $name := include "tenantry.name" . -}}
{{- $kinds := list "tenants" "tenantusers" "tenantgroups" "tenantroles" "tenantrolebindings" "apikeys" "ssoconfigs" "oidcclients" -}}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "tenantry.metadata" (dict "root" . "annotations" .Values.serviceAccount.annotations) | nindent 2 }}
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ quote $name }}
  labels: {{- include "tenantry.labels" . | nindent 4 }}
rules:
  # `patch` is for the finalizer.
  - apiGroups: [tenantry.dev]
    resources: {{ toJson $kinds }}
    verbs: [list, watch, patch]
  - apiGroups: [tenantry.dev]
    resources:
      {{- range $kinds }}
      - {{ . }}/status
      {{- end }}
    verbs: [patch]
  # A resource in any namespace reads and writes Secrets beside it. RBAC cannot narrow this to those.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [list, watch]
  - apiGroups: [events.k8s.io]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "tenantry.metadata" (dict "root" .) | nindent 2 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ quote $name }}]
    verbs: [get, update]
{{- range $role := list "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $role }}Binding
metadata:
  name: {{ quote $name }}
  {{- if eq $role "Role" }}
  namespace: {{ quote $.Release.Namespace }}
  {{- end }}
  labels: {{- include "tenantry.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $role }}, name: {{ quote $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ quote $name }}, namespace: {{ quote $.Release.Namespace }}}
{{- end }}
{{- if .Values.rbac.aggregateToDefaultRoles }}
{{- range $role, $verbs := dict "view" (list "get" "list" "watch") "edit" (list "create" "update" "patch" "delete" "deletecollection") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ print $name "-" $role | quote }}
  labels:
    {{- include "tenantry.labels" $ | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-{{ $role }}: "true"
rules:
  # Not Tenants: whoever writes the tenant `platform` runs the installation, and whoever writes any Tenant
  # verifies its domains. `allTenants` takes effect only in the home namespace of `platform`.
  - apiGroups: [tenantry.dev]
    resources: {{ without $kinds "tenants" | toJson }}
    verbs: {{ toJson $verbs }}
{{- end }}
{{- end }}
