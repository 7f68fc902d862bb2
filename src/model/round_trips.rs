//! Whatever is accepted can be read back: each type is stored in its written form, and parsed again.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::*;

fn survives<T: FromStr + Display + PartialEq + Debug>(text: &str) {
    if let Ok(accepted) = text.parse::<T>() {
        assert_eq!(accepted.to_string().parse::<T>().ok().as_ref(), Some(&accepted), "{text:?}");
    }
}

/// Pieces that a parser may decode, fold, trim or reorder.
const PIECE: &str = "(%2[AaFf3E5]|%3[FA]|%00|%40|＊|％２Ａ|ß|İ|ǅ|Σ|ﬁ|\u{212a}|J\u{30c}|e\u{301}|\u{345}|\u{2000}|\u{ad}|。|xn--|::ffff:|\
                     openid|email|phone|iam\\.|[-a-cA-C0-9.:/*@ _\\[\\]?#\\\\\t])";

fn any_text() -> impl Strategy<Value = String> {
    let piece = PIECE;
    let shapes = [
        format!("{piece}{{1,4}}"),
        format!("(https?|a\\.b)://{piece}{{1,3}}(\\.example)?(/{piece}{{0,3}})?"),
        format!("{piece}{{1,2}}@{piece}{{1,2}}"),
        r"(::ffff:)?[0-9]{1,3}(\.[0-9]){3}(/[0-9]{1,3})?|[0-9a-f:]{2,9}(/[0-9]{1,3})?".into(),
        r"([0-9]{1,10}[smhd]){1,3}".into(),
        r"(0000|0001|1969|2030|9999|-009999)-(01|12)-(01|31)T(00|23):59:(59|60)(\.[0-9]{1,12})?(Z|[-+](00|23):59)"
            .into(),
    ];
    proptest::string::string_regex(&shapes.map(|shape| format!("({shape})")).join("|")).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 8000, ..ProptestConfig::default() })]

    #[test]
    fn every_stored_type_survives_a_write_and_a_read(text in any_text()) {
        let types: [fn(&str); 14] = [
            survives::<ReturnUrl>, survives::<RedirectUri>, survives::<Email>, survives::<Name>, survives::<Label>,
            survives::<Cidr>, survives::<Span>, survives::<Time>, survives::<Permission>, survives::<Scopes>,
            survives::<Source>, survives::<Color>, survives::<PublicUrl>, survives::<TenantId>,
        ];
        types.iter().for_each(|survives| survives(&text));
        for policy in [
            json!({ "allowedReturnURLs": [text] }),
            json!({ "ssoRedirectURIs": [text] }),
            json!({ "allowedCIDRs": [text] }),
            json!({ "password": { "blockedTerms": [text] }, "apiKeys": { "prefix": text } }),
            json!({ "password": { "maxAge": text }, "mfa": { "gracePeriod": text } }),
        ] {
            if let Ok(accepted) = serde_json::from_value::<Policy>(policy) {
                prop_assert_eq!(super::Overrides::of(&json!(accepted)).read::<Policy>(), Some(accepted));
            }
        }
    }
}
