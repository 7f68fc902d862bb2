//! Looks up the TXT records that verify domains.

use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;
use std::time::Duration;

use hickory_resolver::TokioResolver;
use hickory_resolver::config::{NameServerConfig, ResolverConfig};
use hickory_resolver::net::NetError;
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::RData;

use crate::model::Invalid;

const TIMEOUT: Duration = Duration::from_secs(5);

/// A recursive DNS server, or by default those in `/etc/resolv.conf`.
#[derive(Debug, Clone, Copy, Default)]
pub struct DnsResolver(Option<SocketAddr>);

/// The server has not said whether the records exist. The cause is in the log, since it may name our network.
pub struct DnsFailure;

impl FromStr for DnsResolver {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let address = text.parse().or_else(|_| text.parse::<IpAddr>().map(|address| SocketAddr::new(address, 53)));
        address
            .map(|address| Self(Some(address)))
            .map_err(|_| Invalid::value(text, "is not an IP address, with or without a port"))
    }
}

impl DnsResolver {
    /// Each record's text. A name that does not exist has none.
    pub async fn txt(self, name: &str) -> Result<Vec<String>, DnsFailure> {
        let cause = match tokio::time::timeout(TIMEOUT, self.look_up(name)).await {
            Ok(Ok(records)) => return Ok(records),
            Ok(Err(error)) if error.is_no_records_found() => return Ok(Vec::new()),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "no answer within 5 seconds".to_owned(),
        };
        tracing::warn!("cannot look up {name} (see --dns-resolver): {cause}");
        Err(DnsFailure)
    }

    /// With a new resolver each time, whose cache is empty: someone who has just added a record tries again at once.
    async fn look_up(self, name: &str) -> Result<Vec<String>, NetError> {
        let mut builder = match self.0 {
            None => TokioResolver::builder_tokio()?,
            Some(address) => {
                let mut server = NameServerConfig::udp_and_tcp(address.ip());
                server.connections.iter_mut().for_each(|connection| connection.port = address.port());
                TokioResolver::builder_with_config(
                    ResolverConfig::from_name_servers(vec![server]),
                    TokioRuntimeProvider::default(),
                )
            }
        };
        builder.options_mut().timeout = TIMEOUT / 2;
        // The closing dot keeps a pod's search domains from being tried.
        let found = builder.build()?.txt_lookup(format!("{name}.")).await?;
        let texts = found.answers().iter().filter_map(|record| match &record.data {
            RData::TXT(text) => Some(String::from_utf8_lossy(&text.txt_data.concat()).into_owned()),
            _ => None,
        });
        Ok(texts.collect())
    }
}
