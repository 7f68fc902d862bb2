//! The style sheet, the script and the logos. All come from the binary or the database, and may be kept for ever.

use std::sync::LazyLock;

use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::routing::get;

use super::Routes;
use crate::auth::identify::Snapshot;
use crate::auth::{Problem, Result};
use crate::crypto::Digest;
use crate::http::callers::Named;
use crate::model::Logo;
use crate::store::brandings;

pub const BASE_STYLE: &str = include_str!("assets/base.css");
const FILES: [(&str, &str, &str); 4] = [
    ("/assets/base.css", "text/css; charset=utf-8", BASE_STYLE),
    ("/assets/console.css", "text/css; charset=utf-8", include_str!("assets/console.css")),
    ("/assets/pages.js", "text/javascript; charset=utf-8", include_str!("assets/pages.js")),
    ("/assets/icon.svg", "image/svg+xml", include_str!("assets/icon.svg")),
];
const FOR_EVER: &str = "public, max-age=31536000, immutable";

/// Goes into each asset's URL, so that an upgrade is not hidden by a cache.
pub fn version() -> &'static str {
    static VERSION: LazyLock<Digest> =
        LazyLock::new(|| Digest::of(FILES.map(|(.., content)| content).concat().as_bytes()));
    &VERSION.stored()[..12]
}

pub fn routes() -> Routes {
    FILES.into_iter().fold(Routes::new().route("/t/{tenant}/logo", get(logo)), |routes, (path, media_type, content)| {
        routes
            .route(path, get(move || async move { ([(CONTENT_TYPE, media_type), (CACHE_CONTROL, FOR_EVER)], content) }))
    })
}

/// An SVG logo could hold a script. It cannot run in an `img`, and the sandbox stops it when opened by itself.
async fn logo(snapshot: Snapshot, Named(names): Named) -> Result<impl IntoResponse> {
    let missing = || Problem::not_found("logo");
    let tenant = snapshot.tenant_named(&names).await?.ok_or_else(missing)?;
    let logo = brandings::logo(&mut snapshot.service.db.read(), &tenant.id).await?.ok_or_else(missing)?;
    let Logo { media_type, content } = logo.parse().map_err(Problem::internal)?;
    let inert = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox";
    Ok(([(CONTENT_TYPE, media_type), (CACHE_CONTROL, FOR_EVER), (CONTENT_SECURITY_POLICY, inert)], content))
}
