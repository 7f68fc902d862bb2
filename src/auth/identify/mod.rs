//! Who is calling, in which tenant, and what they may do there.

mod active_grant;
mod activity;
mod actor;
mod admission;
mod authentication;
mod cache;
mod caller;
mod changes;
mod claims;
mod issuer;
pub mod needs;
mod network;
mod presented;
mod request_info;

pub use active_grant::{ActiveClient, ActiveGrant, ClientUser};
pub use activity::Activity;
pub use actor::{Actor, Allowed, Person, PlatformAdmin};
pub use admission::check_required_sso;
pub use authentication::Authentication;
pub use cache::{IdentityCache, Snapshot};
pub use caller::Caller;
pub use issuer::Issuer;
pub use network::check_network;
pub use presented::Presented;
pub use request_info::RequestInfo;
