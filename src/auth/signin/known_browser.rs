//! A cookie's value that shows which accounts have logged in from a browser. It opens nothing.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use crate::auth::Service;
use crate::crypto::same;
use crate::store::accounts::Account;

const MOST_ACCOUNTS: usize = 16;

/// It holds for one password, so that a thief who knew the last gets no guesses of their own at the next.
fn mark(service: &Service, account: &Account) -> String {
    let set_at = account.password_set_at.map_or(0, |time| time.millis()).to_be_bytes();
    let mac = service.keyring.pepper().raw_mac(&[b"known browser", account.id.as_str().as_bytes(), &set_at]);
    BASE64_URL_SAFE_NO_PAD.encode(&mac.as_ref()[..18])
}

fn marks(cookie: &str) -> impl Iterator<Item = &str> {
    let is_mark = |text: &&str| BASE64_URL_SAFE_NO_PAD.decode(text).is_ok_and(|bytes| bytes.len() == 18);
    cookie.split('.').take(MOST_ACCOUNTS).filter(is_mark)
}

pub fn knows(service: &Service, cookie: &str, account: &Account) -> bool {
    marks(cookie).any(|held| same(held.as_bytes(), mark(service, account).as_bytes()))
}

/// The value after `account` has logged in.
pub fn with(service: &Service, cookie: &str, account: &Account) -> String {
    let new = mark(service, account);
    let others = marks(cookie).filter(|held| *held != new).take(MOST_ACCOUNTS - 1);
    std::iter::once(new.as_str()).chain(others).collect::<Vec<_>>().join(".")
}
