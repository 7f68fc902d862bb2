//! The password, second factors, passkeys and linked providers.

use askama::Template;
use axum::response::Response;

use super::sessions::logged_out_page;
use crate::auth::Result;
use crate::auth::account::mfa::{self, MfaStatus};
use crate::auth::account::{Subject, passwords, remove_factor, revoke_all};
use crate::auth::passkeys::manage as passkeys;
use crate::auth::passkeys::manage::PasskeyInfo;
use crate::auth::sso::links;
use crate::auth::sso::login_options::{self, LoginOption};
use crate::model::{MfaMethod, PasswordPolicy};
use crate::pages::console::ConsoleRequest;
use crate::pages::mfa_setup::{self, MfaSetupForm, SetupProgress};
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::{FormOutcome, to_provider};
use crate::store::sso::identities::Identity;

#[derive(Template)]
#[template(path = "account/security.html")]
struct SecurityPage<'a> {
    console: &'a ConsoleRequest,
    policy: PasswordPolicy,
    /// Why the password cannot be changed, if so.
    fixed_password: Option<String>,
    status: MfaStatus,
    passkeys: Vec<PasskeyInfo>,
    enrol: MfaSetupForm<'a>,
    /// The way to a fresh login, if changing one's ways in needs one.
    log_in_again: Option<String>,
    identities: Vec<Identity>,
    providers: Vec<LoginOption>,
}

impl SecurityPage<'_> {
    fn has(&self, method: MfaMethod) -> bool {
        self.status.methods.contains(&method)
    }

    fn provider_of<'a>(&'a self, identity: &'a Identity) -> &'a str {
        let offer = self.providers.iter().find(|offer| offer.name == identity.provider);
        offer.map_or(identity.provider.as_str(), |offer| &offer.display_name)
    }

    fn is_linked(&self, offer: &LoginOption) -> bool {
        self.identities.iter().any(|identity| identity.provider == offer.name)
    }

    fn passkey_stands_in(&self) -> bool {
        mfa::used_passkey(&self.console.person) && self.log_in_again.is_none()
    }
}

#[derive(Template)]
#[template(path = "account/own_login.html")]
struct OwnLogin {
    login: String,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    if let Some(login) = console.own_login() {
        return console.show("Security", OwnLogin { login }).await;
    }
    let (page, person) = (&console.page, &console.person);
    let (status, policy_tenants) =
        (mfa::status(person).await?, Subject::Session(person.clone()).policy_tenants().await?);
    let mut offered = status.allowed_methods.clone();
    offered.retain(|method| mfa::check_offered(&policy_tenants, *method).is_ok());
    offered.retain(|method| *method == MfaMethod::Passkey || !status.methods.contains(method));
    let page = SecurityPage {
        console: &console,
        policy: page.snapshot.policy_for(&person.account).await?.password,
        fixed_password: passwords::check_replaceable(&person.account).err().map(|problem| problem.detail),
        passkeys: passkeys::list(person).await?.items,
        enrol: MfaSetupForm::new(page, offered)?,
        log_in_again: console.log_in_again().await?,
        identities: links::list(person).await?,
        providers: login_options::for_account(&page.snapshot, &person.account).await?,
        status,
    };
    console.show("Security", page).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (here, ConsoleRequest { page, person, .. }) = (console.path("/account/security"), console);
    let (sent, account) = (&page.sent, person.account.id.clone());
    let notice = match sent.action() {
        "password" => {
            let (current, new) = (sent.secret("current_password")?, sent.secret("new_password")?);
            passwords::change(Subject::Session(person), Some(&current), &new).await?;
            let done = page.go(page.here(), "Your password is changed, and your other sessions have ended.");
            return page.after_new_password(&account, done).await;
        }
        "revoke-all" => {
            let [current, new] = ["current_password", "new_password"].map(|field| sent.secret(field).ok());
            revoke_all::revoke_all(&person, current.as_ref(), new.as_ref()).await?;
            let done =
                logged_out_page(&page, &person, "All access is revoked. Log in, and set up a second factor again.")
                    .await?;
            return page.after_new_password(&account, done).await;
        }
        "rename" => {
            passkeys::rename(&person, sent.text("id"), &sent.get("name")?).await.map(|_| "The passkey is renamed.")?
        }
        "remove" => passkeys::remove(&person, sent.text("id")).await.map(|()| "The passkey is removed.")?,
        "remove-factor" => {
            remove_factor::remove(&person, sent.get("id")?).await.map(|()| "The second factor is removed.")?
        }
        "link" => {
            return links::start_in_browser(&person, None, &sent.get("id")?, &here).await.map(to_provider);
        }
        "unlink" => links::unlink(&person, sent.text("id")).await.map(|()| "The provider is unlinked.")?,
        "mail" => mfa::send_code(&person).await.map(|()| "A code is on its way to you.")?,
        "renew" => {
            let codes = mfa::renew_backup_codes(&person, sent.secret("code").ok().as_ref()).await?;
            return Ok(FormOutcome::OneTimeSecret(OneTimeSecret::backup_codes(codes)));
        }
        "disable" => {
            mfa::disable(&person, sent.secret("password").ok().as_ref(), &sent.secret("code")?).await?;
            "Your second factors are removed."
        }
        _ => match mfa_setup::act(Subject::Session(person), sent).await? {
            SetupProgress::Begun(outcome) => return Ok(outcome),
            SetupProgress::Finished(codes, _) if codes.is_empty() => "The passkey is added.",
            SetupProgress::Finished(codes, _) => {
                return Ok(FormOutcome::OneTimeSecret(OneTimeSecret::backup_codes(codes)));
            }
        },
    };
    Ok(FormOutcome::Done(notice))
}
