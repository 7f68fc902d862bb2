//! Generates secrets, and the digests that are stored in their place.

use aws_lc_rs::{constant_time, digest, rand};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use crate::model::SecretString;

pub fn random_bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    rand::fill(&mut bytes).expect("the system has a source of randomness");
    bytes
}

/// Compares in constant time.
pub fn same(a: &[u8], b: &[u8]) -> bool {
    constant_time::verify_slices_are_equal(a, b).is_ok()
}

impl SecretString {
    /// `prefix`, then 32 random bytes in URL-safe base64.
    pub fn token(prefix: &str) -> Self {
        Self::new(format!("{prefix}{}", BASE64_URL_SAFE_NO_PAD.encode(random_bytes::<32>())))
    }

    /// `length` characters, drawn evenly from an ASCII alphabet.
    pub fn random(alphabet: &[u8], length: usize) -> Self {
        let fair = 256 - 256 % alphabet.len();
        let draws = std::iter::repeat_with(random_bytes::<32>).flatten().map(usize::from).filter(|draw| *draw < fair);
        Self::new(draws.take(length).map(|draw| char::from(alphabet[draw % alphabet.len()])).collect::<String>())
    }

    /// About 140 bits, with every class of character, and nothing that a shell or YAML would touch.
    pub fn password() -> Self {
        let part = |alphabet: &[u8]| Self::random(alphabet, 8);
        let messages = b"ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
        let parts = [part(&messages[..24]), part(&messages[24..]), part(b"23456789"), part(messages)];
        Self::new(parts.each_ref().map(SecretString::expose).join("-"))
    }

    /// Only for values with enough entropy that they cannot be guessed from their hash.
    pub fn digest(&self) -> Digest {
        Digest::of(self.expose().as_bytes())
    }
}

/// A SHA-256 or HMAC-SHA256 in hex: all that the database learns of a key, token or code.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Digest(String);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        // `hex::encode` goes character by character, and this is on the way of every request.
        let mut text = vec![0; 2 * digest::SHA256_OUTPUT_LEN];
        hex::encode_to_slice(digest::digest(&digest::SHA256, bytes), &mut text).expect("two digits for each byte");
        Self(String::from_utf8(text).expect("hex digits"))
    }

    pub fn from_stored(hex: String) -> Self {
        Self(hex)
    }

    pub fn stored(&self) -> &str {
        &self.0
    }
}

/// What is stored of one value of an API key.
#[derive(Clone)]
pub struct KeyValue {
    pub digest: Digest,
    pub masked: String,
}

impl KeyValue {
    pub fn of(key: &SecretString) -> Self {
        // An imported key may be short, and most of it must stay unknown.
        let shown = (key.expose().chars().count() / 4).min(12);
        Self { digest: key.digest(), masked: key.expose().chars().take(shown).chain("...".chars()).collect() }
    }
}
