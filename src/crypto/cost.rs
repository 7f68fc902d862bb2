//! How much memory and time Argon2 spends on a password.

use std::fmt;
use std::str::FromStr;

use argon2::Params;

use crate::model::Invalid;

/// Argon2id's cost, written `m=47104,t=1,p=1`.
#[derive(Debug, Clone)]
pub struct Argon2Cost(pub(super) Params);

impl Argon2Cost {
    pub const DEFAULT: &str = "m=47104,t=1,p=1";

    pub(super) fn params(&self) -> &Params {
        &self.0
    }

    pub(super) fn is_bearable(memory: u32, passes: u32) -> bool {
        memory <= 256 * 1024 && u64::from(memory) * u64::from(passes) <= 1024 * 1024
    }
}

impl FromStr for Argon2Cost {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let read = || {
            let [m, t, p] = text.split(',').collect::<Vec<_>>()[..] else { return None };
            let number = |pair: &str, name: &str| pair.trim().strip_prefix(name)?.parse::<u32>().ok();
            let (m, t, p) = (number(m, "m=")?, number(t, "t=")?, number(p, "p=").filter(|p| *p <= 255)?);
            Params::new(m, t, p, None).ok().filter(|_| Self::is_bearable(m, t))
        };
        let why = "is not a cost such as m=47104,t=1,p=1, with m up to 262144 KiB and m×t up to 1048576";
        read().map(Self).ok_or_else(|| Invalid::value(text, why))
    }
}

impl fmt::Display for Argon2Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "m={},t={},p={}", self.0.m_cost(), self.0.t_cost(), self.0.p_cost())
    }
}
