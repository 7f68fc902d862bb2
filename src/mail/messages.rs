//! The text of each email. Links are built from the public URL, never from a request.

use std::sync::Arc;

use crate::model::{Email, PublicUrl, SecretString, Span};
use crate::store::accounts::Account;
use crate::store::invitations::Invitation;
use crate::store::outbox::{self, Button, Message, Priority};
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
    Message {
        to: to.clone(),
        subject: one_line(subject),
        body: SecretString::new(paragraphs.join("\n\n") + "\n"),
        buttons: Vec::new(),
    }
}

/// `lead`, a link that the HTML part shows as a button, and `after`.
fn with_link(to: &Email, subject: &str, lead: &[&str], (label, url): (&str, &str), after: &[&str]) -> Message {
    let button = Button { paragraph: SecretString::new(url), label: label.to_owned(), url: SecretString::new(url) };
    Message { buttons: vec![button], ..message(to, subject, &[lead, &[url], after].concat()) }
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
    let lead = [
        &*greeting(account),
        &format!("An account at {tenant} is ready for you. Choose your password within 24 hours:"),
    ];
    let subject = format!("Welcome to {tenant}");
    let message = with_link(&account.email, &subject, &lead, ("Choose a password", &link(url, "reset", &token)), &[]);
    outbox::enqueue(tx, keyring, Some(tenant_id), Priority::Bulk, &message).await
}

fn greeting(account: &Account) -> String {
    format!("Hello {},", one_line(account.name()))
}

pub fn password_reset(url: &PublicUrl, account: &Account, token: &SecretString) -> Message {
    with_link(
        &account.email,
        "Reset your password",
        &[&greeting(account), "Choose a new password within an hour:"],
        ("Choose a password", &link(url, "reset", token)),
        &["If you did not expect this, you can ignore it."],
    )
}

/// It has no name in it: a stranger chose that.
pub fn verify_email(url: &PublicUrl, to: &Email, token: &SecretString) -> Message {
    with_link(
        to,
        "Verify your email address",
        &["Verify this email address within 15 minutes:"],
        ("Verify email address", &link(url, "verify", token)),
        &["If you did not register, ignore this."],
    )
}

pub fn change_email(url: &PublicUrl, to: &Email, token: &SecretString) -> Message {
    with_link(
        to,
        "Confirm your new email address",
        &["To make this the email address of your account, confirm it within 15 minutes:"],
        ("Confirm email address", &link(url, "account/email", token)),
        &["If you did not ask for this, ignore it."],
    )
}

pub fn already_registered(url: &PublicUrl, to: &Email) -> Message {
    let lead = [
        "Someone tried to register this email address, which already has an account. Nothing has changed.",
        "If that was you, log in or reset your password:",
    ];
    with_link(to, "You already have an account", &lead, ("Log in", &format!("{url}/login")), &[])
}

/// `inviter` is `None` for a key that belongs to no person.
pub fn invitation(
    url: &PublicUrl,
    invitation: &Invitation,
    tenant: &Tenant,
    inviter: Option<&Account>,
    token: &SecretString,
) -> Message {
    let (tenant, role) = (one_line(&tenant.display_name), &invitation.role);
    let who = inviter.map_or("You are invited".to_owned(), |inviter| {
        format!("{} ({}) has invited you", one_line(inviter.name()), inviter.email)
    });
    with_link(
        &invitation.email,
        &format!("Join {tenant}"),
        &[&format!("{who} to join {tenant} as {role}. Accept within 7 days:")],
        ("Accept the invitation", &invitation_link(url, token)),
        &["If you do not know this organisation, ignore this."],
    )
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

/// For an admin who has asked for these.
pub fn new_user(url: &PublicUrl, to: &Email, tenant: &Tenant, account: &Account) -> Message {
    let name = one_line(&tenant.display_name);
    with_link(
        to,
        &format!("Someone has joined {name}"),
        &[&format!("{} has joined {name}.", account.email)],
        ("See their page", &format!("{url}/admin/people/{}?tenant={}", account.id, tenant.name)),
        &["You can turn these emails off on the People page."],
    )
}

pub fn your_tenants(url: &PublicUrl, to: &Email, tenants: &[Arc<Tenant>], query: &str) -> Message {
    let button = |tenant: &Arc<Tenant>| {
        let (label, url) = (one_line(&tenant.display_name), format!("{}/login{query}", url.issuer(&tenant.name)));
        let paragraph = SecretString::new(format!("{label}\n{url}"));
        Button { paragraph, label: format!("{label} ({})", tenant.name), url: SecretString::new(url) }
    };
    let buttons: Vec<Button> = tenants.iter().map(button).collect();
    let list = buttons.iter().map(|button| button.paragraph.expose()).collect::<Vec<_>>().join("\n\n");
    let body = [
        "This email address can log in to these organisations:",
        &list,
        "If you did not ask for this list, you can ignore it.",
    ];
    Message { buttons, ..message(to, "Your organisations", &body) }
}

/// With no `token`, the email address has an account there already.
pub fn sign_up(url: &PublicUrl, to: &Email, tenant: &Tenant, token: Option<&SecretString>) -> Message {
    let (name, pages) = (one_line(&tenant.display_name), url.issuer(&tenant.name));
    let (lead, label, link) = match token {
        Some(token) => (
            format!("Create your account at {name} within 15 minutes:"),
            "Create your account",
            format!("{pages}/register?token={}", token.expose()),
        ),
        None => (
            format!("This email address already has an account at {name}. Log in, or reset your password:"),
            "Log in",
            format!("{pages}/login"),
        ),
    };
    with_link(
        to,
        &format!("Your account at {name}"),
        &[&lead],
        (label, &link),
        &["If you did not sign up, ignore this."],
    )
}
