//! The HTML part of an email, made from its text and the sender's brand.

use askama::Template;

use crate::model::{Color, PLATFORM_TENANT, PublicUrl};
use crate::store::brand::Brand;
use crate::store::outbox::{Button, Message};
use crate::store::{Conn, Result, tenants};

const DEFAULT_COLOR: Color = Color([0x4f, 0x46, 0xe5]);

#[derive(Template)]
#[template(path = "email.html")]
struct Html<'a> {
    message: &'a Message,
    brand: Brand,
    color: Color,
    public_url: &'a PublicUrl,
}

impl Html<'_> {
    fn paragraphs(&self) -> Vec<(&str, Option<&Button>)> {
        let button_for = |text: &str| self.message.buttons.iter().find(|button| button.paragraph.expose() == text);
        self.message.body.expose().trim_end().split("\n\n").map(|text| (text, button_for(text))).collect()
    }
}

/// `sender` is a tenant's id. An email of no tenant has the platform's brand.
pub async fn render(conn: &mut Conn, public_url: &PublicUrl, sender: &str, message: &Message) -> Result<String> {
    let tenant = tenants::identify(conn, if sender.is_empty() { PLATFORM_TENANT } else { sender }).await?;
    let brand = Brand::of(conn, tenant.as_ref(), !sender.is_empty()).await?;
    Ok(Html { message, color: brand.color.unwrap_or(DEFAULT_COLOR), brand, public_url }.to_string())
}
