//! What a user's document says of the person.

use serde_json::Value;

use super::Document;
use crate::model::Email;
use crate::model::provider::{Profile, ProviderSettings};

pub struct Person<'a>(pub &'a Document);

impl Person<'_> {
    fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name)?.as_str()
    }

    /// `None` if the document does not say.
    pub fn is_active(&self) -> Option<bool> {
        self.0.get("active")?.as_bool()
    }

    /// As they were sent: the primary one first, then those for work.
    pub fn addresses(&self) -> Vec<&str> {
        let mut emails: Vec<&Value> = self.0.get("emails").and_then(Value::as_array).into_iter().flatten().collect();
        let is_for_work = |email: &Value| email["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("work"));
        emails.sort_by_key(|email| (email["primary"] != true, !is_for_work(email)));
        emails.into_iter().filter_map(|email| email["value"].as_str()).collect()
    }

    /// The first of them, or else the `userName`, that is an email address within the provider's domains.
    pub fn email(&self, config: &ProviderSettings) -> Option<Email> {
        let mut candidates =
            self.addresses().into_iter().chain(self.text("userName")).filter_map(|text| text.parse().ok());
        candidates.find(|email| config.admits(email))
    }

    /// The names, as a login would bring them.
    pub fn profile(&self) -> Profile {
        let part = |part: &str| Some(self.0.get("name")?[part].as_str()?.to_owned());
        Profile {
            name: self.text("displayName").map(str::to_owned).or_else(|| part("formatted")),
            given_name: part("givenName"),
            family_name: part("familyName"),
            username: self.text("userName").map(str::to_owned),
            ..Profile::default()
        }
    }
}
