//! Hashing, signing and sealing, on top of aws-lc and the RustCrypto password hashes.

mod cost;
mod fair_queue;
mod hash_memory;
mod hasher;
mod master_key;
mod password_hash;
mod secret;
mod signing;

pub use cost::Argon2Cost;
pub use hasher::{Hasher, HasherBusy, Verdict};
pub use master_key::{MacKey, MasterKey, Sealed, UnsealError};
pub use password_hash::PasswordHash;
pub use secret::{Digest, KeyValue, random_bytes, same};
pub use signing::{SigningKey, VerifyingKey, claims_of, key_id_of};
