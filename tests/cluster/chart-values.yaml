# Every value of the chart, each at something other than its default.
publicURL: https://auth.example.com
replicas: 2
maintenance: true
image: {repository: registry.example.com/tenantry, tag: "1", pullPolicy: Always}
imagePullSecrets: [{name: pull}]
fullnameOverride: identity
crds: {install: false}
rbac: {aggregateToDefaultRoles: false}
serviceAccount: {annotations: {example.com/role: archive}}
masterKey: {existingSecret: settings, key: master}
database: {existingSecret: settings, key: database, poolSize: 4}
persistence: {size: 5Gi, storageClass: fast, existingClaim: old}
logFormat: text
argon2: m=19456,t=2,p=1
ssoAllowedNetworks: [127.0.0.0/8, "::1/128"]
ssoRefusedNetworks: [203.0.113.0/24]
listenAddress: 127.0.0.1
operator:
  separate: true
  replicas: 2
  resync: 5m
  metricsPort: 19091
  extraEnv: [{name: TENANTRY_LEASE_DURATION, value: 20s}]
  resources: {limits: {memory: 1Gi}}
sidecar:
  port: 18080
  metricsPort: 19090
  trustedProxies: [127.0.0.0/8, "::1/128"]
  dnsResolver: 127.0.0.1:1
  idleTimeout: 1h
  preStopSeconds: 20
  readyWithoutDatabase: false
  corsOrigins: [https://a.example.com, https://b.example.com]
  registration: approval
  firstUserOwnsDefault: true
  hashThreads: 1
  sshTestHosts: ["127.0.0.1:1"]
  extraEnv: [{name: TENANTRY_LOG, value: info}]
  resources: {limits: {memory: 1Gi}}
mail: {existingSecret: settings, key: smtp, from: '"Sign-in: Acme" <no-reply@example.com>'}
signingKey: {existingSecret: settings, key: signing, additionalKeys: [next], rotation: 30d}
audit: {archiveURL: "s3://bucket/audit", archiveInterval: 2h, retention: 30d, existingSecret: aws}
service: {type: NodePort, port: 8000, labels: {a: b}, annotations: {a: "no"}}
ingress: {enabled: true, className: nginx, annotations: {a: "0123"}, tlsSecret: tls}
httpRoute: {enabled: true, parentRefs: [{name: gateway}]}
networkPolicy:
  enabled: true
  from: [{namespaceSelector: {}}]
  metricsFrom: [{namespaceSelector: {matchLabels: {team: monitoring}}}]
metrics:
  serviceMonitor: {enabled: true, interval: 10s, labels: {release: prometheus}}
  alerts: {enabled: true, labels: {release: prometheus}}
  dashboard: {enabled: true, labels: {grafana_dashboard: "2"}}
podAnnotations: {a: b}
podLabels: {a: b}
podSecurityContext: {runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000}
openShift: true
terminationGracePeriodSeconds: 60
priorityClassName: high
nodeSelector: {pool: system}
tolerations: [{operator: Exists}]
affinity:
  podAntiAffinity:
    requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: zone, labelSelector: {}}]
topologySpreadConstraints: [{maxSkew: 1, topologyKey: zone, whenUnsatisfiable: DoNotSchedule, labelSelector: {}}]
extraVolumes: [{name: extra, emptyDir: {}}]
extraVolumeMounts: [{name: extra, mountPath: /extra}]
extraInitContainers:
  - name: proxy
    image: proxy
    restartPolicy: Always
    securityContext: &restricted {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
extraContainers: [{name: logs, image: logs, securityContext: *restricted}]
extraObjects: [{apiVersion: v1, kind: ConfigMap, metadata: {name: extra}, data: {text: "{{ .Values }}"}}]
