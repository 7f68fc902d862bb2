//! Encrypted assertions, rewritten into the one shape that the library opens.
//!
//! Okta and others put the `EncryptedKey` beside the `EncryptedData`, where the library does not look. Copying only
//! the algorithms and the two cipher values also keeps references and key derivation away from it.

use risaml::binding::xml_escape;
use risaml::xml::dom::Node;

use super::below;
use crate::upstream::{Failure, Result, excerpt};

const XENC: &str = "http://www.w3.org/2001/04/xmlenc#";
const XENC11: &str = "http://www.w3.org/2009/xmlenc11#";
const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";

fn algorithm<'a>(node: &'a Node, path: &[&'a str]) -> Option<&'a str> {
    below(node, path).first()?.attr("Algorithm")
}

fn cipher_data(node: &Node) -> String {
    let value = below(node, &["CipherData", "CipherValue"]).first().map(|value| xml_escape(&value.text));
    format!("<xenc:CipherData><xenc:CipherValue>{}</xenc:CipherValue></xenc:CipherData>", value.unwrap_or_default())
}

/// RSA with PKCS #1 v1.5 padding, which would leak the key, is not among those allowed.
fn method<'a>(node: &'a Node, allowed: &[&str]) -> Result<&'a str> {
    let uri = algorithm(node, &["EncryptionMethod"]).unwrap_or_default();
    let name = uri.strip_prefix(XENC).or_else(|| uri.strip_prefix(XENC11));
    name.filter(|name| allowed.contains(name)).map(|_| uri).ok_or_else(|| {
        Failure::refused(format!("The assertion is encrypted with {:?}. Use AES with RSA-OAEP.", excerpt(uri)))
    })
}

/// The text to put in place of `encrypted`, an `EncryptedAssertion` for the entity `recipient`.
pub fn normalised(encrypted: &Node, recipient: &str) -> Result<String> {
    let incomplete = || Failure::refused("The encrypted assertion lacks its data or its key.");
    let data = *below(encrypted, &["EncryptedData"]).first().ok_or_else(incomplete)?;
    let keys = [below(data, &["KeyInfo", "EncryptedKey"]), below(encrypted, &["EncryptedKey"])].concat();
    let key =
        keys.iter().find(|key| key.attr("Recipient") == Some(recipient)).or(keys.first()).ok_or_else(incomplete)?;
    let ciphers = ["aes128-gcm", "aes192-gcm", "aes256-gcm", "aes128-cbc", "aes192-cbc", "aes256-cbc"];
    let (cipher, transport) = (method(data, &ciphers)?, method(key, &["rsa-oaep-mgf1p", "rsa-oaep"])?);
    let parameter = |name: &'static str, namespace: &str| {
        let uri = algorithm(key, &["EncryptionMethod", name]).map(xml_escape);
        uri.map(|uri| format!(r#"<p:{name} xmlns:p="{namespace}" Algorithm="{uri}"/>"#)).unwrap_or_default()
    };
    let (digest, mask) = (parameter("DigestMethod", DSIG), parameter("MGF", XENC11));
    Ok(format!(
        "<saml:EncryptedAssertion xmlns:saml=\"urn:oasis:names:tc:SAML:2.0:assertion\">\
         <xenc:EncryptedData xmlns:xenc=\"{XENC}\" Type=\"{XENC}Element\"><xenc:EncryptionMethod Algorithm=\"{cipher}\"/>\
         <ds:KeyInfo xmlns:ds=\"{DSIG}\"><xenc:EncryptedKey>\
         <xenc:EncryptionMethod Algorithm=\"{transport}\">{digest}{mask}</xenc:EncryptionMethod>{}\
         </xenc:EncryptedKey></ds:KeyInfo>{}</xenc:EncryptedData></saml:EncryptedAssertion>",
        cipher_data(key),
        cipher_data(data),
    ))
}
