//! A browser's request for a page.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use axum::extract::{FromRequest, FromRequestParts, OriginalUri, Request};
use axum::http::{HeaderMap, Method, Uri};
use axum::response::Response;

use super::error_page;
use super::form::Form;
use super::one_time_secret::OneTimeSecret;
use crate::auth::identify::{Issuer, RequestInfo, Snapshot};
use crate::auth::{Problem, Result, Service};
use crate::http::callers::Named;
use crate::http::cookies::{Csrf, Jar};
use crate::http::input::path_params;
use crate::http::{State, path_prefix};
use crate::model::Reason;
use crate::store::tenants::Tenant;

/// As an extractor it reads the form, and refuses one that lacks its CSRF token.
#[derive(Clone)]
pub struct PageRequest {
    pub snapshot: Snapshot,
    pub request_info: RequestInfo,
    pub headers: HeaderMap,
    pub method: Method,
    pub uri: Uri,
    /// The parameters of the query and the path.
    pub query: Form,
    /// The form that was posted.
    pub sent: Form,
    /// Why it was refused, when the page is shown again.
    pub problem: Option<Problem>,
    /// A secret that it made.
    pub one_time_secret: Option<OneTimeSecret>,
    /// Where forms post, if not to this page's own URL.
    pub(super) post_to: Option<String>,
    pub(super) csrf: Csrf,
    /// Set once a field has shown the problem. Otherwise the frame does.
    pub(super) placed: Arc<AtomicBool>,
    names: Vec<String>,
}

impl FromRequest<State> for PageRequest {
    type Rejection = Response;

    async fn from_request(request: Request, service: &State) -> Result<Self, Response> {
        Self::read(request, service).await.map_err(error_page)
    }
}

impl PageRequest {
    async fn read(request: Request, service: &State) -> Result<Self> {
        let (mut parts, body) = request.into_parts();
        let request_info = RequestInfo::from_request_parts(&mut parts, service).await?;
        let Named(names) = Named::from_request_parts(&mut parts, service).await?;
        let mut query = Form::parse(parts.uri.query().unwrap_or_default().as_bytes());
        for (name, value) in &path_params(&mut parts).await? {
            query.set(name, value);
        }
        // A nested router sees only the end of the path.
        let uri = parts.extensions.get::<OriginalUri>().map_or(&parts.uri, |original| &original.0).clone();
        let (headers, method) = (parts.headers.clone(), parts.method.clone());
        let (csrf, mut sent) = (Csrf::of(service, &headers), Form::default());
        if !method.is_safe() {
            let request = Request::from_parts(parts, body);
            sent = match Form::upload_boundary(&headers) {
                None => Form::read(request).await?,
                // Strangers get no room for large bodies.
                Some(boundary) => {
                    let jar =
                        Jar { snapshot: &service.snapshot().await?, request_info: &request_info, headers: &headers };
                    jar.caller(None).await?.ok_or_else(|| Problem::unauthenticated("Log in before you upload."))?;
                    Form::read_upload(request, boundary).await?
                }
            };
            // Without https a neighbouring host can plant the cookie, but not hide where its form is.
            let is_ours = headers.get("sec-fetch-site").is_none_or(|site| site == "same-origin" || site == "none");
            csrf.check(if is_ours { sent.text("csrf").as_bytes() } else { b"" })?;
        }
        let (snapshot, placed) = (service.snapshot().await?, Arc::default());
        Ok(Self {
            snapshot,
            request_info,
            headers,
            method,
            uri,
            query,
            sent,
            problem: None,
            one_time_secret: None,
            post_to: None,
            csrf,
            placed,
            names,
        })
    }

    pub fn service(&self) -> &Arc<Service> {
        &self.snapshot.service
    }

    /// The tenant that the path or the query names.
    pub async fn tenant(&self) -> Result<Option<Arc<Tenant>>> {
        self.snapshot.tenant_named(&self.names).await
    }

    /// For the pages that each issuer has.
    pub async fn issuer(&self) -> Result<Issuer> {
        Issuer::at(&self.snapshot, self.uri.path(), &self.names).await
    }

    pub fn jar(&self) -> Jar<'_> {
        Jar { snapshot: &self.snapshot, request_info: &self.request_info, headers: &self.headers }
    }

    pub fn is_refused_for(&self, reason: Reason) -> bool {
        self.problem.as_ref().is_some_and(|problem| problem.reason == Some(reason))
    }

    /// This page's path and query.
    pub fn here(&self) -> &str {
        self.uri.path_and_query().map_or("/", |target| target.as_str())
    }

    /// One of our paths, as the browser has to ask for it.
    pub fn link(&self, path: &str) -> String {
        format!("{}{path}", path_prefix(self.service()))
    }
}
