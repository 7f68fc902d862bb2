//! Puts a page's content into the layout, with the tenant's brand and any notice.

use std::sync::atomic::Ordering;

use askama::Template;
use axum::response::Response;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use super::layout::{Failure, Frame, error_page, headline, sentence};
use super::request::PageRequest;
use crate::auth::{Problem, Result, Service};
use crate::http::cookies::{Cookie, with_cookies};
use crate::http::{path_prefix, with_query};
use crate::model::{Color, Span};
use crate::store::brand::Brand;
use crate::store::tenants::Tenant;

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

impl PageRequest {
    /// A page with one card in its middle, in the brand of `tenant`, or with none of the platform.
    pub async fn card(&self, tenant: Option<&Tenant>, title: &str, content: impl Template) -> Result<Response> {
        let content = content.render().map_err(Problem::internal)?;
        self.frame(tenant, title, None, content).await
    }

    pub async fn error(&self, problem: Problem) -> Response {
        let tenant = self.tenant().await.ok().flatten();
        let home = with_query("/account", &[("tenant", tenant.as_ref().map(|tenant| tenant.name.as_str()))]);
        self.error_with_ways_on(problem, vec![("Go to your account", home)]).await
    }

    /// Each way on is a label and one of our paths.
    pub async fn error_with_ways_on(&self, problem: Problem, ways_on: Vec<(&'static str, String)>) -> Response {
        let tenant = self.tenant().await.ok().flatten();
        let ways_on = ways_on.into_iter().map(|(label, path)| (label, self.link(&path))).collect();
        let content = Failure { detail: problem.detail.clone(), ways_on };
        let page = self.clone().refused(problem.clone());
        page.card(tenant.as_deref(), headline(&problem), content).await.unwrap_or_else(|_| error_page(problem))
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
            one_time_secret: self.one_time_secret.as_ref(),
            title,
            brand,
            menu,
            content,
            notice,
        };
        Ok(with_cookies(frame.respond(self.problem.as_ref()), cookies.into_iter().flatten()))
    }

    async fn brand(&self, tenant: Option<&Tenant>) -> Result<Brand> {
        let platform = if tenant.is_none() { self.snapshot.platform().await? } else { None };
        Ok(Brand::of(&mut self.service().db.read(), tenant.or(platform.as_deref()), tenant.is_some()).await?)
    }
}
