//! How the code or the error gets back to the client.

use crate::auth::Result;
use crate::auth::oauth::{Parameters, refusal};
use crate::model::Reason;

type Fields = Vec<(&'static str, String)>;

word_enum! {
    ResponseMode {
        Query = "query",
        Fragment = "fragment",
        FormPost = "form_post",
    }
}

pub enum AuthorizationResponse {
    Redirect(String),
    /// A form that the browser posts to `uri`.
    Post {
        uri: String,
        fields: Fields,
    },
}

impl ResponseMode {
    pub(super) fn of(parameters: &Parameters, redirect_uri: &str) -> Result<Self> {
        match parameters.optional("response_mode")?.map_or(Ok(Self::Query), str::parse) {
            Ok(Self::FormPost) if !["http:", "https:"].iter().any(|scheme| redirect_uri.starts_with(scheme)) => {
                Err(refusal(Reason::InvalidRequest, "A form can be posted only to an http or https redirect_uri."))
            }
            mode => mode.map_err(|_| {
                refusal(Reason::InvalidRequest, "The response_mode must be query, fragment or form_post.")
            }),
        }
    }

    pub(super) fn deliver(self, uri: &str, fields: Fields) -> AuthorizationResponse {
        match self {
            Self::Query => AuthorizationResponse::Redirect(with_fields(uri, fields)),
            Self::Fragment => AuthorizationResponse::Redirect(format!("{uri}#{}", encoded(fields))),
            Self::FormPost => AuthorizationResponse::Post { uri: uri.to_owned(), fields },
        }
    }
}

fn encoded(fields: impl IntoIterator<Item = (&'static str, String)>) -> String {
    url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish()
}

pub fn with_fields(uri: &str, fields: impl IntoIterator<Item = (&'static str, String)>) -> String {
    let query = encoded(fields);
    if query.is_empty() { uri.to_owned() } else { format!("{uri}{}{query}", if uri.contains('?') { '&' } else { '?' }) }
}
