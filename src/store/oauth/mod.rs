//! The OpenID provider's rows.

mod clients;
mod device_codes;
mod grants;

pub use clients::*;
pub use device_codes::*;
pub use grants::*;
