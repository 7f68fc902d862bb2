# Where people and apps reach Tenantry. It goes into tokens, links and Secrets, and gives the Ingress or
# HTTPRoute its host. Empty: the Service's address inside the cluster.
publicURL: ""

# More than 1 needs PostgreSQL. Every pod serves logins, and one elected operator reconciles.
replicas: 1

# Stops Tenantry and leaves one idle pod with its database and key, for `restore` and `rotate-master-key`.
maintenance: false

image:
  # The image, without its tag.
  repository: tenantry
  # The image's tag, which may end in @sha256:... Empty: the chart's appVersion.
  tag: ""
  # Always, IfNotPresent or Never.
  pullPolicy: IfNotPresent
# Secrets for pulling the image, each as {name: ...}.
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
  # For the service account, such as a cloud's workload identity.
  annotations: {}

masterKey:
  # A Secret with 32 random bytes. Empty: the first start creates <name>-master-key. Keep a copy of it.
  existingSecret: ""
  # The key in that Secret.
  key: master-key

database:
  # A Secret with a postgres:// URL. Empty: SQLite on a volume.
  existingSecret: ""
  # The key in that Secret.
  key: uri
  # Connections for each sidecar. 0: the program's default.
  poolSize: 0

# SQLite's volume, which stays when the chart is uninstalled. It needs block storage, not NFS.
persistence:
  # The volume's size.
  size: 2Gi
  # Empty: the cluster's default.
  storageClass: ""
  # A claim to use instead of a new one.
  existingClaim: ""

# From here on, an empty setting leaves the program's default in force.

# How log lines are written: json or text.
logFormat: json
# The cost of password hashes, such as m=47104,t=1,p=1.
argon2: ""
# Private networks in which identity providers, and clients' `backchannelLogoutURI` and `jwksURL`, may be, such as
# the cluster's Service network.
ssoAllowedNetworks: []
# Networks in which identity providers may never be, such as the cluster's own if it uses public IP addresses.
ssoRefusedNetworks: []
# The IP address to listen on. Use "[::]" where pods have only IPv6.
listenAddress: 0.0.0.0

operator:
  # A Deployment of its own, so that a crash of the operator takes no pod out of the Service. It needs PostgreSQL.
  separate: false
  # The replicas of the operator's own Deployment. One leads, and the others stand by.
  replicas: 1
  # How often every resource is compared with the database, such as 10m.
  resync: ""
  # The port for the operator's metrics and probes.
  metricsPort: 9091
  # More environment variables for the operator.
  extraEnv: []
  # The operator container's requests and limits.
  resources:
    requests: {cpu: 20m, memory: 64Mi}
    limits: {memory: 512Mi}

sidecar:
  # The container's port for logins, pages and the API.
  port: 8080
  # The port for the sidecar's metrics.
  metricsPort: 9090
  # The networks of your ingress proxies. Without them, all visitors share the proxy's rate limit.
  trustedProxies: []
  # The DNS server that is asked for the TXT records of tenants' domains, as IP or IP:PORT. Empty means the pod's own.
  dnsResolver: ""
  # How long an idle connection stays open, such as 1h. Keep it above your proxy's own.
  idleTimeout: ""
  # With PostgreSQL, how long a pod that is being removed serves on, until the proxies have heard.
  preStopSeconds: 5
  # Keeps pods in the Service while the database is down, so that verifiers can still fetch the JWKS.
  readyWithoutDatabase: true
  # Origins whose pages may call the API with the visitor's cookies.
  corsOrigins: []
  # Who may register: closed, approval or open.
  registration: ""
  # The first account to register is active at once, and owns the tenant `default`.
  firstUserOwnsDefault: false
  # Each thread holds the memory of one hash: 46 MiB at the default cost. All must fit in the memory limit.
  hashThreads: 2
  # The hosts against which users may test their SSH keys.
  sshTestHosts: []
  # More environment variables for the sidecar.
  extraEnv: []
  # The sidecar container's requests and limits.
  resources:
    requests: {cpu: 100m, memory: 160Mi}
    limits: {memory: 768Mi}

mail:
  # A Secret with an smtp:// or smtps:// URL. Empty: no email is sent.
  existingSecret: ""
  # The key in that Secret.
  key: url
  # The sender of emails.
  from: ""

signingKey:
  # A Secret with an Ed25519 key in PEM. Empty: keys are generated and rotated.
  existingSecret: ""
  # The key in that Secret.
  key: tls.key
  # More keys of that Secret. They are published but do not sign: the next key, or the one before.
  additionalKeys: []
  # How often a generated key is replaced, such as 90d.
  rotation: ""

audit:
  # Where to archive audit events, as s3://bucket/prefix.
  archiveURL: ""
  # How often events are archived, such as 1h.
  archiveInterval: ""
  # How long archived events stay in the database, such as 90d.
  retention: ""
  # A Secret whose keys become the sidecar's variables: AWS_ACCESS_KEY_ID, AWS_REGION and so on.
  existingSecret: ""

service:
  # The Service's type.
  type: ClusterIP
  # The Service's port.
  port: 80
  # Labels for the Service.
  labels: {}
  # Annotations for the Service.
  annotations: {}

ingress:
  # Creates an Ingress for publicURL's host.
  enabled: false
  # Empty: the cluster's default.
  className: ""
  # Annotations for the Ingress.
  annotations: {}
  # The Secret with the certificate for publicURL's host.
  tlsSecret: ""

httpRoute:
  # Creates a Gateway API HTTPRoute for publicURL's host.
  enabled: false
  # The Gateways that the route attaches to.
  parentRefs: []

networkPolicy:
  # Creates a NetworkPolicy for incoming traffic.
  enabled: false
  # The peers that may reach the API. Empty: all.
  from: []
  # The peers that may read metrics. Empty: the pods of this namespace.
  metricsFrom: []

metrics:
  serviceMonitor:
    # Creates a ServiceMonitor for the Prometheus operator.
    enabled: false
    # How often metrics are scraped.
    interval: 30s
    # Labels for the ServiceMonitor.
    labels: {}
  # A PrometheusRule. It and the dashboard expect the ServiceMonitor's labels.
  alerts:
    # Creates the PrometheusRule.
    enabled: false
    # Labels for the PrometheusRule.
    labels: {}
  # A ConfigMap for Grafana's dashboard loader.
  dashboard:
    # Creates the ConfigMap.
    enabled: false
    # The labels by which Grafana finds the ConfigMap.
    labels:
      grafana_dashboard: "1"

# Annotations for every pod.
podAnnotations: {}
# Labels for every pod.
podLabels: {}
# Leaves the user and group ids to OpenShift, which assigns them.
openShift: false
# The pods' security context.
podSecurityContext:
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
# How long a pod gets to stop. It includes sidecar.preStopSeconds.
terminationGracePeriodSeconds: 30
# The pods' priority class.
priorityClassName: ""
# The pods' node selector.
nodeSelector: {}
# The pods' tolerations.
tolerations: []
# The pods' affinity.
affinity: {}
# The pods' spread. Empty: replicas are spread over nodes where that is possible.
topologySpreadConstraints: []
# More volumes for every pod, such as a database's CA certificate.
extraVolumes: []
# Where those volumes are mounted, in every container.
extraVolumeMounts: []
# More init containers for every pod. With `restartPolicy: Always` one keeps running, as a database's proxy must.
extraInitContainers: []
# More containers for every pod.
extraContainers: []
# More objects to install, as they are written: a cloud's health check policy, say.
extraObjects: []
