//! The steps between a first factor and a session: a second factor, setting one up, and a new password.

use askama::Template;
use axum::response::Response;

use crate::auth::account::{Subject, passwords};
use crate::auth::signin::second_factor;
use crate::auth::signin::steps::{Login, allowed_methods};
use crate::auth::{Problem, ProblemKind, Result, passkeys};
use crate::http::cookies::with_cookies;
use crate::model::{MfaMethod, PasswordPolicy, SecretString};
use crate::pages::form::unknown_action;
use crate::pages::login::LoginContext;
use crate::pages::login::next_page::{NextPage, step_cookie};
use crate::pages::mfa_setup::{self, MfaSetupForm, SetupProgress, challenge, passkey_response};
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::tickets::Purpose;

impl LoginContext {
    fn token(&self) -> SecretString {
        SecretString::new(step_cookie(self.page.service(), self.name()).read(&self.page.headers).unwrap_or_default())
    }

    async fn resume(&self, purpose: Purpose) -> Result<Login> {
        Login::resume(self.page.snapshot.clone(), self.page.request_info.clone(), purpose, &self.token()).await
    }

    async fn subject(&self, purpose: Purpose) -> Result<Subject> {
        Ok(Subject::Step(self.resume(purpose).await?, self.token()))
    }

    /// A login that has run out begins again, and still leads to the same place.
    fn restart(&self, problem: Problem) -> Result<Response> {
        if problem.kind == ProblemKind::Unauthenticated {
            Ok(self.page.go(&self.start_path(), &problem.detail))
        } else {
            Err(problem)
        }
    }
}

#[derive(Template)]
#[template(path = "login/mfa.html")]
struct MfaPage<'a> {
    context: &'a LoginContext,
    page: &'a PageRequest,
    app: bool,
    mail: bool,
    passkey: bool,
}

pub async fn show_mfa(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    let methods = match context.resume(Purpose::Mfa).await {
        Ok(login) => login.second_factors().await?,
        Err(problem) => return context.restart(problem),
    };
    let [app, mail, passkey] =
        [MfaMethod::Totp, MfaMethod::Email, MfaMethod::Passkey].map(|method| methods.contains(&method));
    let content = MfaPage { context: &context, page: &context.page, app, mail, passkey };
    context.page.card(context.tenant.as_deref(), "Confirm that it is you", content).await
}

pub async fn pass_mfa(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let (snapshot, request_info, sent, token) =
        (context.page.snapshot.clone(), context.page.request_info.clone(), &context.page.sent, context.token());
    let step = match sent.action() {
        "code" => second_factor::verify(snapshot, request_info, &token, &sent.secret("code")?).await?,
        "mail" => {
            return second_factor::send_code(snapshot, request_info, &token)
                .await
                .map(|()| FormOutcome::Done("A code is on its way to you."));
        }
        "challenge" => return Ok(challenge(passkeys::login::begin_step(snapshot, request_info, &token).await)),
        "passkey" => passkeys::login::finish_step(snapshot, request_info, &token, &passkey_response(sent)?).await?,
        _ => return Err(unknown_action()),
    };
    Ok(context.onward(step).await)
}

#[derive(Template)]
#[template(path = "login/setup.html")]
struct SetupPage<'a> {
    context: &'a LoginContext,
    enrol: MfaSetupForm<'a>,
}

pub async fn show_setup(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    let methods = match context.resume(Purpose::MfaSetup).await {
        Ok(login) => allowed_methods(login.policy_tenants()),
        Err(problem) => return context.restart(problem),
    };
    let content = SetupPage { context: &context, enrol: MfaSetupForm::new(&context.page, methods)? };
    context.page.card(context.tenant.as_deref(), "Set up a second factor", content).await
}

#[derive(Template)]
#[template(source = r#"<a class="button primary" href="{{ location }}">I have saved them: continue</a>"#, ext = "html")]
struct ContinuePage {
    location: String,
}

pub async fn set_up(page: PageRequest) -> Result<FormOutcome> {
    let mut context = LoginContext::of(page).await?;
    let (codes, step) = match mfa_setup::act(context.subject(Purpose::MfaSetup).await?, &context.page.sent).await? {
        SetupProgress::Begun(outcome) => return Ok(outcome),
        SetupProgress::Finished(codes, step) => (codes, step.ok_or_else(no_step)?),
    };
    if codes.is_empty() {
        return Ok(context.onward(step).await);
    }
    context.page.one_time_secret = Some(OneTimeSecret::backup_codes(codes));
    let (page, tenant) = (&context.page, context.tenant.as_deref());
    let NextPage { location, cookies } = NextPage::at(page.jar(), tenant, step, context.return_to()).await?;
    Ok(FormOutcome::Answer(with_cookies(
        page.card(tenant, "You are all set", ContinuePage { location }).await?,
        cookies,
    )))
}

#[derive(Template)]
#[template(path = "login/new_password.html")]
pub(super) struct NewPasswordPage<'a> {
    pub page: &'a PageRequest,
    pub intro: &'a str,
    pub email: &'a str,
    pub policy: PasswordPolicy,
}

pub async fn show_password(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    let account = match context.resume(Purpose::PasswordChange).await {
        Ok(login) => login.account,
        Err(problem) => return context.restart(problem),
    };
    let (page, intro) = (&context.page, "Your password is temporary or has expired. Choose a new one to go on.");
    let content = NewPasswordPage {
        page,
        intro,
        email: account.email.as_str(),
        policy: page.snapshot.policy_for(&account).await?.password,
    };
    page.card(context.tenant.as_deref(), "Choose a new password", content).await
}

pub async fn change_password(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let (subject, new) = (context.subject(Purpose::PasswordChange).await?, context.page.sent.secret("new_password")?);
    Ok(context.onward(passwords::change(subject, None, &new).await?.ok_or_else(no_step)?).await)
}

fn no_step() -> Problem {
    Problem::internal("a step of a login led to no other")
}
