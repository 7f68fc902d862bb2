{{/*
A Deployment's strategy, selector and pods. Takes the root, `app` for the name label, and the names of the `containers`.
`helm upgrade --reuse-values` brings no defaults for values that are newer than the release, so `dig` supplies them.
*/}}
{{- define "tenantry.pods" -}}
{{- $root := .root -}}
{{- $v := $root.Values -}}
{{- $name := include "tenantry.name" $root -}}
{{- $sqlite := not $v.database.existingSecret -}}
{{- $selector := merge (dict "app.kubernetes.io/name" .app) (include "tenantry.selector" $root | fromYaml) -}}
{{- $makesKey := not $v.masterKey.existingSecret -}}
strategy:
  {{- if or $sqlite $v.maintenance }}
  type: Recreate
  {{- else }}
  type: RollingUpdate
  rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  {{- end }}
selector:
  matchLabels: {{- toYaml $selector | nindent 4 }}
template:
  metadata:
    labels: {{- merge (dict "tenantry.dev/installation" $name) $selector (include "tenantry.labels" $root | fromYaml) $v.podLabels | toYaml | nindent 6 }}
    {{- with $v.podAnnotations }}
    annotations: {{- toYaml . | nindent 6 }}
    {{- end }}
  spec:
    serviceAccountName: {{ $name | quote }}
    # The token is mounted by hand, and not into the container that faces the internet.
    automountServiceAccountToken: false
    enableServiceLinks: false
    terminationGracePeriodSeconds: {{ include "tenantry.graceSeconds" $root }}
    securityContext:
      {{- $fixed := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") "fsGroupChangePolicy" "OnRootMismatch" }}
      {{- $context := merge (deepCopy $v.podSecurityContext) $fixed }}
      {{- if $v.openShift }}{{ $context = omit $context "runAsUser" "runAsGroup" "fsGroup" }}{{ end }}
      {{- toYaml $context | nindent 6 }}
    {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" }}
    {{- with get $v $field }}
    {{ $field }}: {{- toYaml . | nindent 6 }}
    {{- end }}
    {{- end }}
    {{- if not (or $sqlite $v.topologySpreadConstraints) }}
    topologySpreadConstraints:
      - maxSkew: 1
        topologyKey: kubernetes.io/hostname
        whenUnsatisfiable: ScheduleAnyway
        labelSelector:
          matchLabels: {{- toYaml $selector | nindent 12 }}
    {{- end }}
    {{- if or $makesKey $v.extraInitContainers }}
    initContainers:
      {{- /* First, since the next one reads the database. */}}
      {{- with $v.extraInitContainers }}{{ toYaml . | nindent 6 }}{{ end }}
      {{- if $makesKey }}
      - {{ include "tenantry.container.master-key" $root | nindent 8 | trim }}
      {{- end }}
    {{- end }}
    containers:
      {{- range .containers }}
      - {{ include (print "tenantry.container." .) $root | nindent 8 | trim }}
      {{- end }}
      {{- with $v.extraContainers }}{{ toYaml . | nindent 6 }}{{ end }}
    volumes:
      - name: master-key
        {{- if $makesKey }}
        emptyDir: {medium: Memory, sizeLimit: 1Mi}
        {{- else }}
        secret:
          secretName: {{ quote $v.masterKey.existingSecret }}
          items:
            - {key: {{ quote $v.masterKey.key }}, path: key}
        {{- end }}
      {{- if and $v.signingKey.existingSecret (has "sidecar" .containers) }}
      - name: signing-key
        secret:
          secretName: {{ quote $v.signingKey.existingSecret }}
          items:
            - {key: {{ quote $v.signingKey.key }}, path: key}
            {{- range $index, $key := $v.signingKey.additionalKeys }}
            - {key: {{ quote $key }}, path: key-{{ $index }}}
            {{- end }}
      {{- end }}
      {{- if $sqlite }}
      - name: data
        persistentVolumeClaim:
          claimName: {{ $v.persistence.existingClaim | default $name | quote }}
      {{- else }}
      - name: tenantry-database-url
        secret:
          secretName: {{ quote $v.database.existingSecret }}
          items:
            - {key: {{ quote $v.database.key }}, path: url}
      {{- end }}
      {{- /* One each, so that the sidecar cannot leave a file where a container with the token would read it. */}}
      {{- range concat .containers (ternary (list "master-key") list $makesKey) }}
      - name: {{ . }}-tmp
        emptyDir: {}
      {{- end }}
      {{- if or $makesKey (has "operator" .containers) }}
      - name: service-account
        projected:
          sources:
            - serviceAccountToken: {path: token, expirationSeconds: 3600}
            - configMap:
                name: kube-root-ca.crt
                items:
                  - {key: ca.crt, path: ca.crt}
            - downwardAPI:
                items:
                  - {path: namespace, fieldRef: {fieldPath: metadata.namespace}}
      {{- end }}
      {{- with $v.extraVolumes }}{{ toYaml . | nindent 6 }}{{ end }}
{{- end -}}

{{- define "tenantry.graceSeconds" -}}
{{ int (ternary .Values.terminationGracePeriodSeconds 30 (hasKey .Values "terminationGracePeriodSeconds")) }}
{{- end -}}

{{/* With SQLite there is no other pod to send requests to. */}}
{{- define "tenantry.preStopSeconds" -}}
{{ if .Values.database.existingSecret }}{{ int (dig "preStopSeconds" 5 .Values.sidecar) }}{{ else }}0{{ end }}
{{- end -}}
