//! Who is calling, in which tenant, and what they may do there.

mod activity;
mod actor;
mod admission;
mod authentication;
mod authorized;
mod caller;
mod changes;
mod claims;
mod directory;
pub mod needs;
mod presented;
mod request_info;

pub use activity::Activity;
pub use actor::{Actor, Allowed, Person, PlatformAdmin};
pub use admission::{check_network, check_required_sso};
pub use authentication::Pass;
pub use authorized::{App, AppUser, Authorized};
pub use caller::Caller;
pub use directory::{Directory, View};
pub use presented::Presented;
pub use request_info::Client;
