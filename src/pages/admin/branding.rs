//! The tenant's name, colour and logo.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::branding;
use crate::auth::identify::needs::WriteTenant;
use crate::auth::{Problem, Result};
use crate::model::{Branding, Logo};
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "admin/branding.html")]
struct BrandingPage<'a> {
    page: &'a PageRequest,
    tenant: &'a Tenant,
    own: Branding,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let actor = console.allowed::<WriteTenant>()?;
    console
        .show(
            "Branding",
            BrandingPage { page: &console.page, tenant: &actor.tenant, own: branding::own(&actor).await? },
        )
        .await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (actor, sent) = (console.allowed()?, &console.page.sent);
    match sent.action() {
        "edit" => {
            let (name, color) = (sent.maybe("name")?, sent.maybe("color")?);
            branding::change(&actor, |own| Branding { name, color, ..own }).await?
        }
        "logo" => {
            let logo = Some(Logo::uploaded(sent.file.clone()).map_err(Problem::of_field("logo"))?);
            branding::change(&actor, |own| Branding { logo, ..own }).await?
        }
        "remove-logo" => branding::change(&actor, |own| Branding { logo: None, ..own }).await?,
        _ => return Err(unknown_action()),
    };
    Ok(FormOutcome::Done("The branding is saved."))
}
