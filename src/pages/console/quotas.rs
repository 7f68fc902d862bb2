//! Quota usage as bars, and the form that sets limits.

use askama::Template;
use askama::filters::HtmlSafe;

use crate::auth::quotas::Usage;
use crate::auth::{Problem, Result};
use crate::model::{Name, Period, Quota};
use crate::pages::form::Form;
use crate::pages::request::PageRequest;

#[derive(Template)]
#[template(path = "console/quotas.html")]
pub struct Bars<'a> {
    pub page: &'a PageRequest,
    pub usages: Vec<Usage>,
    /// The kind of holder whose limits can be changed here, if any.
    pub editable: Option<&'static str>,
}

impl HtmlSafe for Bars<'_> {}

impl Bars<'_> {
    const PERIODS: [Period; 3] = [Period::Monthly, Period::Daily, Period::None];

    fn can_remove(&self, usage: &Usage) -> bool {
        self.editable == Some(usage.holder.as_str())
    }

    /// A limit of zero is used up.
    fn percent(&self, usage: &Usage) -> i128 {
        (i128::from(usage.used) * 100).checked_div(usage.limit.into()).unwrap_or(100).min(100)
    }
}

/// With commas between the thousands.
pub fn grouped(number: &i64) -> String {
    let digits: Vec<char> = number.to_string().chars().collect();
    digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<_>>().join(",")
}

/// `quotas` after the form `set-quota` or `remove-quota`.
pub fn edited(mut quotas: Vec<Quota>, sent: &Form) -> Result<Vec<Quota>> {
    let is_set = sent.action() == "set-quota";
    let name: Name = sent.get(if is_set { "meter" } else { "id" })?;
    quotas.retain(|quota| quota.name != name);
    if is_set {
        let limit = sent.text("limit").trim().parse().ok().filter(|limit| *limit >= 0);
        let limit = limit.ok_or_else(|| Problem::invalid("limit", "type a whole number, such as 10000"))?;
        quotas.push(Quota { name, limit, period: sent.get("period")? });
    }
    Ok(quotas)
}
