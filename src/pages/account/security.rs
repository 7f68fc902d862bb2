//! The password, second factors, passkeys and linked providers.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::sessions::farewell;
use crate::auth::Result;
use crate::auth::account::mfa::{self, MfaStatus};
use crate::auth::account::{Subject, passwords, revoke_all};
use crate::auth::passkeys::manage as passkeys;
use crate::auth::passkeys::manage::PasskeyInfo;
use crate::auth::sso::links;
use crate::auth::sso::offers::{self, Offer};
use crate::http::cookies::with_cookies;
use crate::model::{MfaMethod, PasswordPolicy};
use crate::pages::console::Desk;
use crate::pages::enrol::{self, Enrol, Progress};
use crate::pages::one_time_secret::Reveal;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;
use crate::store::sso::identities::Identity;

#[derive(Template)]
#[template(path = "account/security.html")]
struct SecurityPage<'a> {
    desk: &'a Desk,
    policy: PasswordPolicy,
    /// Why the password cannot be changed, if so.
    fixed_password: Option<String>,
    status: MfaStatus,
    passkeys: Vec<PasskeyInfo>,
    enrol: Enrol<'a>,
    /// The way to a fresh login, if changing one's ways in needs one.
    log_in_again: Option<String>,
    identities: Vec<Identity>,
    providers: Vec<Offer>,
}

impl SecurityPage<'_> {
    fn has(&self, method: MfaMethod) -> bool {
        self.status.methods.contains(&method)
    }

    fn provider_of<'a>(&'a self, identity: &'a Identity) -> &'a str {
        let offer = self.providers.iter().find(|offer| offer.name == identity.provider);
        offer.map_or(identity.provider.as_str(), |offer| &offer.display_name)
    }

    fn is_linked(&self, offer: &Offer) -> bool {
        self.identities.iter().any(|identity| identity.provider == offer.name)
    }

    fn passkey_stands_in(&self) -> bool {
        mfa::used_passkey(&self.desk.person) && self.log_in_again.is_none()
    }
}

pub async fn show(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let (visit, person) = (&desk.visit, &desk.person);
    let (status, authorities) = (mfa::status(person).await?, Subject::Session(person.clone()).authorities().await?);
    let mut offered = status.allowed_methods.clone();
    offered.retain(|method| mfa::check_offered(&authorities, *method).is_ok());
    offered.retain(|method| *method == MfaMethod::Passkey || !status.methods.contains(method));
    let page = SecurityPage {
        desk: &desk,
        policy: visit.view.policy_for(&person.account).await?.password,
        fixed_password: passwords::check_replaceable(&person.account).err().map(|problem| problem.detail),
        passkeys: passkeys::list(person).await?.items,
        enrol: Enrol::new(visit, offered)?,
        log_in_again: desk.log_in_again().await?,
        identities: links::list(person).await?,
        providers: offers::for_account(&visit.view, &person.account).await?,
        status,
    };
    desk.show("Security", page).await
}

pub async fn act(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    let (here, Desk { visit, person, .. }) = (desk.path("/account/security"), desk);
    let (sent, account) = (&visit.sent, person.account.id.clone());
    let notice = match sent.action() {
        "password" => {
            let (current, new) = (sent.secret("current_password")?, sent.secret("new_password")?);
            passwords::change(Subject::Session(person), Some(&current), &new).await?;
            let done = visit.go(visit.here(), "Your password is changed, and your other sessions have ended.");
            return visit.after_new_password(&account, done).await;
        }
        "revoke-all" => {
            let [current, new] = ["current_password", "new_password"].map(|field| sent.secret(field).ok());
            revoke_all::revoke_all(&person, current.as_ref(), new.as_ref()).await?;
            let done =
                farewell(&visit, &person, "All access is revoked. Log in, and set up a second factor again.").await?;
            return visit.after_new_password(&account, done).await;
        }
        "rename" => {
            passkeys::rename(&person, sent.text("id"), &sent.get("name")?).await.map(|_| "The passkey is renamed.")?
        }
        "remove" => passkeys::remove(&person, sent.text("id")).await.map(|()| "The passkey is removed.")?,
        "link" => {
            let departure = links::start_in_browser(&person, &sent.get("id")?, &here).await?;
            let cookie = departure.set_cookie.and_then(|cookie| cookie.parse().ok());
            return Ok(Outcome::Answer(with_cookies(Redirect::to(&departure.url).into_response(), cookie)));
        }
        "unlink" => links::unlink(&person, sent.text("id")).await.map(|()| "The provider is unlinked.")?,
        "mail" => mfa::send_code(&person).await.map(|()| "A code is on its way to you.")?,
        "renew" => {
            let codes = mfa::renew_backup_codes(&person, sent.secret("code").ok().as_ref()).await?;
            return Ok(Outcome::Reveal(Reveal::backup_codes(codes)));
        }
        "disable" => {
            mfa::disable(&person, sent.secret("password").ok().as_ref(), &sent.secret("code")?).await?;
            "Your second factors are removed."
        }
        _ => match enrol::act(Subject::Session(person), sent).await? {
            Progress::Begun(outcome) => return Ok(outcome),
            Progress::Finished(codes, _) if codes.is_empty() => "The passkey is added.",
            Progress::Finished(codes, _) => return Ok(Outcome::Reveal(Reveal::backup_codes(codes))),
        },
    };
    Ok(Outcome::Done(notice))
}
