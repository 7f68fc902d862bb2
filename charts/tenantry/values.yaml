# Where people and apps reach Tenantry. It goes into tokens, links and Secrets, and gives the Ingress or
# HTTPRoute its host. Empty: the Service's address inside the cluster.
publicURL: ""

# More than 1 needs PostgreSQL. Every pod serves logins, and one elected operator reconciles.
replicas: 1

# Stops Tenantry and leaves one idle pod with its database and key, for `restore` and `rotate-master-key`.
maintenance: false

image:
  repository: tenantry
  # Empty: the chart's appVersion. May end in @sha256:...
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The name of the Deployment, the Service and the rest. Empty: from the release's name.
fullnameOverride: ""

crds:
  # The CRDs upgrade with the chart, and stay when it is uninstalled.
  install: true

rbac:
  # Lets holders of Kubernetes' view, edit and admin roles read or write Tenantry's namespaced kinds.
  aggregateToDefaultRoles: true

serviceAccount:
  annotations: {}

masterKey:
  # A Secret with 32 random bytes. Empty: the first start creates <name>-master-key. Keep a copy of it.
  existingSecret: ""
  key: master-key

database:
  # A Secret with a postgres:// URL. Empty: SQLite on a volume.
  existingSecret: ""
  key: uri
  # Connections for each sidecar. 0: the program's default.
  poolSize: 0

# SQLite's volume, which stays when the chart is uninstalled. It needs block storage, not NFS.
persistence:
  size: 2Gi
  storageClass: ""
  existingClaim: ""

# From here on, an empty setting leaves the program's default in force.

# json or text.
logFormat: json
# The cost of password hashes, such as m=47104,t=1,p=1.
argon2: ""
# Private networks in which identity providers may be, such as the cluster's Service network.
ssoAllowedNetworks: []
# Networks in which they may never be, such as the cluster's own if it uses public addresses.
ssoRefusedNetworks: []
# Use "[::]" where pods have only IPv6.
listenAddress: 0.0.0.0

operator:
  # A Deployment of its own, so that a crash of the operator takes no pod out of the Service. It needs PostgreSQL.
  separate: false
  # Of that Deployment. One leads, and the others stand by.
  replicas: 1
  # How often every resource is compared with the database, such as 10m.
  resync: ""
  metricsPort: 9091
  extraEnv: []
  resources:
    requests: {cpu: 20m, memory: 64Mi}
    limits: {memory: 512Mi}

sidecar:
  port: 8080
  metricsPort: 9090
  # The networks of your ingress proxies. Without them, all visitors share the proxy's rate limit.
  trustedProxies: []
  # How long an idle connection stays open, such as 1h. Keep it above your proxy's own.
  idleTimeout: ""
  # With PostgreSQL, how long a pod that is being removed serves on, until the proxies have heard.
  preStopSeconds: 5
  # Keeps pods in the Service while the database is down, so that verifiers can still fetch the JWKS.
  readyWithoutDatabase: true
  corsOrigins: []
  # closed, approval or open.
  registration: ""
  firstUserOwnsDefault: false
  # Each thread holds the memory of one hash: 46 MiB at the default cost. All must fit in the memory limit.
  hashThreads: 2
  # The hosts against which users may test their SSH keys.
  sshTestHosts: []
  extraEnv: []
  resources:
    requests: {cpu: 100m, memory: 160Mi}
    limits: {memory: 768Mi}

mail:
  # A Secret with an smtp:// or smtps:// URL. Empty: no mail is sent.
  existingSecret: ""
  key: url
  from: ""

signingKey:
  # A Secret with an Ed25519 key in PEM. Empty: keys are generated and rotated.
  existingSecret: ""
  key: tls.key
  # More keys of that Secret. They are published but do not sign: the next key, or the one before.
  additionalKeys: []
  rotation: ""

audit:
  # s3://bucket/prefix
  archiveURL: ""
  archiveInterval: ""
  retention: ""
  # A Secret whose keys become the sidecar's variables: AWS_ACCESS_KEY_ID, AWS_REGION and so on.
  existingSecret: ""

service:
  type: ClusterIP
  port: 80
  labels: {}
  annotations: {}

ingress:
  enabled: false
  className: ""
  annotations: {}
  # The Secret with the certificate for publicURL's host.
  tlsSecret: ""

httpRoute:
  enabled: false
  parentRefs: []

networkPolicy:
  enabled: false
  # The peers that may reach the API. Empty: all.
  from: []
  # The peers that may read metrics. Empty: the pods of this namespace.
  metricsFrom: []

metrics:
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  # A PrometheusRule. It and the dashboard expect the ServiceMonitor's labels.
  alerts:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's dashboard loader.
  dashboard:
    enabled: false
    labels:
      grafana_dashboard: "1"

podAnnotations: {}
podLabels: {}
# Leaves the user and group ids to OpenShift, which assigns them.
openShift: false
podSecurityContext:
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
# It includes sidecar.preStopSeconds.
terminationGracePeriodSeconds: 30
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
# Empty: replicas are spread over nodes where that is possible.
topologySpreadConstraints: []
# Mounted in every container: a database's CA certificate, say.
extraVolumes: []
extraVolumeMounts: []
# In every pod. With `restartPolicy: Always` an init container keeps running, as a database's proxy must.
extraInitContainers: []
extraContainers: []
# More objects to install, as they are written: a cloud's health check policy, say.
extraObjects: []
