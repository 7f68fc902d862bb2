//! Which IP addresses a provider's URL may lead to. Tenants choose those URLs, and must not reach the cluster by them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, LazyLock};

use reqwest::dns::{Addrs, Name, Resolve, Resolving};

use super::{Failure, Fault, Result};
use crate::model::Cidr;

fn networks(texts: &[&str]) -> Vec<Cidr> {
    texts.iter().map(|text| text.parse().expect("a literal network")).collect()
}

/// Link-local IP addresses, the clouds' metadata services outside that range, and what is no host at all.
static NEVER: LazyLock<Vec<Cidr>> = LazyLock::new(|| {
    networks(&[
        "169.254.0.0/16",
        "fe80::/10",
        "100.100.100.200",
        "168.63.129.16",
        "fd00:ec2::254",
        "fd20:ce::254",
        "0.0.0.0/8",
        "::",
        "224.0.0.0/4",
        "ff00::/8",
    ])
});

/// With all of IPv6 outside 2000::/3, what the internet does not route.
static PRIVATE: LazyLock<Vec<Cidr>> = LazyLock::new(|| {
    networks(&[
        "10.0.0.0/8",
        // GKE's range for Services, which Google does not route on the internet.
        "34.118.224.0/20",
        "100.64.0.0/10",
        "127.0.0.0/8",
        "172.16.0.0/12",
        "192.0.0.0/24",
        "192.0.2.0/24",
        "192.168.0.0/16",
        "198.18.0.0/15",
        "198.51.100.0/24",
        "203.0.113.0/24",
        "240.0.0.0/4",
        "2001::/23",
        "2001:db8::/32",
    ])
});

#[derive(Clone)]
pub struct Guard {
    pub allowed: Arc<[Cidr]>,
    pub refused: Arc<[Cidr]>,
    /// Plain HTTP is for listed networks only.
    pub encrypted: bool,
}

/// The IPv4 address that a mapped, NAT64 or 6to4 address stands for.
fn unwrapped(address: IpAddr) -> IpAddr {
    let IpAddr::V6(v6) = address else { return address };
    let v4 = |high: u16, low: u16| Ipv4Addr::from_bits(u32::from(high) << 16 | u32::from(low)).into();
    match v6.segments() {
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => v4(high, low),
        _ => address.to_canonical(),
    }
}

impl Guard {
    pub fn check(&self, host: &str, address: IpAddr) -> Result<()> {
        let address = unwrapped(address);
        let within = |networks: &[Cidr]| networks.iter().any(|network| network.contains(address));
        let is_private = within(&PRIVATE) || matches!(address, IpAddr::V6(v6) if v6.segments()[0] >> 13 != 1);
        let why = if within(&NEVER) {
            "is a link-local or reserved IP address, which is never allowed"
        } else if within(&self.refused) {
            "is in a network that --sso-refused-networks lists"
        } else if within(&self.allowed) {
            return Ok(());
        } else if is_private {
            "is in a private network that --sso-allowed-networks does not list"
        } else if !self.encrypted {
            "must be reached by https, since --sso-allowed-networks does not list it"
        } else {
            return Ok(());
        };
        Err(Failure::new(Fault::NetworkNotAllowed, format!("The host {host} {why}.")))
    }
}

/// The client connects to the very IP addresses that were checked, so a name that changes its answer gains nothing.
impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move {
            let host = name.as_str();
            let unknown = || Failure::new(Fault::Unreachable, format!("The name {host} cannot be resolved."));
            let found = tokio::net::lookup_host((host, 0)).await.map_err(|_| unknown())?;
            let (mut usable, mut refusal) = (Vec::<SocketAddr>::new(), unknown());
            for socket in found {
                match guard.check(host, socket.ip()) {
                    Ok(()) => usable.push(socket),
                    Err(failure) => refusal = failure,
                }
            }
            if usable.is_empty() { Err(refusal.into()) } else { Ok(Box::new(usable.into_iter()) as Addrs) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(allowed: &[&str], encrypted: bool, address: &str) -> String {
        let guard = Guard {
            allowed: networks(allowed).into(),
            refused: networks(&["10.96.0.0/12", "11.0.0.0/8"]).into(),
            encrypted,
        };
        guard.check("host", address.parse().unwrap()).map_or_else(|failure| failure.message, |()| "allowed".into())
    }

    #[test]
    fn link_local_is_refused_in_every_spelling_whatever_is_listed() {
        for address in
            ["169.254.1.1", "::ffff:169.254.1.1", "64:ff9b::a9fe:101", "2002:a9fe:101::", "fe80::1", "0.0.0.0", "::"]
        {
            assert!(verdict(&["0.0.0.0/0", "::/0"], true, address).contains("never allowed"), "{address}");
        }
    }

    #[test]
    fn a_private_address_must_be_listed() {
        for address in [
            "34.118.239.255",
            "10.1.2.3",
            "127.0.0.1",
            "172.31.0.1",
            "192.168.0.1",
            "100.64.0.1",
            "::1",
            "fd12::1",
            "::10.0.0.1",
        ] {
            assert!(verdict(&["10.9.0.0/16"], true, address).contains("private network"), "{address}");
            assert_eq!(verdict(&[address], false, address), "allowed");
        }
        assert!(verdict(&[], true, "::ffff:10.1.2.3").contains("private network"));
    }

    #[test]
    fn a_refused_network_is_refused_whatever_is_allowed() {
        for address in ["11.0.0.1", "10.96.0.1", "64:ff9b::b00:1"] {
            assert!(verdict(&["10.0.0.0/8"], true, address).contains("--sso-refused-networks"), "{address}");
        }
    }

    #[test]
    fn a_public_address_needs_https() {
        for address in ["172.32.0.1", "2a00::1"] {
            assert_eq!(verdict(&[], true, address), "allowed");
            assert!(verdict(&[], false, address).contains("https"));
        }
    }
}
