//! Making a personal account, proving its address, and joining a tenant by invitation.

use askama::Template;
use axum::response::Response;

use super::after_login;
use super::login::may_register;
use super::recovery::link_token;
use crate::auth::admin::invitations;
use crate::auth::identify::Person;
use crate::auth::registration::{self, NewAccount, Registered};
use crate::auth::signin::password;
use crate::auth::{Problem, Registration, Result};
use crate::http::cookies::Held;
use crate::http::with_query;
use crate::model::{Email, Name, PasswordPolicy};
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;
use crate::store::invitations::Invitation;
use crate::store::tickets::{self, Purpose};

const AWAITS_APPROVAL: &str =
    "Your account is waiting for an administrator's approval. You can log in once it has that.";

async fn personal_policy(visit: &Visit) -> Result<PasswordPolicy> {
    Ok(visit.view.platform().await?.map(|platform| platform.policy.password.clone()).unwrap_or_default())
}

#[derive(Template)]
#[template(path = "entrance/register.html")]
struct RegisterPage<'a> {
    visit: &'a Visit,
    policy: PasswordPolicy,
    gets_tenant: bool,
}

pub async fn show_register(visit: Visit) -> Result<Response> {
    if !may_register(&visit).await? {
        return Err(Problem::denied("Registration is by invitation only."));
    }
    let settings = &visit.service().settings;
    let founds = settings.first_user_owns_default && visit.view.founder().await?.is_none();
    let gets_tenant = settings.registration == Registration::Open && !founds;
    visit
        .card(
            None,
            "Create an account",
            RegisterPage { visit: &visit, policy: personal_policy(&visit).await?, gets_tenant },
        )
        .await
}

pub async fn register(visit: Visit) -> Result<Outcome> {
    sign_up(&visit, visit.sent.get("email")?, false, None).await
}

async fn sign_up(visit: &Visit, email: Email, invited: bool, return_to: Option<&str>) -> Result<Outcome> {
    let Visit { view, client, sent, .. } = visit;
    let new = NewAccount {
        email,
        display_name: sent.maybe("display_name")?,
        password: sent.secret("password")?,
        invitation: invited.then(|| link_token(visit)),
        tenant_name: sent.maybe("tenant_name")?,
        start_afresh: sent.has("afresh"),
    };
    let notice = match registration::register(view.clone(), client.clone(), &new).await? {
        Registered::Active { user_id } => {
            let view = view.service.view().await?;
            // An invitation may have made a managed account.
            let tenant = view
                .tenant_by_id(view.account(&user_id).await?.as_ref().and_then(|account| account.tenant_id.as_ref()))
                .await?;
            let Ok(step) = password::log_in(view, client.clone(), tenant.clone(), &new.email, &new.password, "").await
            else {
                return Ok(to_login("Your account is ready. Log in to use it."));
            };
            return Ok(Outcome::Answer(after_login(visit.jar(), tenant, step, return_to).await));
        }
        Registered::PendingApproval if view.service.settings.has_mail => {
            "Follow the link that we have mailed you. An administrator also has to approve your account."
        }
        Registered::PendingApproval => AWAITS_APPROVAL,
        Registered::PendingVerification => {
            "Follow the link that we have mailed you within 15 minutes, to confirm your address."
        }
    };
    Ok(to_login(notice))
}

fn to_login(notice: &'static str) -> Outcome {
    Outcome::Go("/login?prompt=login".into(), notice)
}

#[derive(Template)]
#[template(path = "entrance/verify.html")]
struct VerifyPage<'a> {
    visit: &'a Visit,
    email: &'a str,
}

pub async fn show_verify(visit: Visit) -> Result<Response> {
    let (view, token) = (&visit.view, link_token(&visit));
    let ticket =
        tickets::peek::<Option<Name>>(&mut view.service.db.read(), Purpose::VerifyEmail, &token, view.now).await?;
    let account =
        view.account(&ticket.ok_or_else(Problem::dead_link)?.account_id).await?.ok_or_else(Problem::dead_link)?;
    visit.card(None, "Confirm your address", VerifyPage { visit: &visit, email: account.email.as_str() }).await
}

pub async fn verify(visit: Visit) -> Result<Outcome> {
    let (token, password) = (link_token(&visit), visit.sent.secret("password")?);
    Ok(to_login(
        match registration::verify_address(visit.view, visit.client, &token, &password, visit.sent.has("afresh"))
            .await?
        {
            Registered::Active { .. } => "Your address is confirmed. Log in to start.",
            _ => AWAITS_APPROVAL,
        },
    ))
}

#[derive(Template)]
#[template(path = "entrance/invitation.html")]
struct InvitationPage<'a> {
    visit: &'a Visit,
    invitation: &'a Invitation,
    tenant: &'a str,
    policy: PasswordPolicy,
    logged_in: bool,
    login: String,
}

/// The browser's personal account, if the invitation is for it.
async fn invitee(visit: &Visit, invitation: &Invitation) -> Result<Option<Person>> {
    let Held::Session(caller) = visit.jar().open(None).await? else { return Ok(None) };
    Ok(Some(Person::of(caller, &[]).await?).filter(|person| person.account.email.is_same_mailbox(&invitation.email)))
}

pub async fn show_invitation(visit: Visit) -> Result<Response> {
    let invitation = invitations::peek(&visit.view, &link_token(&visit)).await?;
    let tenant = visit.view.tenant(invitation.tenant_id.as_str()).await?.ok_or_else(Problem::dead_link)?;
    let login =
        [("prompt", Some("login")), ("login_hint", Some(invitation.email.as_str())), ("return_to", Some(visit.here()))];
    let page = InvitationPage {
        visit: &visit,
        invitation: &invitation,
        tenant: &tenant.display_name,
        policy: personal_policy(&visit).await?,
        logged_in: invitee(&visit, &invitation).await?.is_some(),
        login: visit.link(&with_query("/login", &login)),
    };
    visit.card(Some(&tenant), "You are invited", page).await
}

pub async fn join(visit: Visit) -> Result<Outcome> {
    let token = link_token(&visit);
    let invitation = invitations::peek(&visit.view, &token).await?;
    let home = with_query("/account", &[("tenant", Some(invitation.tenant_id.as_str()))]);
    match invitee(&visit, &invitation).await? {
        Some(person) => invitations::accept(&person, &token).await.map(|_| Outcome::Go(home, "You have joined.")),
        None => sign_up(&visit, invitation.email, true, Some(&home)).await,
    }
}
