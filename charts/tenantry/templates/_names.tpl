{{/* Short enough to leave room for the longest suffix. */}}
{{- define "tenantry.name" -}}
{{- $fromRelease := ternary .Release.Name (printf "%s-tenantry" .Release.Name) (contains "tenantry" .Release.Name) -}}
{{- .Values.fullnameOverride | default $fromRelease | trunc 52 | trimSuffix "-" -}}
{{- end -}}

{{- define "tenantry.selector" -}}
app.kubernetes.io/name: tenantry
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* Selects the operator's own pods too, where it has any. */}}
{{- define "tenantry.allPods" -}}
{{- if .Values.operator.separate -}}
tenantry.dev/installation: {{ include "tenantry.name" . | quote }}
{{- else -}}
{{ include "tenantry.selector" . }}
{{- end -}}
{{- end -}}

{{- define "tenantry.labels" -}}
{{ include "tenantry.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{/* Takes the root, a suffix for the name, and optionally more labels and annotations. */}}
{{- define "tenantry.metadata" -}}
name: {{ print (include "tenantry.name" .root) (.suffix | default "") | quote }}
namespace: {{ .root.Release.Namespace | quote }}
labels: {{- merge (include "tenantry.labels" .root | fromYaml) (.labels | default dict) | toYaml | nindent 2 }}
{{- with .annotations }}
annotations: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end -}}

{{/* Annotations under which Helm, Argo CD and Flux leave an object in place. */}}
{{- define "tenantry.keep" -}}
helm.sh/resource-policy: keep
argocd.argoproj.io/sync-options: Prune=false,Delete=false
kustomize.toolkit.fluxcd.io/prune: disabled
{{- end -}}

{{- define "tenantry.publicURL" -}}
{{- $port := ternary "" (printf ":%d" (int .Values.service.port)) (eq (int .Values.service.port) 80) -}}
{{- .Values.publicURL | default (printf "http://%s.%s.svc%s" (include "tenantry.name" .) .Release.Namespace $port) -}}
{{- end -}}

{{- define "tenantry.host" -}}
{{- $url := required "an Ingress or HTTPRoute takes its host from publicURL: set it, as in https://auth.example.com" .Values.publicURL | urlParse -}}
{{- if trimAll "/" $url.path }}{{ fail "the chart's Ingress and HTTPRoute serve a whole host: remove the path from publicURL" }}{{ end -}}
{{- $url.hostname -}}
{{- end -}}
