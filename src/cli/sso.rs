//! The flags for single sign-on, which `operator`, `serve` and `dev` share.

use crate::model::Cidr;
use crate::upstream::Outbound;

#[derive(clap::Args, Clone)]
pub struct SsoArgs {
    /// Private networks in which identity providers, and clients' `backchannelLogoutURI` and `jwksURL`, may be, with
    /// commas between. Only these may use plain HTTP.
    #[arg(long, help_heading = "Single sign-on", env = "TENANTRY_SSO_ALLOWED_NETWORKS", value_delimiter = ',')]
    sso_allowed_networks: Vec<Cidr>,
    /// Networks in which identity providers may never be, such as a cluster's own where it uses public IP addresses.
    #[arg(long, help_heading = "Single sign-on", env = "TENANTRY_SSO_REFUSED_NETWORKS", value_delimiter = ',')]
    sso_refused_networks: Vec<Cidr>,
}

impl SsoArgs {
    pub fn outbound(&self) -> Outbound {
        Outbound::new(&self.sso_allowed_networks, &self.sso_refused_networks)
    }
}
