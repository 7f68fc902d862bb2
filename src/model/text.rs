//! What all values that are written as text have in common.

/// Why a value is refused, in words for the person who wrote it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub String);

impl Invalid {
    /// Quotes the start of `value`, so that a huge input does not make a huge message.
    pub fn value(value: &str, why: &str) -> Self {
        let shown: String = value.chars().take(80).collect();
        Self(format!("{shown:?} {why}"))
    }
}

/// Refuses a value that would be stored in a form that cannot be read again.
pub fn check_reads_back<T: serde::Serialize + serde::de::DeserializeOwned>(
    field: &str,
    value: &T,
) -> Result<(), Invalid> {
    let read = serde_json::to_value(value).and_then(T::deserialize);
    read.map(drop).map_err(|error| Invalid(format!("{field}: {}", super::plain_error(&error))))
}

/// Gives a type with `FromStr` and `Display` its serde form, and its CRD and OpenAPI schema.
macro_rules! text_form {
    ($type:ident, $schema:tt) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }

        impl utoipa::PartialSchema for $type {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                serde_json::from_value(serde_json::json!($schema)).expect("a literal schema")
            }
        }

        impl utoipa::ToSchema for $type {}
    };
}

/// Gives a checked `String` newtype `as_str` and `Display`.
macro_rules! string_newtype {
    ($type:ident) => {
        impl $type {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.as_str())
            }
        }
    };
}

/// An enum whose variants are fixed words, in JSON and in the database alike.
macro_rules! word_enum {
    ($(#[$meta:meta])* $type:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $type { $($(#[$variant_meta])* $variant),+ }

        impl $type {
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.as_str())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::model::Invalid;

            fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
                match text {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::model::Invalid::value(text, &format!("is not one of {}", [$($word),+].join(", ")))),
                }
            }
        }

        text_form!($type, { "type": "string", "enum": [$($word),+] });
    };
}
