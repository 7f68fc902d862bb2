//! Checkboxes for the permissions in the tenant's catalogue, and a field for any others.

use askama::Template;
use askama::filters::HtmlSafe;

use crate::auth::Result;
use crate::auth::identify::needs;
use crate::model::{Permission, Permissions};
use crate::pages::console::ConsoleRequest;
use crate::pages::form::Form;
use crate::pages::widgets::FormTag;

/// A longer catalogue is easier to type from than to search.
const MOST_OFFERED: usize = 120;

#[derive(Template)]
#[template(path = "console/picker.html")]
pub struct Picker<'a> {
    form: FormTag<'a>,
    field: &'static str,
    held: Permissions,
    of_the_app: Vec<Permission>,
    administrative: Vec<Permission>,
}

impl HtmlSafe for Picker<'_> {}

impl Picker<'_> {
    pub fn holding(self, held: &Permissions) -> Self {
        Self { held: held.clone(), ..self }
    }

    fn is_ticked(&self, permission: &Permission) -> bool {
        self.form.ticked("picked", permission.as_str(), self.held.iter().any(|held| held == permission))
    }

    fn administers(&self) -> bool {
        self.administrative.iter().any(|permission| self.is_ticked(permission))
    }

    fn others(&self) -> Permissions {
        let is_offered = |held: &Permission| self.of_the_app.contains(held) || self.administrative.contains(held);
        self.held.iter().filter(|held| !is_offered(held)).cloned().collect()
    }
}

impl ConsoleRequest {
    /// Offers what the person has, and so can give. `field` is `permissions` or `scopes`.
    pub fn picker<'a>(&self, form: &FormTag<'a>, field: &'static str) -> Picker<'a> {
        let is_held =
            |permission: &Permission| self.actor.as_ref().is_some_and(|actor| actor.require(permission).is_ok());
        let catalogue = self.actor.iter().flat_map(|actor| actor.tenant.catalogue.iter());
        // An entry that has an action already does not parse with another.
        let with_read_only =
            catalogue.flat_map(|entry| [Some(entry.clone()), format!("{entry}:read").parse().ok()]).flatten();
        let of_the_app: Permissions = with_read_only.filter(is_held).take(MOST_OFFERED).collect();
        let of_one_tenant = needs::ALL.iter().filter(|name| !name.starts_with("iam.tenants:"));
        Picker {
            form: form.clone(),
            field,
            held: Permissions::default(),
            of_the_app: of_the_app.iter().cloned().collect(),
            administrative: of_one_tenant.map(|name| Permission::fixed(name)).filter(is_held).collect(),
        }
    }
}

/// What a picker has sent.
pub fn picked(sent: &Form, field: &'static str) -> Result<Permissions> {
    let (ticked, typed): (Vec<Permission>, Vec<Permission>) = (sent.list("picked")?, sent.list(field)?);
    Ok(ticked.into_iter().chain(typed).collect())
}
