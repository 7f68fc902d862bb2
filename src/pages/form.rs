//! What a browser sent: a form's fields, or a query's.

use std::str::FromStr;
use std::time::Duration;

use axum::extract::Request;
use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;

use crate::auth::{Problem, ProblemKind, Result};
use crate::http::input::read_body;
use crate::model::{Invalid, MAX_PHOTO_BYTES, SecretString};

const MAX_FORM_BYTES: usize = 64 * 1024;
/// An upload is read this far and dropped, so that a photo that is too large gets its error beside the field.
const MAX_UPLOAD_BYTES: u64 = 16 * 1024 * 1024;
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(25);

#[derive(Clone, Default)]
pub struct Form {
    fields: Vec<(String, SecretString)>,
    /// The uploaded file, cut off just past the largest size that is accepted.
    pub file: Vec<u8>,
}

impl Form {
    pub fn parse(encoded: &[u8]) -> Self {
        let fields =
            url::form_urlencoded::parse(encoded).map(|(name, value)| (name.into_owned(), SecretString::new(value)));
        Self { fields: fields.collect(), file: Vec::new() }
    }

    pub async fn read(request: Request) -> Result<Self> {
        Ok(Self::parse(&read_body(request, MAX_FORM_BYTES).await?))
    }

    /// `None` unless the form has a file.
    pub fn upload_boundary(headers: &HeaderMap) -> Option<String> {
        multer::parse_boundary(headers.get(CONTENT_TYPE)?.to_str().ok()?).ok()
    }

    pub async fn read_upload(request: Request, boundary: String) -> Result<Self> {
        match tokio::time::timeout(UPLOAD_TIMEOUT, Self::read_parts(request, boundary)).await {
            Ok(Ok(form)) => Ok(form),
            Ok(Err(multer::Error::StreamSizeExceeded { .. })) => {
                Err(Problem::new(ProblemKind::TooLarge, "A photo may be at most 512 KiB, and a logo 20 KiB."))
            }
            Ok(Err(_)) => {
                Err(Problem::new(ProblemKind::Invalid, "The upload broke off, or is not from one of our forms."))
            }
            Err(_) => Err(Problem::new(ProblemKind::TooSlow, "The upload did not arrive within 25 seconds.")),
        }
    }

    async fn read_parts(request: Request, boundary: String) -> multer::Result<Self> {
        let sizes = multer::SizeLimit::new()
            .whole_stream(MAX_UPLOAD_BYTES)
            .per_field(256)
            .for_field("photo", MAX_UPLOAD_BYTES)
            .for_field("logo", MAX_UPLOAD_BYTES);
        let limits = multer::Constraints::new().allowed_fields(vec!["csrf", "do", "photo", "logo"]).size_limit(sizes);
        let mut parts = multer::Multipart::with_constraints(request.into_body().into_data_stream(), boundary, limits);
        let mut form = Self::default();
        while let Some(mut part) = parts.next_field().await? {
            let name = part.name().unwrap_or_default().to_owned();
            if name != "photo" && name != "logo" {
                form.set(&name, part.text().await?);
                continue;
            }
            while let Some(chunk) = part.chunk().await? {
                form.file.extend(chunk.iter().take(MAX_PHOTO_BYTES + 1 - form.file.len()));
            }
        }
        Ok(form)
    }

    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        self.fields.retain(|(other, _)| other != name);
        self.fields.push((name.to_owned(), SecretString::new(value)));
    }

    /// Every value of a set of checkboxes.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.fields.iter().filter(move |(other, _)| other == name).map(|(_, value)| value.expose())
    }

    /// As it was typed, or empty.
    pub fn text(&self, name: &str) -> &str {
        self.fields.iter().find(|(other, _)| other == name).map_or("", |(_, value)| value.expose())
    }

    /// `None` if it is blank.
    pub fn given(&self, name: &str) -> Option<&str> {
        Some(self.text(name).trim()).filter(|text| !text.is_empty())
    }

    pub fn has(&self, name: &str) -> bool {
        self.given(name).is_some()
    }

    /// Which of the page's forms this is.
    pub fn action(&self) -> &str {
        self.text("do")
    }

    /// Never trimmed.
    pub fn secret(&self, name: &'static str) -> Result<SecretString> {
        Some(self.text(name)).filter(|text| !text.is_empty()).map(SecretString::new).ok_or_else(|| missing(name))
    }

    pub fn get<T: FromStr<Err = Invalid>>(&self, name: &'static str) -> Result<T> {
        self.maybe(name)?.ok_or_else(|| missing(name))
    }

    pub fn maybe<T: FromStr<Err = Invalid>>(&self, name: &'static str) -> Result<Option<T>> {
        self.given(name).map(str::parse).transpose().map_err(Problem::of_field(name))
    }

    /// Values with commas, spaces or line breaks between them.
    pub fn list<T: FromStr<Err = Invalid>, L: FromIterator<T>>(&self, name: &'static str) -> Result<L> {
        let words = self.all(name).flat_map(|text| text.split(|c: char| c == ',' || c.is_whitespace()));
        words.filter(|word| !word.is_empty()).map(str::parse).collect::<Result<_, _>>().map_err(Problem::of_field(name))
    }
}

fn missing(name: &str) -> Problem {
    Problem::new(ProblemKind::Invalid, "Fill this in.").at(name)
}

/// For an action that the page has no form for.
pub fn unknown_action() -> Problem {
    Problem::new(ProblemKind::Invalid, "This page has no such form. Load it again.")
}
