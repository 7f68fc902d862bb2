//! From a posted response to an assertion that can be believed.

use std::time::{Duration, SystemTime};

use base64::prelude::{BASE64_STANDARD, Engine};
use risaml::crypto::verify_signature_with_limits;
use risaml::error::{SubjectConfirmationReason, TimeWindowField};
use risaml::xml::dom::Node;
use risaml::{
    AcsEndpoint, AssertionSignaturePolicy, BrowserInput, ClockSkew, FormField, MessageId, PendingAuthnRequest,
    RelayStateParam, ReplayCache, ReplayKey, ReplayPolicy, ResponseSignaturePolicy, SamlError, SamlInstant,
    SamlValidationContext, SpValidationPolicy, SsoResponse, SsoResponseBinding,
};

use super::{Metadata, ServiceProvider, attributes, below, children, encryption, limits, parse};
use crate::model::provider::Profile;
use crate::model::{Span, Time};
use crate::upstream::{Failure, Result, excerpt};

const CLOCK_SKEW: Span = Span::seconds(60);

pub struct Assertion {
    pub profile: Profile,
    /// What must not be seen again, and until when.
    pub ids: Vec<(String, Time)>,
    pub(in crate::upstream) groups_left_out: bool,
}

/// The library's cache cannot wait for a database, so this one only takes note, and the caller stores the ids.
struct Seen(Vec<(String, Time)>);

impl ReplayCache for Seen {
    fn check_and_store(&mut self, key: ReplayKey, until: SystemTime) -> Result<(), SamlError> {
        let millis = until.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis();
        self.0.push((key.cache_key(), Time::from_millis(millis.try_into().unwrap_or(i64::MAX))));
        Ok(())
    }
}

impl ServiceProvider {
    /// `request_id` is that of the request which `posted`, in base64, must answer.
    pub fn consume(&self, provider: &Metadata, request_id: &str, posted: &str, now: Time) -> Result<Assertion> {
        provider.check_valid_at(now)?;
        let bytes = BASE64_STANDARD.decode(posted.split_whitespace().collect::<String>()).ok();
        let xml = bytes.and_then(|bytes| String::from_utf8(bytes).ok());
        let xml = xml.ok_or_else(|| Failure::refused("The SAML response is not UTF-8 text in base64."))?;
        let xml = xml.trim_start_matches('\u{feff}');
        let root = parse(xml).map_err(explain)?;
        check_algorithms(&root)?;
        let mut policy = SpValidationPolicy::strict();
        let encrypted = below(&root, &["EncryptedAssertion"]);
        let xml = match (&encrypted[..], children(&root, "Assertion").count()) {
            ([], 1) if self.settings.require_encryption => {
                return Err(Failure::refused("The assertion is not encrypted, and saml.requireEncryption is set."));
            }
            ([], 0 | 1) => {
                if let Some(assertion) =
                    children(&root, "Assertion").next().filter(|_| is_signed_only_as_a_whole(&root))
                {
                    check_signed(provider, xml, assertion)?;
                    policy.assertions = AssertionSignaturePolicy::AllowUnsignedForCompatibility;
                    policy.responses = ResponseSignaturePolicy::RequireSigned;
                }
                xml.to_owned()
            }
            ([encrypted], 0) => self.rewritten(provider, xml, &root, encrypted, &mut policy)?,
            _ => return Err(explain(SamlError::PotentialWrappingAttack)),
        };

        let mut seen = Seen(Vec::new());
        let mut finish = || {
            let (party, peer) = (self.party(policy.clone(), !encrypted.is_empty())?, provider.descriptor()?);
            let (id, acs) = (MessageId::try_new(request_id)?, AcsEndpoint::post(&self.acs_url)?);
            let (relay_state, binding) = (RelayStateParam::absent(), SsoResponseBinding::Post);
            // The caller has just spent the request, and has checked its age and the relay state by that.
            let pending = PendingAuthnRequest::try_new(id, relay_state, acs, binding, peer.entity_id().clone())?
                .with_expiration(SamlInstant::try_new((now + CLOCK_SKEW).to_string())?);
            let input =
                BrowserInput::<SsoResponse>::post(vec![FormField::new("SAMLResponse", BASE64_STANDARD.encode(&xml))]);
            let now = SystemTime::UNIX_EPOCH + Duration::from_millis(now.millis().unsigned_abs());
            let context = SamlValidationContext::new(now, ReplayPolicy::RequireCache(&mut seen))
                .with_clock_skew(ClockSkew::from_millis(-CLOCK_SKEW.millis(), CLOCK_SKEW.millis()));
            party.finish_sso(&peer, &pending, input, context)
        };
        let session = finish().map_err(explain)?;

        // The response with its assertion in the clear. A signature covers the assertion, and only that is read.
        let opened = parse(&session.raw_flow().saml_content).map_err(explain)?;
        check_algorithms(&opened)?;
        let [assertion] = below(&opened, &["Assertion"])[..] else {
            return Err(explain(SamlError::PotentialWrappingAttack));
        };
        if assertion.attr("ID") != Some(session.assertion_id().as_str()) {
            return Err(explain(SamlError::PotentialWrappingAttack));
        }
        if children(assertion, "AuthnStatement").next().is_none() {
            return Err(Failure::refused("The assertion does not say that anyone has logged in."));
        }
        Ok(Assertion {
            profile: attributes::profile(&self.settings.attributes, &provider.entity_id, assertion)?,
            groups_left_out: attributes::groups_left_out(&self.settings.attributes, assertion),
            ids: seen.0,
        })
    }

    /// Rewriting would break a signature on the whole response, so that is checked here, and then taken out.
    fn rewritten(
        &self,
        provider: &Metadata,
        xml: &str,
        root: &Node,
        encrypted: &Node,
        policy: &mut SpValidationPolicy,
    ) -> Result<String> {
        let mut rewritten = xml.to_owned();
        rewritten.replace_range(encrypted.start..encrypted.end, &encryption::normalised(encrypted, &self.entity_id)?);
        match below(root, &["Signature"])[..] {
            [] => {}
            [signature] if signature.end <= encrypted.start => {
                check_signed(provider, xml, root)?;
                rewritten.replace_range(signature.start..signature.end, "");
                // CBC is safe only under such a signature, and it has been seen.
                policy.responses = ResponseSignaturePolicy::AllowUnsignedEncryptedCbcForCompatibility;
            }
            _ => return Err(explain(SamlError::PotentialWrappingAttack)),
        }
        Ok(rewritten)
    }
}

/// As Google sends it with "Signed response" on.
fn is_signed_only_as_a_whole(response: &Node) -> bool {
    !below(response, &["Signature"]).is_empty() && below(response, &["Assertion", "Signature"]).is_empty()
}

/// The library names what a signature vouches for: the response's assertion, or if that is encrypted, the response.
fn check_signed(provider: &Metadata, xml: &str, content: &Node) -> Result<()> {
    match verify_signature_with_limits(xml, &provider.certificates, limits()) {
        Ok((true, Some(signed))) if signed == xml[content.start..content.end] => Ok(()),
        Ok(_) | Err(SamlError::Crypto(_)) => Err(altered()),
        Err(error) => Err(explain(error)),
    }
}

/// The library would accept SHA-1.
fn check_algorithms(response: &Node) -> Result<()> {
    let signed =
        [below(response, &["Signature", "SignedInfo"]), below(response, &["Assertion", "Signature", "SignedInfo"])];
    let methods = |info| [below(info, &["SignatureMethod"]), below(info, &["Reference", "DigestMethod"])].concat();
    let is_strong =
        |uri: &&str| !uri.contains("hmac") && ["sha256", "sha384", "sha512"].iter().any(|hash| uri.contains(hash));
    let mut uris =
        signed.concat().into_iter().flat_map(methods).map(|method| method.attr("Algorithm").unwrap_or_default());
    match uris.find(|uri| !is_strong(uri)) {
        Some(uri) => Err(Failure::refused(format!("The signature uses {:?}. Use SHA-256 or better.", excerpt(uri)))),
        None => Ok(()),
    }
}

fn altered() -> Failure {
    Failure::refused(
        "The signature does not match: the response was altered, or the metadata lacks the key that signed it.",
    )
}

fn explain(error: SamlError) -> Failure {
    use SubjectConfirmationReason as Confirmation;
    use risaml::error::SamlError::*;
    Failure::refused(match error {
        SignatureVerification { .. } | CertificateMismatch => return altered(),
        SignatureMissing | AssertionSignatureRequired => {
            "The assertion is not signed. The provider must sign it or the response. An encrypted assertion must be signed \
             itself, and with AES-CBC the response too.".into()
        }
        PotentialWrappingAttack | SignedReferenceMismatch | ReferenceResolution { .. } => {
            "The response holds content that its signature does not cover.".into()
        }
        TimeWindowInvalid { field: TimeWindowField::Conditions | TimeWindowField::SessionNotOnOrAfter }
        | SubjectConfirmationInvalid { reason: Confirmation::TimeWindowInvalid } => {
            "The assertion has expired or is not valid yet; if it is new, a clock is wrong.".into()
        }
        InResponseToMismatch { .. } | SubjectConfirmationInvalid { reason: Confirmation::InResponseToMismatch } => {
            "The assertion answers another login than this one.".into()
        }
        Xml(why) if why.contains("DOCTYPE") => "The response has a DTD, which is not allowed.".into(),
        StatusNotSuccess { top, second } => {
            format!("The provider refused the login: {}.", excerpt(&second.unwrap_or(top)))
        }
        // Telling why decryption failed could help to decrypt.
        Crypto(_) => {
            "The assertion cannot be decrypted or verified. The provider may have an old certificate of ours.".into()
        }
        other => format!("The SAML response is refused: {}.", excerpt(&other.to_string())),
    })
}
