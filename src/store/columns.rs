//! How each type is kept in a column. `SecretString` has no such form, so that a secret cannot be stored in the clear.

use super::Result;
use super::row::Cell;
use super::sql::{FromColumn, Row, ToValue, Value};
use crate::crypto::{Digest, PasswordHash, Sealed};
use crate::model::provider::Domain;
use crate::model::scim::Document;
use crate::model::{AccountKind, DomainName, DomainState, GrantDetails, MfaPolicy, Overrides, Username, *};

macro_rules! column {
    ($type:ty, $variant:ident, $write:expr, $read:expr) => {
        impl ToValue for $type {
            const NULL: Value = Value::$variant(None);

            fn to_value(&self) -> Value {
                Value::$variant(Some($write(self)))
            }
        }

        impl FromColumn for $type {
            fn from_column(row: &Row, index: usize) -> Result<Self> {
                let Some(Cell::$variant(cell)) = row.cells.get(index) else { return Err(row.unreadable(index)) };
                let value: Option<Self> = $read(cell.to_owned());
                value.ok_or_else(|| row.unreadable(index))
            }
        }
    };
}

macro_rules! text_columns {
    ($($type:ty),+) => {$(column!($type, Text, <$type>::to_string, |text: String| text.parse().ok());)+};
}

macro_rules! secret_columns {
    ($($type:ty),+) => {$(
        column!($type, Text, |value: &$type| value.stored().to_owned(), |text| Some(<$type>::from_stored(text)));
    )+};
}

macro_rules! json_columns {
    ($($type:ty),+) => {$(
        column!($type, Text, |value| serde_json::json!(value).to_string(), |text: String| serde_json::from_str(&text).ok());
    )+};
}

column!(String, Text, String::clone, Some);
column!(Vec<u8>, Bytes, Vec::clone, Some);
column!(i64, Integer, |number: &i64| *number, Some);
column!(bool, Integer, |flag: &bool| i64::from(*flag), |number: i64| Some(number != 0));
column!(Time, Integer, |time: &Time| time.millis(), |millis| Some(Time::from_millis(millis)));
column!(Span, Integer, |span: &Span| span.millis(), |millis| Some(Span::from_millis(millis)));
text_columns!(TenantId, AccountId, GroupId, KeyId, SessionId, Email, Name, Label, Source);
text_columns!(AccountKind, AccountState, PasswordOrigin, MfaMethod);
text_columns!(GrantId, Scopes, SigningAlgorithm, Username);
json_columns!(Document, Vec<Domain>, ClientSettings, GrantDetails, MfaPolicy);
text_columns!(DomainName, DomainState);
secret_columns!(Digest, PasswordHash, Sealed);
column!(Overrides, Text, |fields| serde_json::json!(fields).to_string(), |text: String| {
    serde_json::from_str(&text).ok().filter(serde_json::Value::is_object).map(|fields| Overrides::of(&fields))
});
json_columns!(Permissions, Limits, Metadata, Vec<Quota>, Vec<Cidr>, Vec<String>, serde_json::Value);

impl ToValue for str {
    fn to_value(&self) -> Value {
        Value::Text(Some(self.to_owned()))
    }
}

impl<T: ToValue + ?Sized> ToValue for &T {
    const NULL: Value = T::NULL;

    fn to_value(&self) -> Value {
        T::to_value(self)
    }
}

impl<T: ToValue> ToValue for Option<T> {
    const NULL: Value = T::NULL;

    fn to_value(&self) -> Value {
        self.as_ref().map_or(T::NULL, T::to_value)
    }
}

impl<T: FromColumn> FromColumn for Option<T> {
    fn from_column(row: &Row, index: usize) -> Result<Self> {
        if matches!(row.cells.get(index), Some(Cell::Null)) { Ok(None) } else { T::from_column(row, index).map(Some) }
    }
}
