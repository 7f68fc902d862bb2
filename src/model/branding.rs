//! A tenant's name, logo and colour on its pages.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use super::{Invalid, Label, photo_media_type};

/// How the tenant's login, account and admin pages look.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema, utoipa::ToSchema)]
pub struct Branding {
    /// The name on the pages. Default: `displayName`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<Label>,
    /// A PNG, JPEG, GIF, WebP or SVG image of up to 20 KiB, as `data:image/png;base64,…`. Pages load nothing from other sites.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub logo: Option<Logo>,
    /// The colour of buttons and links, as `#rrggbb`. Text in it is shaded as far as contrast needs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub color: Option<Color>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Logo {
    pub media_type: &'static str,
    pub content: Vec<u8>,
}

impl Logo {
    /// Keeps the login page under 50 KB.
    const MAX_BYTES: usize = 20 * 1024;
    const SVG: &str = "image/svg+xml";

    pub fn uploaded(content: Vec<u8>) -> Result<Self, Invalid> {
        Self::of(Self::SVG, content)
    }
}

impl FromStr for Logo {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let refused = |why: &str| Invalid(format!("the logo {why}"));
        let parts = text.trim().strip_prefix("data:").and_then(|rest| rest.split_once(";base64,"));
        let (claimed, encoded) =
            parts.ok_or_else(|| refused("must be a URL that starts like data:image/png;base64,"))?;
        // `base64` breaks its lines, and YAML keeps the breaks.
        let encoded: String = encoded.split_ascii_whitespace().collect();
        let content = BASE64_STANDARD.decode(encoded).map_err(|_| refused("is not valid base64"))?;
        Self::of(claimed, content)
    }
}

impl Logo {
    /// Of the media type that is `claimed`, only SVG is believed, since the others show in the content.
    fn of(claimed: &str, content: Vec<u8>) -> Result<Self, Invalid> {
        let refused = |why: &str| Invalid(format!("the logo {why}"));
        if content.len() > Self::MAX_BYTES {
            return Err(refused("may be at most 20 KiB"));
        }
        let is_svg = claimed == Self::SVG && content.windows(4).any(|window| window == b"<svg");
        let media_type = photo_media_type(&content).ok().or(is_svg.then_some(Self::SVG));
        Ok(Self {
            media_type: media_type.ok_or_else(|| refused("is not a PNG, JPEG, GIF, WebP or SVG image"))?,
            content,
        })
    }
}

impl fmt::Display for Logo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "data:{};base64,{}", self.media_type, BASE64_STANDARD.encode(&self.content))
    }
}

text_form!(Logo, { "type": "string", "maxLength": 28000, "pattern": "^data:image/(png|jpeg|gif|webp|svg\\+xml);base64,[A-Za-z0-9+/=\\s]+$" });

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Color(pub [u8; 3]);

impl Color {
    const WHITE: Self = Self([255; 3]);
    const BLACK: Self = Self([0; 3]);
    /// What WCAG 2 asks of text, at level AA.
    const READABLE: f64 = 4.5;

    fn luminance(self) -> f64 {
        let linear = |part: f64| if part <= 0.04045 { part / 12.92 } else { ((part + 0.055) / 1.055).powf(2.4) };
        let [red, green, blue] = self.0.map(|part| linear(f64::from(part) / 255.0));
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    fn contrast(self, other: Self) -> f64 {
        let (a, b) = (self.luminance() + 0.05, other.luminance() + 0.05);
        a.max(b) / a.min(b)
    }

    /// For text on this colour: white where that can be read, else black, which then can.
    pub fn ink(self) -> Self {
        if self.contrast(Self::WHITE) >= Self::READABLE { Self::WHITE } else { Self::BLACK }
    }

    /// The nearest shade or tint that can be read on `ground`.
    pub fn readable_on(self, ground: Self) -> Self {
        let goal = ground.ink();
        let mix = |percent: u16| {
            let part = |index: usize| u16::from(self.0[index]) * (100 - percent) + u16::from(goal.0[index]) * percent;
            Self(std::array::from_fn(|index| (part(index) / 100) as u8))
        };
        (0..100).map(mix).find(|shade| shade.contrast(ground) >= Self::READABLE).unwrap_or(goal)
    }
}

impl FromStr for Color {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let parts = text.strip_prefix('#').and_then(|digits| hex::decode(digits).ok()?.try_into().ok());
        parts.map(Self).ok_or_else(|| Invalid::value(text, "is not a colour such as \"#0f766e\""))
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", hex::encode(self.0))
    }
}

text_form!(Color, { "type": "string", "maxLength": 7, "pattern": "^#[0-9a-fA-F]{6}$" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_colour_gets_readable_text() {
        assert!((Color::WHITE.contrast("#767676".parse().unwrap()) - 4.54).abs() < 0.01);
        for code in 0..4096u16 {
            let color = Color([code >> 8, code >> 4 & 15, code & 15].map(|part| part as u8 * 17));
            assert!(color.contrast(color.ink()) >= 4.5, "{color}");
            for ground in [Color([0xec; 3]), Color([0x26; 3])] {
                assert!(color.readable_on(ground).contrast(ground) >= 4.5, "{color} on {ground}");
            }
        }
    }

    #[test]
    fn a_logo_is_a_small_inline_image() {
        let url = |kind: &str, content: &[u8]| format!("data:{kind};base64,{}", BASE64_STANDARD.encode(content));
        let wrapped = url("image/svg+xml", b"<svg></svg>").replace("Zz48", "Zz48\r\n") + "\n";
        assert_eq!(wrapped.parse::<Logo>().unwrap().content, b"<svg></svg>");
        let large = [b"GIF89a".as_slice(), &[0; Logo::MAX_BYTES]].concat();
        for text in ["https://cdn.example/logo.png".into(), url("image/png", b"<html>"), url("image/gif", &large)] {
            assert!(text.parse::<Logo>().is_err(), "{text:.40}");
        }
    }
}
