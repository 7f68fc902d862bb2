//! The steps between a first proof and a session: a second factor, setting one up, and a new password.

use askama::Template;
use axum::response::Response;

use super::Door;
use super::arrival::{Arrival, step_cookie};
use crate::auth::account::{Subject, passwords};
use crate::auth::signin::second_factor;
use crate::auth::signin::steps::{Login, allowed_methods};
use crate::auth::{Kind, Problem, Result, passkeys};
use crate::http::cookies::with_cookies;
use crate::model::{MfaMethod, PasswordPolicy, Plain};
use crate::pages::enrol::{self, Enrol, Progress, challenge, passkey_response};
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::Reveal;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;
use crate::store::tickets::Purpose;

impl Door {
    fn token(&self) -> Plain {
        Plain::new(step_cookie(self.visit.service(), self.name()).read(&self.visit.headers).unwrap_or_default())
    }

    async fn resume(&self, purpose: Purpose) -> Result<Login> {
        Login::resume(self.visit.view.clone(), self.visit.client.clone(), purpose, &self.token()).await
    }

    async fn subject(&self, purpose: Purpose) -> Result<Subject> {
        Ok(Subject::Step(self.resume(purpose).await?, self.token()))
    }

    /// A login that has run out begins again, and still leads to the same place.
    fn restart(&self, problem: Problem) -> Result<Response> {
        if problem.kind == Kind::Unauthenticated {
            Ok(self.visit.go(&self.start_path(), &problem.detail))
        } else {
            Err(problem)
        }
    }
}

#[derive(Template)]
#[template(path = "entrance/mfa.html")]
struct MfaPage<'a> {
    door: &'a Door,
    visit: &'a Visit,
    app: bool,
    mail: bool,
    passkey: bool,
}

pub async fn show_mfa(visit: Visit) -> Result<Response> {
    let door = Door::of(visit).await?;
    let methods = match door.resume(Purpose::Mfa).await {
        Ok(login) => login.second_factors().await?,
        Err(problem) => return door.restart(problem),
    };
    let [app, mail, passkey] =
        [MfaMethod::Totp, MfaMethod::Email, MfaMethod::Passkey].map(|method| methods.contains(&method));
    let page = MfaPage { door: &door, visit: &door.visit, app, mail, passkey };
    door.visit.card(door.tenant.as_deref(), "Confirm that it is you", page).await
}

pub async fn pass_mfa(visit: Visit) -> Result<Outcome> {
    let door = Door::of(visit).await?;
    let (view, client, sent, token) =
        (door.visit.view.clone(), door.visit.client.clone(), &door.visit.sent, door.token());
    let step = match sent.action() {
        "code" => second_factor::verify(view, client, &token, &sent.secret("code")?).await?,
        "mail" => {
            return second_factor::send_code(view, client, &token)
                .await
                .map(|()| Outcome::Done("A code is on its way to you."));
        }
        "challenge" => return Ok(challenge(passkeys::login::begin_step(view, client, &token).await)),
        "passkey" => passkeys::login::finish_step(view, client, &token, &passkey_response(sent)?).await?,
        _ => return Err(unknown_action()),
    };
    Ok(door.onward(step).await)
}

#[derive(Template)]
#[template(path = "entrance/setup.html")]
struct SetupPage<'a> {
    door: &'a Door,
    enrol: Enrol<'a>,
}

pub async fn show_setup(visit: Visit) -> Result<Response> {
    let door = Door::of(visit).await?;
    let methods = match door.resume(Purpose::MfaSetup).await {
        Ok(login) => allowed_methods(login.authorities()),
        Err(problem) => return door.restart(problem),
    };
    let page = SetupPage { door: &door, enrol: Enrol::new(&door.visit, methods)? };
    door.visit.card(door.tenant.as_deref(), "Set up a second factor", page).await
}

#[derive(Template)]
#[template(source = r#"<a class="button primary" href="{{ location }}">I have saved them: continue</a>"#, ext = "html")]
struct Onward {
    location: String,
}

pub async fn set_up(visit: Visit) -> Result<Outcome> {
    let mut door = Door::of(visit).await?;
    let (codes, step) = match enrol::act(door.subject(Purpose::MfaSetup).await?, &door.visit.sent).await? {
        Progress::Begun(outcome) => return Ok(outcome),
        Progress::Finished(codes, step) => (codes, step.ok_or_else(no_step)?),
    };
    if codes.is_empty() {
        return Ok(door.onward(step).await);
    }
    door.visit.reveal = Some(Reveal::backup_codes(codes));
    let (visit, tenant) = (&door.visit, door.tenant.as_deref());
    let Arrival { location, cookies } = Arrival::at(visit.jar(), tenant, step, door.return_to()).await?;
    Ok(Outcome::Answer(with_cookies(visit.card(tenant, "You are all set", Onward { location }).await?, cookies)))
}

#[derive(Template)]
#[template(path = "entrance/new_password.html")]
pub(super) struct NewPasswordPage<'a> {
    pub visit: &'a Visit,
    pub intro: &'a str,
    pub email: &'a str,
    pub policy: PasswordPolicy,
}

pub async fn show_password(visit: Visit) -> Result<Response> {
    let door = Door::of(visit).await?;
    let account = match door.resume(Purpose::PasswordChange).await {
        Ok(login) => login.account,
        Err(problem) => return door.restart(problem),
    };
    let (visit, intro) = (&door.visit, "Your password is temporary or has expired. Choose a new one to go on.");
    let page = NewPasswordPage {
        visit,
        intro,
        email: account.email.as_str(),
        policy: visit.view.policy_for(&account).await?.password,
    };
    visit.card(door.tenant.as_deref(), "Choose a new password", page).await
}

pub async fn change_password(visit: Visit) -> Result<Outcome> {
    let door = Door::of(visit).await?;
    let (subject, new) = (door.subject(Purpose::PasswordChange).await?, door.visit.sent.secret("new_password")?);
    Ok(door.onward(passwords::change(subject, None, &new).await?.ok_or_else(no_step)?).await)
}

fn no_step() -> Problem {
    Problem::internal("a step of a login led to no other")
}
