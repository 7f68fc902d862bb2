//! What a proxy says of the request that it asks about.

use axum::http::header::{ACCEPT, ACCESS_CONTROL_REQUEST_METHOD, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::{HeaderName, Method};
use url::Url;

use crate::model::ReturnUrl;

/// nginx sends it, and passes on no answer but 401 and 403.
const ORIGINAL_URL: &str = "x-original-url";

fn header<'a>(parts: &'a Parts, name: &str) -> Option<&'a str> {
    parts.headers.get(name).and_then(|value| str::from_utf8(value.as_bytes()).ok())
}

pub fn is_from_nginx(parts: &Parts) -> bool {
    parts.headers.contains_key(ORIGINAL_URL)
}

/// Whether a redirect to the login page would be of use: a person's browser is loading a page.
pub fn is_navigation(parts: &Parts) -> bool {
    let method =
        header(parts, "x-original-method").or(header(parts, "x-forwarded-method")).unwrap_or(parts.method.as_str());
    ["GET", "HEAD"].contains(&method)
        && header(parts, ACCEPT.as_str()).is_some_and(|accept| accept.contains("text/html"))
}

/// A browser's CORS preflight. The visitor may have sent one of the headers that tell the method, so all must agree.
pub fn is_preflight(parts: &Parts) -> bool {
    let told = ["x-original-method", "x-forwarded-method"].into_iter().flat_map(|name| parts.headers.get_all(name));
    let told: Vec<_> = told.collect();
    // Envoy asks with the visitor's method and path, and the others with a GET for the gate's own path.
    let is_own_method = original_path(parts).is_some() || told.is_empty();
    told.iter().all(|method| *method == "OPTIONS")
        && (!is_own_method || parts.method == Method::OPTIONS)
        && [ORIGIN, ACCESS_CONTROL_REQUEST_METHOD].iter().all(|name| parts.headers.contains_key(name))
}

/// CGI, WSGI and PHP read `X_Auth_Email` as `X-Auth-Email`, and a proxy overwrites only the second.
pub fn disguised_header<'a>(parts: &'a Parts, own: &[HeaderName]) -> Option<&'a HeaderName> {
    let passes_for = |name: &str, ours: &str| {
        let fits = |(given, own): (u8, u8)| given == own || (own == b'-' && !given.is_ascii_alphanumeric());
        name.len() == ours.len() && name != ours && name.bytes().zip(ours.bytes()).all(fits)
    };
    parts.headers.keys().find(|name| own.iter().any(|ours| passes_for(name.as_str(), ours.as_str())))
}

/// Envoy puts it after the gate's five segments.
fn original_path(parts: &Parts) -> Option<&str> {
    parts.uri.path().splitn(7, '/').nth(6)
}

/// The URL that the visitor asked for. Each proxy sets one of these headers and passes on the others as the visitor
/// sent them, so all that are there must agree. Otherwise one app's cookie could be shown to another as the first's.
pub fn original_url(parts: &Parts, apps: &[ReturnUrl]) -> Option<String> {
    // Each of several proxies may have added its own.
    let scheme =
        header(parts, "x-forwarded-proto").and_then(|schemes| schemes.split(',').next()).map_or("http", str::trim);
    let (forwarded_host, own_host) = (header(parts, "x-forwarded-host"), header(parts, HOST.as_str()));
    let url = match (header(parts, ORIGINAL_URL), forwarded_host, header(parts, "x-forwarded-uri")) {
        (Some(url), ..) => url.to_owned(),
        (None, Some(host), Some(target)) => {
            format!("{scheme}://{host}{}", Some(target).filter(|target| target.starts_with('/'))?)
        }
        // Envoy keeps the Host and the query.
        _ => {
            let rest = original_path(parts).unwrap_or_default();
            let query = parts.uri.query().map(|query| format!("?{query}")).unwrap_or_default();
            format!("{scheme}://{}/{rest}{query}", own_host?)
        }
    };
    let parsed = Url::parse(&url).ok()?;
    let origin_of = |host: &str| Url::parse(&format!("{}://{host}", parsed.scheme())).ok().map(|url| url.origin());
    // Host is most often our own Service, and counts only where it names an app, under either scheme.
    let names_an_app = |host: &&str| {
        let origins = ["http", "https"].into_iter().filter_map(|scheme| Url::parse(&format!("{scheme}://{host}")).ok());
        origins.map(|url| url.origin()).any(|origin| apps.iter().any(|app| app.origin() == origin))
    };
    let app_host = own_host.filter(names_an_app);
    let all_agree = forwarded_host.into_iter().chain(app_host).all(|host| origin_of(host) == Some(parsed.origin()));
    all_agree.then(|| as_listed(url, apps))
}

/// Where TLS ends at a load balancer, the proxy reports `http` for an app that is listed with `https`.
fn as_listed(url: String, apps: &[ReturnUrl]) -> String {
    let is_listed = |url: &str| ReturnUrl::admit(apps, url).is_some();
    let secure = url.strip_prefix("http://").filter(|_| !is_listed(&url)).map(|rest| format!("https://{rest}"));
    secure.filter(|secure| is_listed(secure)).unwrap_or(url)
}
