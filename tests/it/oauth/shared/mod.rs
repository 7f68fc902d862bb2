//! The shared issuer, and the gate for all tenants.

mod choosing;
mod claims;
mod ending;
mod gate;
mod grants;

use super::*;

/// With the platform's admin, the runtime tenant `globex` and its owner, and Pat, who is in `acme` and `globex`.
struct Fixture {
    env: TestEnv,
    platform: Session,
    boss: Session,
    pat: Session,
}

impl std::ops::Deref for Fixture {
    type Target = TestEnv;

    fn deref(&self) -> &TestEnv {
        &self.env
    }
}

impl Fixture {
    async fn start(database: Database) -> Self {
        let env = with_loopback(database).await;
        let platform = env.add_tenant("platform").await;
        let boss = env.runtime_tenant(&platform, "globex").await;
        let pat = env.verified_personal(&platform, PAT, &["acme", "globex"]).await;
        Self { env, platform, boss, pat }
    }

    async fn app(&self, name: &str, mut spec: Value) -> App<'_> {
        spec["allTenants"] = true.into();
        App::declare(self, "platform", name, spec).await
    }

    async fn browser_of(&self, page: &str, email: &str) -> Browser<'_> {
        let mut browser = Browser::new(self);
        browser.log_in(page, email).await.is(303);
        browser
    }

    async fn pat_in_a_browser(&self) -> Browser<'_> {
        self.browser_of("/login", PAT).await
    }
}

impl App<'_> {
    async fn tokens_in(&self, browser: &mut Browser<'_>, organization: &str) -> Reply {
        self.redeem(&self.authorize(browser, &[("organization", organization)]).await["code"]).await.is(200)
    }
}

/// The link on a page that holds `words` in its URL or its text.
#[track_caller]
fn link(page: &Reply, words: &str) -> String {
    let mut links = page.body.split("<a ").skip(1).map(|rest| rest.split("</a>").next().unwrap());
    let found = links.find(|link| link.contains(words)).unwrap_or_else(|| panic!("no link {words:?} in {}", page.body));
    found.split("href=\"").nth(1).unwrap().split('"').next().unwrap().replace("&#38;", "&").replace("&amp;", "&")
}
