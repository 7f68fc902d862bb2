//! Networks, and who a request comes from.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use ipnet::IpNet;

use super::Invalid;

/// A network such as `10.0.0.0/8`, or a single IP address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cidr(IpNet);

impl Cidr {
    pub fn contains(&self, address: IpAddr) -> bool {
        self.0.contains(&address.to_canonical())
    }
}

impl FromStr for Cidr {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let network = text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
        network
            .ok()
            .and_then(unmapped)
            .map(Self)
            .ok_or_else(|| Invalid::value(text, "is not a network such as 10.0.0.0/8 or 2001:db8::/32"))
    }
}

/// IP addresses are compared as IPv4 where they can be, so `::ffff:10.0.0.1`, as some logs show it, would match nobody.
fn unmapped(network: IpNet) -> Option<IpNet> {
    match network.addr().to_canonical() {
        address if address == network.addr() => Some(network),
        address => IpNet::new(address, network.prefix_len().checked_sub(96)?).ok(),
    }
}

impl fmt::Display for Cidr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

text_form!(Cidr, { "type": "string", "maxLength": 49, "pattern": "^[0-9a-fA-F:.]+(/[0-9]{1,3})?$" });

/// Walks `X-Forwarded-For` from the right for as long as a trusted proxy is speaking.
/// `None` means that a trusted proxy named a client that cannot be read.
pub fn client_address<'a>(
    peer: IpAddr,
    forwarded_for: impl DoubleEndedIterator<Item = &'a [u8]>,
    trusted: &[Cidr],
) -> Option<IpAddr> {
    let mut hops = forwarded_for.flat_map(|header| header.split(|&byte| byte == b',')).rev();
    let mut client = peer.to_canonical();
    while trusted.iter().any(|network| network.contains(client)) {
        let Some(hop) = hops.next() else { break };
        client = parse_hop(std::str::from_utf8(hop).ok()?.trim())?.to_canonical();
    }
    Some(client)
}

fn parse_hop(hop: &str) -> Option<IpAddr> {
    let bare = hop.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(hop);
    bare.parse().ok().or_else(|| hop.parse::<SocketAddr>().ok().map(|socket| socket.ip()))
}

/// One IPv6 subscriber holds a whole /64, so limits count by that.
pub fn rate_limit_bucket(address: IpAddr) -> String {
    match address {
        IpAddr::V4(v4) => v4.to_string(),
        IpAddr::V6(v6) => format!("{}/64", std::net::Ipv6Addr::from_bits(v6.to_bits() >> 64 << 64)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn client(peer: &str, headers: &[&str]) -> Option<String> {
        let trusted = ["10.0.0.0/8".parse().unwrap()];
        client_address(peer.parse().unwrap(), headers.iter().map(|h| h.as_bytes()), &trusted).map(|a| a.to_string())
    }

    #[test]
    fn the_header_counts_only_from_a_trusted_proxy() {
        assert_eq!(client("192.0.2.1", &["203.0.113.7"]).unwrap(), "192.0.2.1");
        assert_eq!(client("::ffff:10.0.0.1", &["1.1.1.1, 203.0.113.7", "10.0.0.2"]).unwrap(), "203.0.113.7");
        assert_eq!(client("10.0.0.1", &[]).unwrap(), "10.0.0.1");
    }

    #[test]
    fn an_ipv4_network_written_as_ipv6_holds_its_addresses() {
        assert_eq!("::ffff:10.0.0.3".parse::<Cidr>(), "10.0.0.3/32".parse());
        assert_eq!("::ffff:10.0.0.0/104".parse::<Cidr>(), "10.0.0.0/8".parse());
        assert!("::ffff:10.0.0.0/8".parse::<Cidr>().is_err());
    }

    #[test]
    fn ports_and_brackets_are_read() {
        assert_eq!(client("10.0.0.1", &["203.0.113.7:51008"]).unwrap(), "203.0.113.7");
        assert_eq!(client("10.0.0.1", &["[2001:db8::1]:443"]).unwrap(), "2001:db8::1");
        assert_eq!(client("10.0.0.1", &["junk, [2001:db8::1]"]).unwrap(), "2001:db8::1");
    }

    #[test]
    fn an_unreadable_client_is_not_taken_for_the_proxy() {
        assert_eq!(client("10.0.0.1", &["203.0.113.7, unknown"]), None);
    }
}
