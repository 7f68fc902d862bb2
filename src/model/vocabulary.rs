//! Fixed sets of public words, each with its meaning. The manual's reference is generated from them.

pub struct Term {
    pub group: &'static str,
    pub word: &'static str,
    pub meaning: &'static str,
}

/// An enum whose variants stand in titled groups. Each variant needs a doc comment, which the manual prints.
macro_rules! vocabulary {
    ($(#[$meta:meta])* $type:ident {
        $($group:literal { $($(#[doc = $doc:literal])+ $variant:ident = $word:literal,)+ })+
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $type { $($($(#[doc = $doc])+ $variant,)+)+ }

        impl $type {
            pub const TERMS: &[$crate::model::Term] =
                &[$($($crate::model::Term { group: $group, word: $word, meaning: concat!($($doc),+) },)+)+];

            pub fn as_str(self) -> &'static str {
                match self { $($(Self::$variant => $word,)+)+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.as_str())
            }
        }

        impl std::str::FromStr for $type {
            type Err = ();

            fn from_str(text: &str) -> Result<Self, ()> {
                match text { $($($word => Ok(Self::$variant),)+)+ _ => Err(()) }
            }
        }
    };
}
