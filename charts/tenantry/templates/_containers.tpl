{{- define "tenantry.container.master-key" -}}
name: master-key
args:
  - init-master-key
  {{- include "tenantry.flags" (dict "secret" (print (include "tenantry.name" .) "-master-key") "secret-key" .Values.masterKey.key) | trim | nindent 2 }}
{{ include "tenantry.container" (dict "root" . "own" .Values.operator) }}
volumeMounts: {{- include "tenantry.mounts" (dict "root" . "name" "master-key" "token" true) | nindent 2 }}
{{- end -}}

{{- define "tenantry.container.maintenance" -}}
name: maintenance
args: [pause]
{{ include "tenantry.container" (dict "root" . "own" .Values.operator) }}
volumeMounts: {{- include "tenantry.mounts" (dict "root" . "name" "maintenance") | nindent 2 }}
{{- end -}}

{{- define "tenantry.container.operator" -}}
{{- $v := .Values -}}
name: operator
args:
  - operator
  {{- include "tenantry.flags" (merge (dict
    "metrics-listen" (printf "%s:%d" $v.listenAddress (int $v.operator.metricsPort))
    "lease-name" (include "tenantry.name" .)
    "resync" $v.operator.resync
  ) (include "tenantry.sharedFlags" . | fromJson)) | trim | nindent 2 }}
{{ include "tenantry.container" (dict "root" . "own" $v.operator) }}
ports:
  - {name: operator-stats, containerPort: {{ int $v.operator.metricsPort }}}
# No readiness probe: logins go on whether or not this operator leads, or reaches Kubernetes.
livenessProbe:
  httpGet: {path: /healthz, port: operator-stats}
  timeoutSeconds: 5
  failureThreshold: 30
volumeMounts: {{- include "tenantry.mounts" (dict "root" . "name" "operator" "token" true) | nindent 2 }}
{{- end -}}

{{- define "tenantry.container.sidecar" -}}
{{- $v := .Values -}}
{{- $signingKeys := list "/etc/tenantry/signing-key/key" -}}
{{- range $index, $_ := $v.signingKey.additionalKeys }}{{ $signingKeys = append $signingKeys (print (first $signingKeys) "-" $index) }}{{ end -}}
name: sidecar
args:
  - serve
  {{- include "tenantry.flags" (merge (dict
    "listen" (printf "%s:%d" $v.listenAddress (int $v.sidecar.port))
    "metrics-listen" (printf "%s:%d" $v.listenAddress (int $v.sidecar.metricsPort))
    "database-pool-size" $v.database.poolSize
    "trusted-proxies" (join "," $v.sidecar.trustedProxies)
    "dns-resolver" $v.sidecar.dnsResolver
    "idle-timeout" $v.sidecar.idleTimeout
    "cors-origins" (join "," $v.sidecar.corsOrigins)
    "registration" $v.sidecar.registration
    "hash-threads" $v.sidecar.hashThreads
    "ssh-test-hosts" (join "," $v.sidecar.sshTestHosts)
    "mail-from" $v.mail.from
    "signing-key-file" (and $v.signingKey.existingSecret (join "," $signingKeys))
    "signing-key-rotation" $v.signingKey.rotation
    "audit-archive-url" $v.audit.archiveURL
    "audit-archive-interval" $v.audit.archiveInterval
    "audit-retention" $v.audit.retention
  ) (include "tenantry.sharedFlags" . | fromJson)) | trim | nindent 2 }}
  {{- if $v.sidecar.firstUserOwnsDefault }}
  - --first-user-owns-default
  {{- end }}
{{ include "tenantry.container" (dict "root" . "own" $v.sidecar "mail" $v.mail.existingSecret) }}
{{- with $v.audit.existingSecret }}
envFrom:
  - secretRef: {name: {{ quote . }}}
{{- end }}
ports:
  - {name: http, containerPort: {{ int $v.sidecar.port }}}
  - {name: sidecar-stats, containerPort: {{ int $v.sidecar.metricsPort }}}
# Five minutes for migrations.
startupProbe:
  httpGet: {path: /healthz, port: http}
  periodSeconds: 2
  failureThreshold: 150
livenessProbe:
  httpGet: {path: /healthz, port: http}
  timeoutSeconds: 5
readinessProbe:
  httpGet: {path: {{ ternary "/readyz?allow=outage" "/readyz" (dig "readyWithoutDatabase" true $v.sidecar) | quote }}, port: http}
  periodSeconds: 5
  timeoutSeconds: 5
{{- with include "tenantry.preStopSeconds" . | int }}
# Serves on until the proxies have heard that the pod is leaving.
lifecycle:
  preStop:
    sleep: {seconds: {{ . }}}
{{- end }}
volumeMounts:
  {{- include "tenantry.mounts" (dict "root" . "name" "sidecar") | nindent 2 }}
  {{- if $v.signingKey.existingSecret }}
  - {name: signing-key, mountPath: /etc/tenantry/signing-key, readOnly: true}
  {{- end }}
{{- end -}}

{{/* What all containers share. Takes the root, the container's `own` values, and `mail` if it sends any. */}}
{{- define "tenantry.container" -}}
{{- $v := .root.Values -}}
image: {{ printf "%s:%s" $v.image.repository ($v.image.tag | default .root.Chart.AppVersion) | quote }}
imagePullPolicy: {{ $v.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
resources: {{- toYaml .own.resources | nindent 2 }}
env:
  {{- /* Variables and not flags, so that `kubectl exec ... tenantry backup` has them too. */}}
  - name: TENANTRY_MASTER_KEY_FILE
    value: /etc/tenantry/master-key/key
  - name: TENANTRY_DATABASE_URL
    {{- if $v.database.existingSecret }}
    {{- include "tenantry.fromSecret" $v.database | nindent 4 }}
    {{- else }}
    value: sqlite:///var/lib/tenantry/tenantry.db
    {{- end }}
  {{- $follows := $v.database.existingSecret }}
  {{- range .own.extraEnv }}{{ if hasPrefix "TENANTRY_DATABASE_URL" .name }}{{ $follows = false }}{{ end }}{{ end }}
  {{- if $follows }}
  {{- /* The file follows the Secret, so a new password needs no restart. */}}
  - name: TENANTRY_DATABASE_URL_FILE
    value: /etc/tenantry/database-url/url
  {{- end }}
  {{- if .mail }}
  - name: TENANTRY_SMTP_URL
    {{- include "tenantry.fromSecret" $v.mail | nindent 4 }}
  {{- end }}
  {{- with .own.extraEnv }}{{ toYaml . | nindent 2 }}{{ end }}
{{- end -}}

{{- define "tenantry.fromSecret" -}}
valueFrom:
  secretKeyRef:
    name: {{ .existingSecret | quote }}
    key: {{ .key | quote }}
{{- end -}}

{{/* Takes the root, the container's `name`, and `token` if it may call Kubernetes. */}}
{{- define "tenantry.mounts" -}}
- name: master-key
  mountPath: /etc/tenantry/master-key
  readOnly: {{ ne .name "master-key" }}
{{- if .root.Values.database.existingSecret }}
- name: tenantry-database-url
  mountPath: /etc/tenantry/database-url
  readOnly: true
{{- else }}
- name: data
  mountPath: /var/lib/tenantry
{{- end }}
- name: {{ .name }}-tmp
  mountPath: /tmp
{{- if .token }}
- name: service-account
  mountPath: /var/run/secrets/kubernetes.io/serviceaccount
  readOnly: true
{{- end }}
{{- with .root.Values.extraVolumeMounts }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{- define "tenantry.sharedFlags" -}}
{{- $v := .Values -}}
{{- dict
  "public-url" (include "tenantry.publicURL" .)
  "log-format" $v.logFormat
  "argon2" $v.argon2
  "sso-allowed-networks" (join "," $v.ssoAllowedNetworks)
  "sso-refused-networks" (join "," $v.ssoRefusedNetworks)
| toJson -}}
{{- end -}}

{{/* Takes a map from flag to value, and leaves out the empty ones. */}}
{{- define "tenantry.flags" -}}
{{- range $flag, $value := . }}
{{- if $value }}
- {{ printf "--%s=%v" $flag $value | quote }}
{{- end }}
{{- end }}
{{- end -}}
