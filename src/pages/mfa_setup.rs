//! Setting up a second factor, in the account and as a step of a login.

use askama::Template;
use askama::filters::HtmlSafe;
use axum::Json;
use axum::response::IntoResponse;

use super::form::{Form, unknown_action};
use super::request::PageRequest;
use super::screen::FormOutcome;
use crate::auth::account::{Subject, mfa};
use crate::auth::passkeys::{self, Challenge};
use crate::auth::signin::steps::Step;
use crate::auth::{Problem, Result};
use crate::model::{MfaMethod, SecretString};

#[derive(Template)]
#[template(path = "mfa_setup.html")]
pub struct MfaSetupForm<'a> {
    page: &'a PageRequest,
    offered: Vec<MfaMethod>,
    /// Of an authenticator app's set-up that is under way. The form carries its URI, so that the server never hands
    /// a secret out twice, and a wrong code does not mean scanning again.
    qr_code: Option<String>,
}

impl HtmlSafe for MfaSetupForm<'_> {}

impl<'a> MfaSetupForm<'a> {
    /// Offers those of `methods` that can work in this installation.
    pub fn new(page: &'a PageRequest, mut methods: Vec<MfaMethod>) -> Result<Self> {
        methods.retain(|method| match method {
            MfaMethod::Totp => true,
            MfaMethod::Email => page.service().settings.has_mail,
            MfaMethod::Passkey => passkeys::are_possible(page.service()),
        });
        Ok(Self { page, offered: methods, qr_code: page.sent.given("uri").map(mfa::qr_code).transpose()? })
    }

    pub fn is_under_way(&self) -> bool {
        self.page.form("confirm").is_back()
    }

    pub fn is_empty(&self) -> bool {
        self.offered.is_empty() && !self.is_under_way()
    }

    fn spaced_secret(&self) -> String {
        let messages: Vec<char> = self.page.sent.text("secret").chars().collect();
        messages.chunks(4).map(String::from_iter).collect::<Vec<_>>().join(" ")
    }
}

pub enum SetupProgress {
    Begun(FormOutcome),
    /// With any new backup codes, and in a login its next step.
    Finished(Vec<SecretString>, Option<Step>),
}

pub async fn act(subject: Subject, sent: &Form) -> Result<SetupProgress> {
    match sent.action() {
        action @ ("enrol" | "replace") => {
            let setup = mfa::begin_setup(&subject, sent.get("id")?, action == "replace").await?;
            let text = |value: Option<SecretString>| value.map(|value| value.expose().to_owned()).unwrap_or_default();
            let (uri, secret) = (text(setup.otpauth_uri), text(setup.secret));
            let fields = vec![("do", "confirm".into()), ("id", String::new()), ("uri", uri), ("secret", secret)];
            Ok(SetupProgress::Begun(FormOutcome::Continue(fields)))
        }
        "confirm" => {
            let (codes, step) = mfa::finish_setup(subject, &sent.secret("code")?).await?;
            Ok(SetupProgress::Finished(codes, step))
        }
        "challenge" => Ok(SetupProgress::Begun(challenge(passkeys::manage::begin(&subject).await))),
        "passkey" => {
            let added =
                passkeys::manage::finish(subject, sent.maybe("name")?.as_ref(), &passkey_response(sent)?).await?;
            Ok(SetupProgress::Finished(added.backup_codes, added.step))
        }
        _ => Err(unknown_action()),
    }
}

/// The script asks for a challenge just before it needs one, since a page may have stood open for hours.
pub fn challenge(challenge: Result<Challenge>) -> FormOutcome {
    FormOutcome::Answer(challenge.map(Json).into_response())
}

pub fn passkey_response(sent: &Form) -> Result<passkeys::Response> {
    let credential = serde_json::from_str(sent.text("credential"));
    let credential =
        credential.map_err(|_| Problem::precondition("Passkeys need JavaScript, and a browser that has them."))?;
    Ok(passkeys::Response { challenge_token: sent.secret("challenge_token")?, credential })
}
