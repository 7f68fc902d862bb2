//! As much of a browser as a login needs: redirects, forms, and cookies with `SameSite=Lax`.

#![allow(dead_code)]

use std::collections::BTreeMap;
use std::sync::Mutex;

use reqwest::{Client, RequestBuilder};
use url::Url;

/// Where the app would be. It is never asked for.
pub const APP: &str = "https://app.invalid/welcome";

pub struct Browser {
    client: Client,
    /// By host and name: the value, and whether it is kept from POSTs that come from another site.
    cookies: Mutex<BTreeMap<(String, String), (String, bool)>>,
}

#[derive(Debug)]
pub struct ShownPage {
    pub url: Url,
    pub status: u16,
    pub location: Option<Url>,
    pub body: String,
}

fn unescaped(html: &str) -> String {
    let entities = [("&quot;", "\""), ("&#34;", "\""), ("&#39;", "'"), ("&#x27;", "'"), ("&#38;", "&"), ("&amp;", "&")];
    entities.iter().fold(html.to_owned(), |text, (entity, plain)| text.replace(entity, plain))
}

pub fn parameter(url: &Url, name: &str) -> String {
    url.query_pairs().find(|(key, _)| key == name).unwrap_or_else(|| panic!("no {name} in {url}")).1.into_owned()
}

impl ShownPage {
    /// The code with which the browser is sent to the app.
    #[track_caller]
    pub fn code(&self) -> String {
        let location = self.location.as_ref().filter(|url| url.as_str().starts_with(APP));
        parameter(
            location.unwrap_or_else(|| panic!("not sent to the app: {} {} {}", self.url, self.status, self.body)),
            "code",
        )
    }

    #[track_caller]
    pub fn next(&self) -> Url {
        self.location.clone().unwrap_or_else(|| panic!("no redirect: {} {} {}", self.url, self.status, self.body))
    }

    /// An error page that holds `words`.
    #[track_caller]
    pub fn fails(&self, status: u16, words: &str) {
        let is_page = self.body.to_lowercase().starts_with("<!doctype html");
        assert!(
            is_page && self.status == status && unescaped(&self.body).contains(words),
            "no {status} {words:?} in {self:?}"
        );
    }

    /// The first attribute of this name after `marker`.
    #[track_caller]
    pub fn attribute(&self, marker: &str, name: &str) -> String {
        let after = self.body.split_once(marker).and_then(|(_, rest)| rest.split_once(&format!(" {name}=\"")));
        unescaped(after.unwrap_or_else(|| panic!("no {marker} in {self:?}")).1.split('"').next().unwrap())
    }
}

impl Browser {
    pub fn new() -> Self {
        let client = Client::builder().no_proxy().tls_certs_only([]).redirect(reqwest::redirect::Policy::none());
        Self { client: client.build().unwrap(), cookies: Mutex::default() }
    }

    pub fn cookie_names(&self) -> Vec<String> {
        self.cookies.lock().unwrap().keys().map(|(_, name)| name.clone()).collect()
    }

    async fn send(&self, url: Url, request: RequestBuilder, is_cross_site_post: bool) -> ShownPage {
        let host = url.host_str().unwrap().to_owned();
        assert!(host == "localhost" || host.starts_with("127."), "a test must stay on loopback: {url}");
        let cookies = self.cookies.lock().unwrap().clone();
        let sent = cookies.iter().filter(|((of, _), (_, lax))| *of == host && !(*lax && is_cross_site_post));
        let header = sent.map(|((_, name), (value, _))| format!("{name}={value}")).collect::<Vec<_>>().join("; ");
        let response = request.header("cookie", header).send().await.unwrap();
        for line in response.headers().get_all("set-cookie").iter().map(|line| line.to_str().unwrap()) {
            let (name, value) = line.split(';').next().unwrap().split_once('=').unwrap();
            let (key, mut cookies) = ((host.clone(), name.to_owned()), self.cookies.lock().unwrap());
            match line.contains("Max-Age=0") {
                true => cookies.remove(&key),
                false => cookies.insert(key, (value.to_owned(), !line.contains("SameSite=None"))),
            };
        }
        let location = response.headers().get("location").map(|to| url.join(to.to_str().unwrap()).unwrap());
        ShownPage { url, status: response.status().as_u16(), location, body: response.text().await.unwrap() }
    }

    /// One request.
    pub async fn get(&self, url: impl AsRef<str>) -> ShownPage {
        self.send(url.as_ref().parse().unwrap(), self.client.get(url.as_ref()), false).await
    }

    /// One request, from a form on the page `from`.
    pub async fn post(&self, from: &Url, url: &str, form: &[(&str, &str)]) -> ShownPage {
        let url: Url = url.parse().unwrap();
        self.send(url.clone(), self.client.post(url.clone()).form(form), from.host() != url.host()).await
    }

    /// Follows redirects up to a page, or up to the app.
    pub async fn follow(&self, mut shown: ShownPage) -> ShownPage {
        for _ in 0..10 {
            match shown.location.as_ref().filter(|url| !url.as_str().starts_with(APP)) {
                Some(url) => shown = self.get(url).await,
                None => return shown,
            }
        }
        panic!("too many redirects: {shown:?}")
    }

    pub async fn open(&self, url: impl AsRef<str>) -> ShownPage {
        self.follow(self.get(url).await).await
    }
}
