//! The text of each email. Links are built from the public URL, never from a request.

use std::sync::Arc;

use crate::model::{Email, Name, PublicUrl, SecretString, Span};
use crate::store::accounts::Account;
use crate::store::outbox::{self, Message, Priority};
use crate::store::tenants::Tenant;
use crate::store::tickets::{self, Purpose};
use crate::store::{Keyring, Result, Tx};

const WELCOME_LIFETIME: Span = Span::hours(24);
pub const RESET_LIFETIME: Span = Span::hours(1);
pub const VERIFY_LIFETIME: Span = Span::minutes(15);
pub const INVITATION_LIFETIME: Span = Span::days(7);
pub const CODE_LIFETIME: Span = Span::minutes(10);

/// A name is one line, so that it cannot add a header or pose as a paragraph of ours.
fn one_line(name: &str) -> String {
    name.split(|c: char| c.is_control() || c.is_whitespace())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

pub(super) fn message(to: &Email, subject: &str, paragraphs: &[&str]) -> Message {
    Message { to: to.clone(), subject: one_line(subject), body: SecretString::new(paragraphs.join("\n\n") + "\n") }
}

fn link(url: &PublicUrl, page: &str, token: &SecretString) -> String {
    format!("{url}/{page}?token={}", token.expose())
}

pub fn invitation_link(url: &PublicUrl, token: &SecretString) -> String {
    link(url, "invitation", token)
}

/// Queues an email with a link by which a new user chooses a password. Call it after any `set_password`.
pub async fn welcome(
    tx: &mut Tx,
    keyring: &Keyring,
    url: &PublicUrl,
    tenant: &Tenant,
    account: &Account,
) -> Result<()> {
    let token = tickets::issue(tx, Purpose::PasswordReset, &account.id, &account.email, WELCOME_LIFETIME).await?;
    let (tenant_id, tenant) = (&tenant.id, one_line(&tenant.display_name));
    let body = [
        &*format!("Hello {},", one_line(account.name())),
        &format!("An account at {tenant} is ready for you. Choose your password within 24 hours:"),
        &link(url, "reset", &token),
    ];
    outbox::enqueue(
        tx,
        keyring,
        Some(tenant_id),
        Priority::Bulk,
        &message(&account.email, &format!("Welcome to {tenant}"), &body),
    )
    .await
}

pub fn password_reset(url: &PublicUrl, account: &Account, token: &SecretString) -> Message {
    let body = [
        &*format!("Hello {},", one_line(account.name())),
        "Choose a new password within an hour:",
        &link(url, "reset", token),
        "If you did not expect this, you can ignore it.",
    ];
    message(&account.email, "Reset your password", &body)
}

/// It has no name in it: a stranger chose that.
pub fn verify_email(url: &PublicUrl, to: &Email, token: &SecretString) -> Message {
    let body = [
        "Verify this email address within 15 minutes:",
        &link(url, "verify", token),
        "If you did not register, ignore this.",
    ];
    message(to, "Verify your email address", &body)
}

pub fn already_registered(url: &PublicUrl, to: &Email) -> Message {
    let body = [
        "Someone tried to register this email address, which already has an account. Nothing has changed.",
        &format!("If that was you, log in or reset your password at {url}/login"),
    ];
    message(to, "You already have an account", &body)
}

pub fn invitation(url: &PublicUrl, to: &Email, tenant: &Tenant, role: &Name, token: &SecretString) -> Message {
    let tenant = one_line(&tenant.display_name);
    let body =
        [&*format!("You are invited to join {tenant} as {role}. Accept within 7 days:"), &invitation_link(url, token)];
    message(to, &format!("Join {tenant}"), &body)
}

pub fn mfa_code(to: &Email, code: &SecretString) -> Message {
    let body = [
        &*format!("Your code is {}", code.expose()),
        "It lasts 10 minutes. If you did not ask for it, change your password.",
    ];
    message(to, "Your sign-in code", &body)
}

pub fn new_account(to: &Email, account: &Account) -> Message {
    message(
        to,
        "A new account has registered",
        &[&format!("{} has registered. Its id is {}.", account.email, account.id)],
    )
}

pub fn your_tenants(url: &PublicUrl, to: &Email, tenants: &[Arc<Tenant>], query: &str) -> Message {
    let entry =
        |tenant: &Arc<Tenant>| format!("{}\n{}/login{query}", one_line(&tenant.display_name), url.issuer(&tenant.name));
    let list = tenants.iter().map(entry).collect::<Vec<_>>().join("\n\n");
    let body = [
        "This email address can log in to these organisations:",
        &list,
        "If you did not ask for this list, you can ignore it.",
    ];
    message(to, "Your organisations", &body)
}

/// With no `token`, the email address has an account there already.
pub fn sign_up(url: &PublicUrl, to: &Email, tenant: &Tenant, token: Option<&SecretString>) -> Message {
    let (name, pages) = (one_line(&tenant.display_name), url.issuer(&tenant.name));
    let (lead, link) = match token {
        Some(token) => (
            format!("Create your account at {name} within 15 minutes:"),
            format!("{pages}/register?token={}", token.expose()),
        ),
        None => (
            format!("This email address already has an account at {name}. Log in, or reset your password:"),
            format!("{pages}/login"),
        ),
    };
    message(to, &format!("Your account at {name}"), &[&lead, &link, "If you did not sign up, ignore this."])
}
