//! What stands around every page: the brand, notices, and the Content Security Policy.

use std::sync::atomic::Ordering;

use askama::Template;
use aws_lc_rs::digest;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, RETRY_AFTER};
use axum::response::{Html, IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};

use super::assets;
use super::visit::Visit;
use super::widgets::sentence;
use crate::auth::{Kind, Problem, Result, Service};
use crate::http::cookies::{Cookie, with_cookies};
use crate::http::problem::status_and_code;
use crate::http::{path_prefix, with_query};
use crate::model::{Color, Plain, Span};
use crate::store::brandings::{self, Look};
use crate::store::tenants::Tenant;

const PRODUCT: &str = "Tenantry";

/// Secrets that are shown once.
#[derive(Clone)]
pub struct Reveal {
    pub title: &'static str,
    pub note: &'static str,
    pub values: Vec<Plain>,
}

impl Reveal {
    pub fn once(title: &'static str, value: Plain) -> Self {
        Self { title, note: "Copy it now: it will not be shown again.", values: vec![value] }
    }

    pub fn backup_codes(values: Vec<Plain>) -> Self {
        let note =
            "Each lets you in once if you lose your second factor. Keep them safe: they will not be shown again.";
        Self { title: "Your backup codes", note, values }
    }
}

#[derive(Default)]
struct Brand {
    name: String,
    logo: Option<String>,
    color: Option<Color>,
}

#[derive(Default, Template)]
#[template(path = "frame.html")]
struct Frame<'a> {
    /// `None` when the request is not known, and with it the way to the assets.
    base: Option<&'a str>,
    title: &'a str,
    brand: Brand,
    style: String,
    /// HTML. With a menu the page is a console, and without one a card.
    menu: Option<String>,
    /// HTML.
    content: String,
    notice: Option<String>,
    alert: Option<String>,
    reveal: Option<&'a Reveal>,
}

impl Frame<'_> {
    fn respond(self, problem: Option<&Problem>) -> Response {
        let hash = BASE64_STANDARD.encode(digest::digest(&digest::SHA256, self.style.as_bytes()));
        // No `form-action`: browsers hold a login's redirects against it, and those end at the tenant's apps.
        let policy = format!(
            "default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{hash}'; img-src 'self' data:; \
             connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
        );
        let status = problem.map_or(StatusCode::OK, |problem| status_and_code(problem.kind).0);
        let wait = problem.and_then(|problem| problem.retry_after);
        let wait = wait.map(|wait| [(RETRY_AFTER, wait.whole_seconds().max(1).to_string())]);
        match self.render() {
            Ok(html) => (status, [(CONTENT_SECURITY_POLICY, policy)], wait, Html(html)).into_response(),
            Err(error) => Problem::internal(error).into_response(),
        }
    }
}

/// Links are shaded against the darkest light ground and the lightest dark one in base.css.
fn brand_style(color: Color) -> String {
    let (light, dark) = (color.readable_on(Color([0xec; 3])), color.readable_on(Color([0x2c; 3])));
    format!(
        ":root{{--brand:{color};--on-brand:{};--link:{light}}}@media(prefers-color-scheme:dark){{:root{{--link:{dark}}}}}",
        color.ink()
    )
}

pub(super) fn notice_cookie(service: &Service, notice: &str) -> axum::http::HeaderValue {
    Cookie::new(service, "notice", None).set(&BASE64_URL_SAFE_NO_PAD.encode(notice), Some(Span::seconds(30)))
}

#[derive(Template)]
#[template(path = "error.html")]
struct Failure {
    detail: String,
    home: Option<String>,
}

fn headline(problem: &Problem) -> &'static str {
    match problem.kind {
        _ if problem.reason.as_deref() == Some("link_expired") => "This link no longer works",
        _ if problem.reason.as_deref() == Some("csrf") => "This form has expired",
        Kind::Denied => "You do not have access",
        Kind::Unauthenticated => "You could not be logged in",
        Kind::NotFound => "Not found",
        Kind::Exhausted => "Too many attempts",
        Kind::Internal | Kind::Unavailable => "Something went wrong",
        _ => "That did not work",
    }
}

/// A page that stands on its own, with the problem's status. Where there is a `Visit`, its `error` has the brand too.
pub fn error_page(problem: Problem) -> Response {
    let content = Failure { detail: problem.detail.clone(), home: None }.to_string();
    let (brand, style) = (Brand { name: PRODUCT.into(), ..Brand::default() }, assets::BASE_STYLE.to_owned());
    Frame { title: headline(&problem), brand, style, content, ..Frame::default() }.respond(Some(&problem))
}

impl Visit {
    /// A page with one card in its middle, in the brand of `tenant`, or with none of the platform.
    pub async fn card(&self, tenant: Option<&Tenant>, title: &str, content: impl Template) -> Result<Response> {
        let content = content.render().map_err(Problem::internal)?;
        self.frame(tenant, title, None, content).await
    }

    pub async fn error(&self, problem: Problem) -> Response {
        let tenant = self.tenant().await.ok().flatten();
        let home = with_query("/account", &[("tenant", tenant.as_ref().map(|tenant| tenant.name.as_str()))]);
        let content = Failure { detail: problem.detail.clone(), home: Some(self.link(&home)) };
        let visit = self.clone().refused(problem.clone());
        visit.card(tenant.as_deref(), headline(&problem), content).await.unwrap_or_else(|_| error_page(problem))
    }

    /// With a problem that the content states itself.
    fn refused(mut self, problem: Problem) -> Self {
        self.placed.store(true, Ordering::Relaxed);
        self.problem = Some(problem);
        self
    }

    pub(super) async fn frame(
        &self,
        tenant: Option<&Tenant>,
        title: &str,
        menu: Option<String>,
        content: String,
    ) -> Result<Response> {
        let (brand, cookie) = (self.brand(tenant).await?, Cookie::new(self.service(), "notice", None));
        let notice = cookie
            .read(&self.headers)
            .and_then(|text| String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok());
        let cookies = [self.csrf.new_cookie.clone(), notice.as_ref().map(|_| cookie.clear())];
        let unplaced = self.problem.as_ref().filter(|_| !self.placed.load(Ordering::Relaxed));
        let frame = Frame {
            base: Some(path_prefix(self.service())),
            style: brand.color.map(brand_style).unwrap_or_default(),
            alert: unplaced.map(|problem| sentence(&problem.detail)),
            reveal: self.reveal.as_ref(),
            title,
            brand,
            menu,
            content,
            notice,
        };
        Ok(with_cookies(frame.respond(self.problem.as_ref()), cookies.into_iter().flatten()))
    }

    async fn brand(&self, tenant: Option<&Tenant>) -> Result<Brand> {
        let platform = if tenant.is_none() { self.view.platform().await? } else { None };
        let Some(owner) = tenant.or(platform.as_deref()) else {
            return Ok(Brand { name: PRODUCT.into(), ..Brand::default() });
        };
        let Look { name, color, logo_digest } = brandings::look(&mut self.service().db.read(), &owner.id).await?;
        Ok(Brand {
            name: name.unwrap_or_else(|| tenant.map_or(PRODUCT, |tenant| &tenant.display_name).to_owned()),
            logo: logo_digest.map(|digest| self.link(&format!("/t/{}/logo?v={digest:.12}", owner.name))),
            color: color.and_then(|color| color.parse().ok()),
        })
    }
}
