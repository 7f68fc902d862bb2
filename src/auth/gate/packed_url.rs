//! The app's URL on its way through a login. Each page on the way percent-encodes it once more, so a long one would
//! outgrow the 8 KB that proxies allow a request line. It travels compressed, in characters that need no encoding.

use std::io::{Read, Write};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

const LONGEST_PLAIN: usize = 1024;
/// No request that the server takes can hold a longer one.
const LONGEST: u64 = 64 * 1024;
const PACKED: &str = "z.";

pub fn pack(url: &str) -> String {
    if url.len() <= LONGEST_PLAIN {
        return url.to_owned();
    }
    let mut packed = DeflateEncoder::new(Vec::new(), Compression::default());
    match packed.write_all(url.as_bytes()).and_then(|()| packed.finish()) {
        Ok(bytes) => format!("{PACKED}{}", BASE64_URL_SAFE_NO_PAD.encode(bytes)),
        Err(_) => url.to_owned(),
    }
}

pub fn unpack(text: &str) -> Option<String> {
    let Some(packed) = text.strip_prefix(PACKED) else { return Some(text.to_owned()) };
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(packed).ok()?;
    let url = std::io::read_to_string(DeflateDecoder::new(&bytes[..]).take(LONGEST + 1)).ok()?;
    (url.len() as u64 <= LONGEST).then_some(url)
}

#[test]
fn a_url_comes_back_as_it_was_unless_it_is_too_long() {
    for length in [0, 2000, 60_000] {
        let url = format!("https://app.example/?q={}", "%22".repeat(length / 3));
        assert!(pack(&url).len() <= LONGEST_PLAIN);
        assert_eq!(unpack(&pack(&url)), Some(url));
    }
    assert_eq!([unpack(&pack(&"a".repeat(1 << 20))), unpack("z.!")], [None, None]);
}
