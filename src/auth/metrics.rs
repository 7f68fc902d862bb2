//! What the sidecar counts.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

pub struct Metrics {
    requests: Family<[(&'static str, String); 2], Counter>,
    durations: Family<[(&'static str, String); 1], Histogram>,
    logins: Family<[(&'static str, &'static str); 1], Counter>,
    pub logins_rate_limited: Counter,
    pub outbox_size: Gauge,
    pub archive_failures: Counter,
}

impl Default for Metrics {
    fn default() -> Self {
        let metrics = Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new([0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 5.0])),
            logins: Family::default(),
            logins_rate_limited: Counter::default(),
            outbox_size: Gauge::default(),
            archive_failures: Counter::default(),
        };
        // A series that starts at zero lets `rate` see its first increase.
        for outcome in ["success", "failure"] {
            metrics.logins(outcome);
        }
        metrics
    }
}

impl Metrics {
    pub fn observe(&self, route: &str, status: u16, took: std::time::Duration) {
        self.requests.get_or_create(&[("route", route.to_owned()), ("status", status.to_string())]).inc();
        self.durations.get_or_create(&[("route", route.to_owned())]).observe(took.as_secs_f64());
    }

    pub fn logins(&self, outcome: &'static str) -> Counter {
        self.logins.get_or_create_owned(&[("outcome", outcome)])
    }

    pub fn registry(&self) -> Registry {
        let mut registry = Registry::with_prefix("tenantry");
        registry.register("http_requests", "Requests answered", self.requests.clone());
        registry.register("http_request_duration_seconds", "Time to answer", self.durations.clone());
        registry.register("auth_logins", "Sessions started, and passwords or codes refused", self.logins.clone());
        registry.register(
            "auth_login_rate_limited",
            "Logins refused by a lock or a block",
            self.logins_rate_limited.clone(),
        );
        registry.register("mail_outbox_size", "Emails waiting to be sent", self.outbox_size.clone());
        registry.register(
            "audit_archive_failures",
            "Failed tries to archive audit events",
            self.archive_failures.clone(),
        );
        registry
    }
}
