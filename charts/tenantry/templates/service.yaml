apiVersion: v1
kind: Service
metadata: {{- include "tenantry.metadata" (dict "root" . "labels" .Values.service.labels "annotations" .Values.service.annotations) | nindent 2 }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "tenantry.selector" . | nindent 4 }}
  ports:
    - {name: http, port: {{ int .Values.service.port }}, targetPort: http}
---
# Apart from the Service above, so that a load balancer never carries metrics.
apiVersion: v1
kind: Service
metadata: {{- include "tenantry.metadata" (dict "root" . "suffix" "-metrics" "labels" (dict "app.kubernetes.io/component" "metrics")) | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "tenantry.allPods" . | nindent 4 }}
  ports:
    - {name: sidecar, port: {{ int .Values.sidecar.metricsPort }}, targetPort: sidecar-stats}
    - {name: operator, port: {{ int .Values.operator.metricsPort }}, targetPort: operator-stats}
