//! The menu beside the account and admin pages, and the tenant switcher.

use askama::Template;

use super::ConsoleRequest;
use crate::auth::account::profile;
use crate::auth::{Problem, Result};
use crate::http::cookies::CookieSession;
use crate::http::with_query;

pub struct Entry {
    pub path: &'static str,
    label: &'static str,
    /// It is left out without one of these permissions, which have spaces between them.
    needs: &'static str,
    /// An SVG path on a grid of 24.
    icon: &'static str,
}

const fn entry(path: &'static str, label: &'static str, needs: &'static str, icon: &'static str) -> Entry {
    Entry { path, label, needs, icon }
}

const PERSON: &str = "M8 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M4 21c0-4 4-6 8-6s8 2 8 6";
const PEOPLE: &str =
    "M5.5 8a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0M2 20c0-3 3-5 7-5s7 2 7 5M16 5a3 3 0 0 1 0 6M19 15c2 1 3 3 3 5";
const SHIELD: &str = "M12 3l8 3v6c0 5-4 8-8 9c-4-1-8-4-8-9V6zM9 12l2 2l4-4";
const KEY: &str = "M3 16a4 4 0 1 0 8 0a4 4 0 1 0-8 0M10 13l10-9M17 7l3 3M14 10l2 2";
const BARS: &str = "M5 20v-6M12 20V4M19 20V10";
const LOG: &str = "M5 3h14v18H5zM9 8h6M9 12h6M9 16h3";

const ACCOUNT: &[Entry] = &[
    entry("/account", "Profile", "", PERSON),
    entry("/account/security", "Security", "", SHIELD),
    entry("/account/sessions", "Sessions", "", "M3 5h18v11H3zM8 20h8M12 16v4"),
];
const CREDENTIALS: &Entry =
    &entry("/account/credentials", "Stored credentials", "", "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4");
const ACCOUNT_IN_TENANT: &[Entry] =
    &[entry("/account/keys", "API keys", "", KEY), entry("/account/usage", "Usage", "", BARS)];
const TENANT: &[Entry] = &[
    entry("/admin/people", "People", "iam.members:read iam.users:read", PEOPLE),
    entry("/admin/groups", "Groups", "iam.groups:read", "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z"),
    entry("/admin/roles", "Roles", "iam.roles:read", "M7 9a5 5 0 1 0 10 0a5 5 0 1 0-10 0M9 13l-1 8l4-2l4 2l-1-8"),
    entry("/admin/apps", "Apps", "iam.apikeys:read", "M3 5h18v14H3zM3 9h18"),
    entry("/admin/keys", "API keys", "iam.apikeys:read", KEY),
    entry("/admin/sso", "Single sign-on", "iam.sso:read", "M14 4h6v16h-6M3 12h12M11 8l4 4l-4 4"),
    entry(
        "/admin/domains",
        "Domains",
        "iam.policy:read",
        "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M3 12h18M12 3c-5 5-5 13 0 18c5-5 5-13 0-18",
    ),
    entry("/admin/mfa", "MFA policy", "iam.policy:read", SHIELD),
    entry("/admin/branding", "Branding", "iam.tenant:write", "M12 3c4 5 6 8 6 12a6 6 0 0 1-12 0c0-4 2-7 6-12z"),
    entry("/admin/quotas", "Quotas", "iam.quotas:read", BARS),
    entry("/admin/audit", "Audit log", "iam.audit:read", LOG),
    entry("/admin/review", "Access review", "iam.audit:read", "M4 11a7 7 0 1 0 14 0a7 7 0 1 0-14 0M16 16l5 5"),
];
const PLATFORM: &[Entry] = &[
    entry("/admin/tenants", "Tenants", "", "M5 21V3h10v18M15 10h5v11M3 21h19M9 8h2M9 12h2M9 16h2"),
    entry("/admin/accounts", "Personal accounts", "", PERSON),
    entry("/admin/platform-audit", "Platform log", "", LOG),
];

fn tenant_entries(console: &ConsoleRequest) -> Vec<&'static Entry> {
    TENANT.iter().filter(|entry| entry.needs.split(' ').any(|permission| console.may(permission))).collect()
}

fn platform_entries(console: &ConsoleRequest) -> Vec<&'static Entry> {
    PLATFORM.iter().filter(|_| console.is_platform_admin).collect()
}

/// Where `/admin` leads, if anywhere.
pub fn first_admin_page(console: &ConsoleRequest) -> Option<&'static str> {
    tenant_entries(console).into_iter().chain(platform_entries(console)).next().map(|entry| entry.path)
}

struct Choice {
    name: String,
    link: String,
}

#[derive(Template)]
#[template(path = "console/menu.html")]
struct Menu<'a> {
    console: &'a ConsoleRequest,
    sections: Vec<(&'static str, Vec<&'static Entry>)>,
    /// The other of the two areas: its path and its label.
    other: Option<(&'static str, &'static str)>,
    choices: Vec<Choice>,
}

impl Menu<'_> {
    fn is_current(&self, entry: &Entry) -> bool {
        let rest = self.console.page.uri.path().strip_prefix(entry.path);
        rest.is_some_and(|rest| rest.is_empty() || (rest.starts_with('/') && entry.path != "/account"))
    }
}

pub(super) async fn render(console: &ConsoleRequest) -> Result<String> {
    let (mut sections, other) = if console.page.uri.path().starts_with("/admin") {
        (
            vec![("Admin", tenant_entries(console)), ("Platform", platform_entries(console))],
            Some(("/account", "Your account")),
        )
    } else {
        let may_store = console.page.snapshot.policy_for(&console.person.account).await?.stored_credentials;
        let credentials = (may_store && !console.person.is_on_a_tenants_word()).then_some(CREDENTIALS);
        let entries = ACCOUNT
            .iter()
            .chain(credentials)
            .chain(ACCOUNT_IN_TENANT.iter().filter(|_| console.actor.is_some()))
            .collect();
        (vec![("Account", entries)], first_admin_page(console).map(|_| ("/admin", "Admin console")))
    };
    sections.retain(|(_, entries)| !entries.is_empty());
    Menu { console, sections, other, choices: choices(console).await? }.render().map_err(Problem::internal)
}

/// The tenants that this browser can enter with no further login, through any of its sessions.
async fn choices(console: &ConsoleRequest) -> Result<Vec<Choice>> {
    let (page, jar, mut choices) = (&console.page, console.page.jar(), Vec::<Choice>::new());
    let mut offer = |name: String, tenant: Option<&str>| {
        let link = page.link(&with_query("/account", &[("tenant", tenant)]));
        if choices.iter().all(|choice| choice.link != link) {
            choices.push(Choice { name, link });
        }
    };
    for slot in std::iter::once(None).chain(jar.tenants().into_iter().map(Some)) {
        let CookieSession::Session(caller) = jar.open(slot.as_ref()).await? else { continue };
        let memberships = profile::memberships_of(&crate::auth::identify::Person::unchecked(caller)?).await?;
        if slot.is_none() && (memberships.is_empty() || console.person.session().bound) {
            offer("Personal account".into(), None);
        }
        for membership in memberships {
            offer(membership.display_name, Some(membership.tenant.as_str()));
        }
    }
    Ok(choices)
}
