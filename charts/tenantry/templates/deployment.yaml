{{- $v := .Values -}}
{{- include "tenantry.check" . -}}
{{- $apart := $v.operator.separate -}}
{{- $containers := ternary (list "sidecar") (list "operator" "sidecar") (not (not $apart)) -}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "tenantry.metadata" (dict "root" .) | nindent 2 }}
spec:
  replicas: {{ ternary 1 (int $v.replicas) $v.maintenance }}
  {{- include "tenantry.pods" (dict "root" . "app" "tenantry" "containers" (ternary (list "maintenance") $containers $v.maintenance)) | nindent 2 }}
{{- if $apart }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "tenantry.metadata" (dict "root" . "suffix" "-operator") | nindent 2 }}
spec:
  replicas: {{ ternary 0 (int (dig "replicas" 1 $v.operator)) $v.maintenance }}
  {{- include "tenantry.pods" (dict "root" . "app" "tenantry-operator" "containers" (list "operator")) | nindent 2 }}
{{- end }}
