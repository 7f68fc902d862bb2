//! The master key, and the keys for sealing and for MACs that come from it.

use aws_lc_rs::{aead, hkdf, hmac};
use base64::prelude::{BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD, Engine};
use zeroize::Zeroizing;

use super::{Digest, random_bytes};
use crate::model::{Invalid, SecretString};

const HOW_TO_MAKE_ONE: &str = "make one with: openssl rand -base64 32";

pub struct MasterKey {
    root: hkdf::Prk,
    sealing: aead::LessSafeKey,
}

/// Ciphertext as stored: `v1.<nonce and ciphertext>.<context>`. The context says which row it belongs to.
#[derive(Clone)]
pub struct Sealed(String);

impl Sealed {
    pub fn from_stored(text: String) -> Self {
        Self(text)
    }

    pub fn stored(&self) -> &str {
        &self.0
    }

    fn parts(&self) -> Result<(&str, &str), UnsealError> {
        self.0.strip_prefix("v1.").and_then(|rest| rest.split_once('.')).ok_or(UnsealError)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("a sealed value does not open under this master key")]
pub struct UnsealError;

impl MasterKey {
    /// Reads a key file: hex, base64 or raw bytes.
    pub fn parse(file: &[u8]) -> Result<Self, Invalid> {
        let material = decode(file);
        if material.len() < 32 {
            let length = material.len();
            return Err(Invalid(format!("the master key has {length} bytes, and needs 32 or more; {HOW_TO_MAKE_ONE}")));
        }
        if !looks_random(&material) {
            return Err(Invalid(format!("the master key is a placeholder, not random bytes; {HOW_TO_MAKE_ONE}")));
        }
        let root = hkdf::Salt::new(hkdf::HKDF_SHA256, b"tenantry master key").extract(&material);
        let sealing = root.expand(&[b"seal"], &aead::AES_256_GCM_SIV).expect("a key is shorter than HKDF's limit");
        Ok(Self { sealing: aead::LessSafeKey::new(sealing.into()), root })
    }

    /// The content of a new key file.
    pub fn generate() -> SecretString {
        SecretString::new(hex::encode(random_bytes::<32>()))
    }

    /// `context` names the row, so that a sealed value cannot be moved to another.
    pub fn seal(&self, context: &str, plain: &[u8]) -> Sealed {
        let nonce = random_bytes::<{ aead::NONCE_LEN }>();
        let mut body = plain.to_vec();
        self.sealing
            .seal_in_place_append_tag(aead::Nonce::assume_unique_for_key(nonce), aead::Aad::from(context), &mut body)
            .expect("sealed values are far below the cipher's limit");
        Sealed(format!("v1.{}.{context}", BASE64_URL_SAFE_NO_PAD.encode([&nonce[..], &body].concat())))
    }

    pub fn open(&self, context: &str, sealed: &Sealed) -> Result<Zeroizing<Vec<u8>>, UnsealError> {
        let mut bytes = Zeroizing::new(BASE64_URL_SAFE_NO_PAD.decode(sealed.parts()?.0).map_err(|_| UnsealError)?);
        let (nonce, body) = bytes.split_first_chunk_mut().ok_or(UnsealError)?;
        let plain =
            self.sealing.open_in_place(aead::Nonce::assume_unique_for_key(*nonce), aead::Aad::from(context), body);
        Ok(Zeroizing::new(plain.map_err(|_| UnsealError)?.to_vec()))
    }

    pub fn open_text(&self, context: &str, sealed: &Sealed) -> Result<SecretString, UnsealError> {
        str::from_utf8(&self.open(context, sealed)?).map(SecretString::new).map_err(|_| UnsealError)
    }

    /// The same value and context under `new`.
    pub fn reseal(&self, sealed: &Sealed, new: &MasterKey) -> Result<Sealed, UnsealError> {
        let context = sealed.parts()?.1;
        Ok(new.seal(context, &self.open(context, sealed)?))
    }

    /// The key that marks generated Secrets. It needs no database, so that an emptied one can refill.
    pub fn secret_mark_material(&self) -> Zeroizing<[u8; 32]> {
        let mut bytes = Zeroizing::new([0; 32]);
        let derived = self.root.expand(&[b"secret mark"], hkdf::HKDF_SHA256).and_then(|key| key.fill(&mut *bytes));
        derived.expect("a key is shorter than HKDF's limit");
        bytes
    }
}

fn decode(file: &[u8]) -> Zeroizing<Vec<u8>> {
    let (encoding, mark) = encoding_rs::Encoding::for_bom(file).unwrap_or((encoding_rs::UTF_8, 0));
    let text =
        encoding.decode_without_bom_handling_and_without_replacement(&file[mark..]).filter(|text| text.is_ascii());
    let decoded = text.and_then(|text| {
        let compact = Zeroizing::new(text.split_whitespace().collect::<String>());
        let unpadded = compact.trim_end_matches('=');
        hex::decode(&*compact)
            .ok()
            .or_else(|| BASE64_STANDARD_NO_PAD.decode(unpadded).ok())
            .or_else(|| BASE64_URL_SAFE_NO_PAD.decode(unpadded).ok())
            .filter(|_| !is_placeholder(&compact))
    });
    Zeroizing::new(decoded.unwrap_or_else(|| file.to_vec()))
}

/// Words and dashes happen to be valid base64, and would decode to bytes that look random.
fn is_placeholder(text: &str) -> bool {
    let messages: String = text.to_lowercase().chars().filter(char::is_ascii_alphanumeric).collect();
    let words = ["changeme", "replaceme", "placeholder", "example", "masterkey", "secretkey", "password", "insecure"];
    let is_hex = text.chars().all(|c| c.is_ascii_hexdigit());
    let one_case = !text.chars().any(|c| c.is_ascii_uppercase()) || !text.chars().any(|c| c.is_ascii_lowercase());
    words.iter().any(|word| messages.contains(word)) || (one_case && !is_hex && text.len() >= 43)
}

/// Random bytes fail this less than once in a billion keys; text, repeats and counting always do.
fn looks_random(material: &[u8]) -> bool {
    let distinct = |bytes: &mut dyn Iterator<Item = u8>| bytes.collect::<std::collections::BTreeSet<u8>>().len();
    !material.is_ascii()
        && distinct(&mut material.iter().copied()) >= 17
        && distinct(&mut material.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]))) >= 12
}

/// HMAC-SHA256 over a list of parts.
pub struct MacKey(hmac::Key);

impl MacKey {
    pub fn new(material: &[u8]) -> Self {
        Self(hmac::Key::new(hmac::HMAC_SHA256, material))
    }

    /// The first part should name the purpose, so that a MAC made for one is no good for another.
    pub fn mac(&self, parts: &[&[u8]]) -> Digest {
        Digest::from_stored(hex::encode(self.raw_mac(parts)))
    }

    pub fn raw_mac(&self, parts: &[&[u8]]) -> impl AsRef<[u8]> + use<> {
        let mut context = hmac::Context::with_key(&self.0);
        for part in parts {
            context.update(&(part.len() as u64).to_be_bytes());
            context.update(part);
        }
        context.sign()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn new_key() -> MasterKey {
        MasterKey::parse(MasterKey::generate().expose().as_bytes()).unwrap()
    }

    #[test]
    fn every_spelling_of_a_key_is_the_same_key() {
        let raw = hex::decode(Digest::of(b"a fixed key").stored()).unwrap();
        let sealed = MasterKey::parse(&raw).unwrap().seal("row", b"value");
        let base64 = base64::prelude::BASE64_STANDARD.encode(&raw);
        let utf16 = format!("\u{feff}{base64}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for file in
            [format!("{}\n", hex::encode(&raw)).into_bytes(), format!("\u{feff}{base64}\r\n").into_bytes(), utf16]
        {
            assert_eq!(&**MasterKey::parse(&file).unwrap().open("row", &sealed).unwrap(), b"value");
        }
    }

    #[test]
    fn weak_keys_are_refused() {
        let counting = hex::encode((200..232).collect::<Vec<u8>>());
        let words =
            ["CHANGE-ME-please-before-going-to-production-1234", "this-is-a-very-long-key-for-our-staging-cluster"];
        for file in ["", "short", &"0".repeat(64), &"0123456789abcdef".repeat(4), &counting, words[0], words[1]] {
            assert!(MasterKey::parse(file.as_bytes()).is_err(), "{file}");
        }
    }

    #[test]
    fn a_sealed_value_opens_only_for_its_row_and_key() {
        let (key, other) = (new_key(), new_key());
        let sealed = key.seal("totp/ann", b"value");
        assert!(key.open("totp/bob", &sealed).is_err());
        assert!(other.open("totp/ann", &sealed).is_err());
        assert_eq!(&**other.open("totp/ann", &key.reseal(&sealed, &other).unwrap()).unwrap(), b"value");
    }
}
