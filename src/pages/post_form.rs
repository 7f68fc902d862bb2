//! A form that the browser posts to another site by itself: an app, or an identity provider.

use askama::Template;
use axum::response::Response;

use super::request::PageRequest;
use crate::auth::Result;

#[derive(Template)]
#[template(path = "post_form.html")]
struct PostForm<'a> {
    action: &'a str,
    fields: &'a [(&'static str, String)],
}

impl PageRequest {
    pub(super) async fn post_onward(
        &self,
        title: &str,
        action: &str,
        fields: &[(&'static str, String)],
    ) -> Result<Response> {
        self.card(self.tenant().await?.as_deref(), title, PostForm { action, fields }).await
    }
}
