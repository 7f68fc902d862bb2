//! Forms, fields and times for templates. A field shows its own error, and keeps what was typed.

use std::borrow::Borrow;
use std::fmt::Display;
use std::sync::atomic::Ordering;

use askama::Template;
use askama::filters::HtmlSafe;

use super::layout::sentence;
use super::request::PageRequest;
use crate::model::{PasswordPolicy, Time};
use crate::store::tenants::Tenant;

/// Writes the start of a form: `{% let form = page.form("rename") %}{{ form }} … </form>`.
#[derive(Clone, Template)]
#[template(path = "widgets/form.html")]
pub struct FormTag<'a> {
    page: &'a PageRequest,
    action: &'static str,
    to: Option<String>,
    /// Which row of a list it is for.
    id: String,
    /// Asked before it is sent.
    question: String,
    /// `create`, `get` or `autofill`: the WebAuthn ceremony that the script runs first.
    passkey: &'static str,
    upload: bool,
}

#[derive(Template)]
#[template(path = "widgets/field.html")]
pub struct Field<'a> {
    form: FormTag<'a>,
    name: &'static str,
    label: String,
    kind: &'static str,
    value: String,
    autocomplete: &'static str,
    hint: String,
    choices: Vec<String>,
    required: bool,
    focus: bool,
    readonly: bool,
}

#[derive(Template)]
#[template(path = "widgets/checkbox.html")]
pub struct Checkbox {
    name: &'static str,
    label: &'static str,
    is_ticked: bool,
}

/// A form that is only a button.
#[derive(Template)]
#[template(path = "widgets/button.html")]
pub struct Button<'a> {
    form: FormTag<'a>,
    label: &'static str,
    /// What it acts on, for those who cannot see its row.
    subject: String,
}

#[derive(Template)]
#[template(path = "widgets/timestamp.html")]
pub struct Timestamp(Option<Time>);

/// An item in a list of tenants to go to.
#[derive(Template)]
#[template(path = "widgets/tenant_link.html")]
pub struct TenantLink {
    name: String,
    /// Any tenant can choose any display name, so this has the one that is unique.
    note: String,
    link: String,
}

impl TenantLink {
    pub fn new(tenant: &Tenant, note: String, link: String) -> Self {
        Self { name: tenant.display_name.clone(), note, link }
    }
}

impl HtmlSafe for TenantLink {}
impl HtmlSafe for FormTag<'_> {}
impl HtmlSafe for Field<'_> {}
impl HtmlSafe for Button<'_> {}
impl HtmlSafe for Checkbox {}
impl HtmlSafe for Timestamp {}

impl PageRequest {
    pub fn form(&self, action: &'static str) -> FormTag<'_> {
        FormTag {
            page: self,
            action,
            to: self.post_to.clone(),
            id: String::new(),
            question: String::new(),
            passkey: "",
            upload: false,
        }
    }

    pub fn when<T: Copy + Into<Option<Time>>>(&self, time: &T) -> Timestamp {
        Timestamp((*time).into())
    }
}

impl<'a> FormTag<'a> {
    pub fn about(self, id: impl Display) -> Self {
        Self { id: id.to_string(), ..self }
    }

    /// Posts to another page.
    pub fn to(self, link: impl Display) -> Self {
        Self { to: Some(link.to_string()), ..self }
    }

    pub fn ask(self, question: impl Display) -> Self {
        Self { question: question.to_string(), ..self }
    }

    pub fn passkey(self, ceremony: &'static str) -> Self {
        Self { passkey: ceremony, ..self }
    }

    pub fn upload(self) -> Self {
        Self { upload: true, ..self }
    }

    /// Whether this is the form that was sent, and is being shown again.
    pub fn is_back(&self) -> bool {
        self.page.sent.action() == self.action && self.page.sent.text("id") == self.id
    }

    pub fn button(&self, label: &'static str, subject: impl Display) -> Button<'a> {
        Button { form: self.clone(), label, subject: subject.to_string() }
    }

    pub fn field(&self, name: &'static str, label: impl Display) -> Field<'a> {
        Field {
            form: self.clone(),
            name,
            label: label.to_string(),
            kind: "text",
            value: String::new(),
            autocomplete: "off",
            hint: String::new(),
            choices: Vec::new(),
            required: true,
            focus: false,
            readonly: false,
        }
    }

    pub fn email(&self) -> Field<'a> {
        self.field("email", "Email address").kind("email")
    }

    pub fn current_password(&self, name: &'static str, label: &str) -> Field<'a> {
        self.field(name, label).kind("password").autocomplete("current-password")
    }

    pub fn new_password(&self, name: &'static str, label: &str, policy: &PasswordPolicy) -> Field<'a> {
        let rules = policy.violations("");
        let needs: Vec<&str> =
            rules.iter().filter_map(|rule| rule.strip_prefix("have ").or(rule.strip_prefix("contain "))).collect();
        self.field(name, label)
            .kind("password")
            .autocomplete("new-password")
            .hint(format!("It needs {}.", needs.join(", ")))
    }

    pub fn code(&self, label: &str) -> Field<'a> {
        self.field("code", label).autocomplete("one-time-code")
    }

    pub fn checkbox(&self, name: &'static str, label: &'static str, stored: impl Borrow<bool>) -> Checkbox {
        Checkbox { name, label, is_ticked: self.ticked(name, "yes", stored) }
    }

    /// Whether a checkbox is ticked: as it was sent, else as it is stored.
    pub fn ticked(&self, name: &str, value: &str, stored: impl Borrow<bool>) -> bool {
        if self.is_back() { self.page.sent.all(name).any(|sent| sent == value) } else { *stored.borrow() }
    }

    /// The problem, if it is this field's. The frame then leaves it out.
    pub fn error(&self, name: &str) -> Option<String> {
        let problem =
            self.page.problem.as_ref().filter(|problem| self.is_back() && problem.field.as_deref() == Some(name))?;
        self.page.placed.store(true, Ordering::Relaxed);
        Some(sentence(problem.detail.strip_prefix(&format!("{name}: ")).unwrap_or(&problem.detail)))
    }
}

impl Field<'_> {
    /// An `input` type, or `textarea`.
    pub fn kind(self, kind: &'static str) -> Self {
        Self { kind, ..self }
    }

    pub fn value(self, value: impl Display) -> Self {
        Self { value: value.to_string(), ..self }
    }

    pub fn value_if(self, value: &Option<impl Display>) -> Self {
        Self { value: value.as_ref().map(ToString::to_string).unwrap_or_default(), ..self }
    }

    pub fn autocomplete(self, autocomplete: &'static str) -> Self {
        Self { autocomplete, ..self }
    }

    pub fn hint(self, hint: impl Display) -> Self {
        Self { hint: hint.to_string(), ..self }
    }

    pub fn choices<T: Display>(self, choices: &[T]) -> Self {
        Self { kind: "select", choices: choices.iter().map(T::to_string).collect(), ..self }
    }

    pub fn optional(self) -> Self {
        Self { required: false, ..self }
    }

    pub fn focus(self, focus: impl Borrow<bool>) -> Self {
        Self { focus: *focus.borrow() && self.form.page.problem.is_none(), ..self }
    }

    pub fn readonly(self) -> Self {
        Self { readonly: true, ..self }
    }

    fn id(&self) -> String {
        format!("{}-{}{}", self.form.action, self.name, self.form.id)
    }

    /// A password is never sent back.
    fn shown(&self) -> &str {
        match self.kind {
            "password" => "",
            _ if self.form.is_back() => self.form.page.sent.text(self.name),
            _ => &self.value,
        }
    }
}

/// What stands for a logo or a photo where there is none.
pub fn initial(name: &str) -> String {
    name.chars().find(|c| c.is_alphanumeric()).into_iter().flat_map(char::to_uppercase).collect()
}
