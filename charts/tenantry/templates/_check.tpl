{{/* Refuses values that cannot work together. */}}
{{- define "tenantry.check" -}}
{{- $v := .Values -}}
{{- if not $v.database.existingSecret -}}
  {{- if gt (int $v.replicas) 1 -}}
    {{- fail "several replicas need PostgreSQL: set database.existingSecret, or keep replicas at 1 for SQLite" -}}
  {{- else if $v.operator.separate -}}
    {{- fail "operator.separate needs PostgreSQL: set database.existingSecret" -}}
  {{- end -}}
{{- end -}}
{{- if and $v.signingKey.additionalKeys (not $v.signingKey.existingSecret) -}}
  {{- fail "signingKey.additionalKeys names keys of signingKey.existingSecret, which is not set" -}}
{{- end -}}
{{- if ge (int (include "tenantry.preStopSeconds" .)) (int (include "tenantry.graceSeconds" .)) -}}
  {{- fail "terminationGracePeriodSeconds must be more than sidecar.preStopSeconds, which is spent within it" -}}
{{- end -}}
{{- $limit := dig "resources" "limits" "memory" "" $v.sidecar -}}
{{- $each := div (regexFind "[0-9]+" $v.argon2 | default 47104 | int) 1024 -}}
{{- $needed := add 32 (mul $each (int $v.sidecar.hashThreads)) -}}
{{- if and $limit (lt (include "tenantry.mebibytes" $limit | int64) $needed) -}}
  {{- fail (printf "sidecar.hashThreads of %d, at %d MiB each, needs a sidecar.resources.limits.memory of at least %dMi" (int $v.sidecar.hashThreads) $each $needed) -}}
{{- end -}}
{{- end -}}

{{/* Takes a Kubernetes quantity. */}}
{{- define "tenantry.mebibytes" -}}
{{- $units := dict "m" 1e-3 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "P" 1e15 "E" 1e18 "Ki" 0x1p10 "Mi" 0x1p20 "Gi" 0x1p30 "Ti" 0x1p40 "Pi" 0x1p50 "Ei" 0x1p60 -}}
{{- $unit := regexFind "[A-Za-z]+$" (toString .) -}}
{{- divf (mulf (trimSuffix $unit (toString .) | float64) (get $units $unit | default 1)) 1048576 | int64 -}}
{{- end -}}
