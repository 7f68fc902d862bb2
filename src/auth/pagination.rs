//! Lists, a page at a time.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Problem, Result};

#[derive(Default, Clone, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PageQuery {
    /// The `next_cursor` of the page before.
    pub cursor: Option<String>,
    /// The most items; 100 unless given.
    #[param(minimum = 1, maximum = 1000)]
    pub limit: Option<u32>,
}

#[derive(Serialize, ToSchema)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// `null` on the last page.
    pub next_cursor: Option<String>,
}

impl PageQuery {
    /// The key after which to read, and how many rows: one more than is shown, to learn whether more follow.
    pub fn bounds(&self) -> Result<(String, i64)> {
        let limit = self.limit.unwrap_or(100);
        if !(1..=1000).contains(&limit) {
            return Err(Problem::invalid("limit", "must be from 1 to 1000"));
        }
        let key = BASE64_URL_SAFE_NO_PAD.decode(self.cursor.as_deref().unwrap_or_default()).ok();
        let key = key.and_then(|bytes| String::from_utf8(bytes).ok());
        Ok((key.ok_or_else(|| Problem::invalid("cursor", "is not one that this list gave out"))?, i64::from(limit) + 1))
    }
}

impl<T> Page<T> {
    /// `rows` were read with the count from `bounds`.
    pub fn of(mut rows: Vec<T>, count: i64, key: impl Fn(&T) -> String) -> Self {
        let more = rows.len() as i64 >= count && rows.pop().is_some();
        let next_cursor = rows.last().filter(|_| more).map(|last| BASE64_URL_SAFE_NO_PAD.encode(key(last)));
        Self { items: rows, next_cursor }
    }

    /// For lists that a limit keeps short.
    pub fn whole(items: Vec<T>) -> Self {
        Self { items, next_cursor: None }
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next_cursor: self.next_cursor }
    }
}
