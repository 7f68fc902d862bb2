//! Whether the browser's session is recent enough and of the right person, and the way to a new login if not.

use super::Decision;
use crate::auth::Result;
use crate::auth::identify::Caller;
use crate::auth::oauth::{Parameters, refusal};
use crate::model::{Email, Reason, Span, Time};

/// Ours, in the request that the login page comes back to: the person must have authenticated since this time.
const LOGIN_AFTER: &str = "login_after";
/// Ours too: when the browser was sent to log in.
const LOGIN_ASKED: &str = "login_asked";

pub struct Freshness<'a> {
    parameters: &'a Parameters,
    prompts: Vec<&'a str>,
    max_age: Option<u32>,
    login_after: Option<Time>,
    login_asked: Option<Time>,
    login_hint: Option<&'a str>,
    /// The `sub` that the client expects.
    subject: Option<String>,
    /// Whether `prompt=select_account` asks for a tenant, and not for a new login.
    offers_tenants: bool,
    now: Time,
}

impl<'a> Freshness<'a> {
    pub fn read(parameters: &'a Parameters, subject: Option<String>, offers_tenants: bool, now: Time) -> Result<Self> {
        fn parsed<T: std::str::FromStr>(parameters: &Parameters, name: &str) -> Result<Option<T>> {
            let malformed = |_| refusal(Reason::InvalidRequest, format!("The parameter {name} is malformed."));
            parameters.optional(name)?.map(|text| text.parse().map_err(malformed)).transpose()
        }
        let prompts: Vec<&str> = parameters.optional("prompt")?.unwrap_or_default().split(' ').collect();
        if prompts.contains(&"none") && prompts.len() > 1 {
            return Err(refusal(Reason::InvalidRequest, "prompt=none cannot stand beside another value."));
        }
        Ok(Self {
            parameters,
            prompts,
            max_age: parsed(parameters, "max_age")?,
            login_after: parsed(parameters, LOGIN_AFTER)?,
            login_asked: parsed(parameters, LOGIN_ASKED)?,
            login_hint: parameters.optional("login_hint")?,
            subject,
            offers_tenants,
            now,
        })
    }

    pub fn has_prompt(&self, prompt: &str) -> bool {
        self.prompts.contains(&prompt)
    }

    fn oldest_login(&self) -> Option<Time> {
        self.max_age.map(|age| self.now - Span::seconds(age.into()))
    }

    pub fn accepts(&self, caller: &Caller) -> bool {
        let Some((session, account)) = caller.session().zip(caller.account()) else { return false };
        let hinted = self.login_hint.and_then(|hint| hint.parse::<Email>().ok());
        !self.has_prompt("login")
            && (self.offers_tenants || !self.has_prompt("select_account"))
            && self.oldest_login().is_none_or(|oldest| session.authenticated_at > oldest)
            && self.login_after.is_none_or(|after| session.authenticated_at >= after)
            && self.login_asked.is_none_or(|asked| session.created_at >= asked)
            && hinted.is_none_or(|email| email.is_same_mailbox(&account.email))
            && self.subject.as_ref().is_none_or(|subject| subject == account.id.as_str())
    }

    pub fn check_may_interact(&self) -> Result<()> {
        if self.has_prompt("none") { Err(refusal(Reason::LoginRequired, "The person has to log in.")) } else { Ok(()) }
    }

    /// `refused` is the browser's session, if it is not good enough. `again` asks even if a provider has a session.
    pub fn log_in(&self, refused: Option<&Caller>, again: bool) -> Result<Decision> {
        self.check_may_interact()?;
        // A provider that reports the same old login each time would send the browser in circles.
        let session = refused.and_then(Caller::session);
        if session.zip(self.login_asked).is_some_and(|(session, asked)| session.created_at >= asked) {
            let detail =
                "The new login was of another person than the client expects, or the provider did not ask again.";
            return Err(refusal(Reason::LoginRequired, detail));
        }
        let is_forced = self.has_prompt("login") || self.max_age == Some(0);
        let after = is_forced.then_some(self.now).or(self.oldest_login()).or(self.login_after);
        let mut query = self.query_when_met();
        if let Some(after) = after {
            query += &format!("&{LOGIN_AFTER}={after}");
        }

        let again = again || is_forced || self.login_after.is_some();
        // A first login that nothing has insisted on does not count as the one round.
        if again || after.is_some() {
            query += &format!("&{LOGIN_ASKED}={}", self.now);
        }
        Ok(Decision::LogIn {
            query,
            hint: self.login_hint.map(str::to_owned),
            again,
            max_age: self.max_age.filter(|_| !again),
        })
    }

    /// The request without what asks for a tenant or names one.
    pub fn query_for_choosing(&self) -> String {
        self.query_with_prompts(&["prompt", "organization"], &["login", "consent"])
    }

    fn query_with_prompts(&self, dropped: &[&str], prompts: &[&str]) -> String {
        let kept: Vec<&str> = prompts.iter().copied().filter(|prompt| self.has_prompt(prompt)).collect();
        let query = self.parameters.encode_without(dropped);
        if kept.is_empty() { query } else { format!("{query}&prompt={}", kept.join("+")) }
    }

    /// The request without what asks for a new login.
    pub fn query_when_met(&self) -> String {
        self.query_with_prompts(&["prompt", "max_age", "login_hint", LOGIN_AFTER, LOGIN_ASKED], &["consent"])
    }
}
