//! An authenticator in software, written from the WebAuthn specification, which can also be made to misbehave.

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};

use crate::harness::Reply;

pub struct Device {
    pub id: [u8; 16],
    pub origin: String,
    pub counter: u32,
    pub verifies_user: bool,
    key: EcdsaKeyPair,
}

fn text(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

impl Device {
    pub fn new(origin: &str) -> Self {
        let key = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap();
        Self { id: uuid::Uuid::new_v4().into_bytes(), origin: origin.to_owned(), counter: 0, verifies_user: true, key }
    }

    /// The id and the private key.
    pub fn save(&self) -> String {
        text([&self.id, self.key.to_pkcs8v1().unwrap().as_ref()].concat())
    }

    pub fn load(origin: &str, saved: &str) -> Self {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(saved).unwrap();
        let (id, key) = bytes.split_first_chunk().unwrap();
        Self {
            id: *id,
            key: EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_ASN1_SIGNING, key).unwrap(),
            ..Self::new(origin)
        }
    }

    fn authenticator_data(&self, flags: u8) -> Vec<u8> {
        let flags = flags | if self.verifies_user { 0x05 } else { 0x01 };
        [digest(&SHA256, b"localhost").as_ref(), &[flags], &self.counter.to_be_bytes()].concat()
    }

    fn client_data(&self, kind: &str, challenge: &Reply) -> String {
        json!({ "type": kind, "challenge": challenge.text("options/challenge"), "origin": self.origin }).to_string()
    }

    fn body(&self, challenge: &Reply, response: Value) -> Value {
        let credential =
            json!({ "id": text(self.id), "rawId": text(self.id), "type": "public-key", "response": response });
        json!({ "challenge_token": challenge.text("challenge_token"), "credential": credential })
    }

    /// The body that adds this passkey.
    pub fn create(&self, challenge: &Reply) -> Value {
        let (x, y) = self.key.public_key().as_ref()[1..].split_at(32);
        // In CBOR: {kty: EC2, alg: ES256, crv: P-256, x, y}, and then {fmt: "none", attStmt: {}, authData}.
        let key = [b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20", x, b"\x22\x58\x20", y].concat();
        let data = [&self.authenticator_data(0x40)[..], &[0; 16], &[0, 16], &self.id, &key].concat();
        let object = [&b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58"[..], &[data.len() as u8], &data].concat();
        let client_data = text(self.client_data("webauthn.create", challenge));
        self.body(challenge, json!({ "clientDataJSON": client_data, "attestationObject": text(object) }))
    }

    /// The body that logs in with it.
    pub fn sign(&self, challenge: &Reply) -> Value {
        let (data, client_data) = (self.authenticator_data(0), self.client_data("webauthn.get", challenge));
        let signed = [&data, digest(&SHA256, client_data.as_bytes()).as_ref()].concat();
        let signature = text(self.key.sign(&SystemRandom::new(), &signed).unwrap());
        self.body(
            challenge,
            json!({ "clientDataJSON": text(client_data), "authenticatorData": text(data), "signature": signature }),
        )
    }
}
