# Plain Prometheus rules. The chart narrows each job label to its release.
groups:
  - name: tenantry
    rules:
      - alert: TenantryDown
        expr: absent(up{job="tenantry", endpoint="sidecar"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No sidecar is running, so nobody can log in.
      - alert: TenantryErrors
        expr: >-
          sum(rate(tenantry_http_requests_total{job="tenantry", status=~"5.."}[5m]))
          / sum(rate(tenantry_http_requests_total{job="tenantry"}[5m])) > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Over 5% of requests fail. Look at the database, then at the sidecar's log.
      - alert: TenantryNoLeader
        expr: absent(tenantry_operator_leader{job="tenantry"} == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No operator leads, so deleted resources are not revoked and keys do not rotate.
      - alert: TenantryReconcileErrors
        expr: >-
          sum(rate(tenantry_operator_reconciles_total{job="tenantry", result="error"}[10m])) > 0
          or max(tenantry_operator_database_failing{job="tenantry"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The operator keeps failing to reach the database or the API server. See its log.
      - alert: TenantryKindNotWatched
        expr: max by (kind) (tenantry_operator_watch_failing{job="tenantry"}) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The operator cannot list the kind {{ $labels.kind }}. Is its CRD applied, and does RBAC allow it?
      - alert: TenantryResourcesNotReady
        expr: sum by (kind) (tenantry_operator_resources{job="tenantry", state=~"stalled|reconciling"}) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: A {{ $labels.kind }} is not ready. See kubectl get tenantry -A -o wide.
      - alert: TenantryLoginsBlocked
        expr: sum(rate(tenantry_auth_login_rate_limited_total{job="tenantry"}[10m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Many logins meet a lock. Someone is guessing passwords, or trustedProxies is not set.
      - alert: TenantryMailStuck
        expr: max(min_over_time(tenantry_mail_outbox_size{job="tenantry"}[15m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Mail is waiting in the outbox. Look at the SMTP server.
      - alert: TenantryAuditArchiveFailing
        expr: sum(increase(tenantry_audit_archive_failures_total{job="tenantry"}[3h])) > 1
        labels: {severity: warning}
        annotations:
          summary: Audit events do not reach the archive, and pile up in the database.
