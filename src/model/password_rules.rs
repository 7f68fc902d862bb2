//! What a new password must be like.

use serde::{Deserialize, Serialize};

use super::{Label, Span};

pub const MAX_PASSWORD_BYTES: usize = 1024;

word_enum! {
    #[derive(Default)]
    Preset {
        #[default]
        Soc2 = "soc2",
        Nist = "nist",
    }
}

/// Rules for new passwords. A rule that is set here overrides the preset. A rule that is left out comes from the
/// preset.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema, utoipa::ToSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct PasswordPolicy {
    /// `soc2`: 8 characters, with upper case, lower case, a digit and a special character, none of the last 5, 90 days.
    /// `nist`: 15 characters, and no other rule.
    pub preset: Preset,
    /// The fewest characters.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 6, max = 128))]
    pub min_length: Option<i64>,
    /// Whether an upper-case letter is needed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub require_upper: Option<bool>,
    /// Whether a lower-case letter is needed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub require_lower: Option<bool>,
    /// Whether a digit is needed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub require_digit: Option<bool>,
    /// Whether a character that is neither letter nor digit is needed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub require_special: Option<bool>,
    /// Whether common passwords are refused. On in both presets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reject_common: Option<bool>,
    /// Words that no password may contain, in any case, such as the company's name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 256))]
    pub blocked_terms: Vec<Label>,
    /// How many of the latest passwords, the current one included, cannot be used again.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 24))]
    pub history: Option<i64>,
    /// How long a password lasts before login asks for a new one. `0s` is for ever.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_age: Option<Span>,
}

impl PasswordPolicy {
    fn preset<T>(&self, soc2: T, nist: T) -> T {
        if self.preset == Preset::Soc2 { soc2 } else { nist }
    }

    pub fn history(&self) -> i64 {
        self.history.unwrap_or(self.preset(5, 0))
    }

    pub fn max_age(&self) -> Option<Span> {
        Some(self.max_age.unwrap_or(self.preset(Span::days(90), Span::ZERO))).filter(|age| *age > Span::ZERO)
    }

    /// Gives each rule that is left out the preset's value.
    pub fn spell_out(&mut self) {
        let (min_length, classes) = (self.min_length(), self.preset(true, false));
        (self.history, self.max_age) = (Some(self.history()), Some(self.max_age().unwrap_or(Span::ZERO)));
        self.min_length = Some(min_length);
        self.reject_common.get_or_insert(true);
        for rule in
            [&mut self.require_upper, &mut self.require_lower, &mut self.require_digit, &mut self.require_special]
        {
            rule.get_or_insert(classes);
        }
    }

    fn min_length(&self) -> i64 {
        self.min_length.unwrap_or(self.preset(8, 15))
    }

    /// Every rule that `password` breaks, each as the end of the sentence "The password must …".
    pub fn violations(&self, password: &str) -> Vec<String> {
        if password.len() > MAX_PASSWORD_BYTES {
            return vec![format!("be at most {MAX_PASSWORD_BYTES} bytes long")];
        }
        let password: String = unicode_normalization::UnicodeNormalization::nfkc(password).collect();
        let mut broken = Vec::new();
        let min_length = self.min_length();
        if (password.chars().count() as i64) < min_length {
            broken.push(format!("have at least {min_length} characters"));
        }
        let mut class = |rule: Option<bool>, member: fn(char) -> bool, name: &str| {
            if rule.unwrap_or(self.preset(true, false)) && !password.chars().any(member) {
                broken.push(format!("contain {name}"));
            }
        };
        class(self.require_upper, char::is_uppercase, "an upper-case letter");
        class(self.require_lower, char::is_lowercase, "a lower-case letter");
        class(self.require_digit, char::is_numeric, "a digit");
        class(self.require_special, |c| !c.is_alphanumeric(), "a special character");
        let lower = password.to_lowercase();
        if self.reject_common.unwrap_or(true) && is_common(&password, &lower) {
            broken.push("not be a common password".into());
        }
        if self.blocked_terms.iter().any(|term| lower.contains(&term.as_str().to_lowercase())) {
            broken.push("not contain a term that this organisation has blocked".into());
        }
        broken
    }

    /// Whether `password` is little more than `names`, such as the tenant's and the person's own: `Acme-2030!`.
    pub fn is_guessable_from(&self, password: &str, names: &[&str]) -> bool {
        let messages = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        let words = names.iter().flat_map(|name| name.split(|c: char| !c.is_alphabetic())).map(messages);
        let mut words: Vec<String> = words.filter(|word| word.chars().count() >= 3).collect();
        words.sort_by_key(|word| std::cmp::Reverse(word.len()));
        let all = messages(password);
        let rest = words.iter().fold(all.clone(), |rest, word| rest.replace(word, ""));
        self.reject_common.unwrap_or(true) && rest != all && rest.chars().count() < 4
    }
}

/// Class rules make people add a capital and a closing sign to a common password, so those do not count.
fn is_common(password: &str, lower: &str) -> bool {
    let unsigned = lower.trim_end_matches(|c: char| !c.is_alphanumeric());
    [password, lower, unsigned].into_iter().any(passwords::analyzer::is_common_password)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_broken_rule_is_listed() {
        assert_eq!(PasswordPolicy::default().violations("qwerty").len(), 5);
        assert_eq!(PasswordPolicy::default().violations("Password123!"), ["not be a common password"]);
        assert!(PasswordPolicy::default().violations("Sample-only-7-tulips").is_empty());
    }

    #[test]
    fn a_password_needs_more_than_the_names_around_it() {
        let guessable = |password| PasswordPolicy::default().is_guessable_from(password, &["acme", "ada.king"]);
        assert!(["Acme-2030!", "AdaKing#1x", "a.c.m.e.ACME.2030"].into_iter().all(guessable));
        assert!(!["Acme-7-tulips", "Xq-48213907!"].into_iter().any(guessable));
    }

    #[test]
    fn a_rule_overrides_its_preset() {
        let mut policy = PasswordPolicy { preset: Preset::Nist, ..PasswordPolicy::default() };
        assert!(policy.violations("seven quiet acme tulips").is_empty());
        assert_eq!((policy.violations("Short-1-x").len(), policy.max_age(), policy.history()), (1, None, 0));
        policy.require_digit = Some(true);
        policy.blocked_terms = vec!["ACME".parse().unwrap()];
        assert_eq!(policy.violations("seven quiet acme tulips").len(), 2);
    }
}
