{{- if .Values.crds.install }}
{{- $files := .Files.Glob "files/crds/*.yaml" }}
{{- if not $files }}{{ fail "files/crds is empty: this copy of the chart is not whole" }}{{ end }}
{{- range $path, $_ := $files }}
{{- $kept := dict "annotations" (include "tenantry.keep" $ | fromYaml) "labels" (include "tenantry.labels" $ | fromYaml) }}
---
{{ merge ($.Files.Get $path | fromYaml) (dict "metadata" $kept) | toYaml }}
{{- end }}
{{- end }}
