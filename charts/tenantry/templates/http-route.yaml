{{- if .Values.httpRoute.enabled }}
{{- if not .Values.httpRoute.parentRefs }}{{ fail "httpRoute.parentRefs must name a Gateway" }}{{ end }}
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: {{- include "tenantry.metadata" (dict "root" .) | nindent 2 }}
spec:
  # The defaults are spelled out, here and below, or Argo CD would see them as drift.
  parentRefs:
    {{- range .Values.httpRoute.parentRefs }}
    - {{ mergeOverwrite (dict "group" "gateway.networking.k8s.io" "kind" "Gateway") . | toJson }}
    {{- end }}
  hostnames: [{{ include "tenantry.host" . | quote }}]
  rules:
    - matches:
        - path: {type: PathPrefix, value: /}
      backendRefs:
        - {group: "", kind: Service, name: {{ include "tenantry.name" . | quote }}, port: {{ int .Values.service.port }}, weight: 1}
{{- end }}
