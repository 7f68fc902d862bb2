//! Named meters with a limit.

use serde::{Deserialize, Serialize};

use super::{Invalid, Name, Time};

word_enum! {
    #[derive(Default)]
    Period {
        Daily = "daily",
        Monthly = "monthly",
        #[default]
        None = "none",
    }
}

impl Period {
    /// Names the period that holds `now`, in UTC.
    pub fn key(self, now: Time) -> String {
        let format = match self {
            Self::Daily => "%Y-%m-%d",
            Self::Monthly => "%Y-%m",
            Self::None => "",
        };
        now.timestamp().strftime(format).to_string()
    }

    pub fn resets_at(self, now: Time) -> Option<Time> {
        let today = jiff::tz::Offset::UTC.to_datetime(now.timestamp()).date();
        let last_day = match self {
            Self::Daily => today,
            Self::Monthly => today.last_of_month(),
            Self::None => return None,
        };
        let midnight = jiff::tz::Offset::UTC.to_timestamp(last_day.tomorrow().ok()?.into()).ok()?;
        Some(Time::from_millis(midnight.as_millisecond()))
    }
}

/// A limit on a meter.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema, utoipa::ToSchema)]
pub struct Quota {
    /// The meter, such as `requests` or `storage_bytes`.
    pub name: Name,
    /// The most that may be used in a period, as a whole number.
    #[schemars(range(min = 0))]
    #[schema(minimum = 0)]
    pub limit: i64,
    /// When usage starts again from zero, in UTC. With `none` it never does, and can be released.
    #[serde(default)]
    pub period: Period,
}

impl Quota {
    /// The ceiling on the same meter, if this quota allows more than it or counts over another period.
    pub fn exceeded_among<'a>(&self, ceilings: &'a [Quota]) -> Option<&'a Quota> {
        let ceiling = ceilings.iter().find(|ceiling| ceiling.name == self.name)?;
        (self.period != ceiling.period || self.limit > ceiling.limit).then_some(ceiling)
    }
}

pub fn check_quotas(quotas: &[Quota]) -> Result<(), Invalid> {
    if quotas.len() > 64 {
        return Err(Invalid("quotas: at most 64 meters are allowed".into()));
    }
    for (index, Quota { name, limit, .. }) in quotas.iter().enumerate() {
        if *limit < 0 {
            return Err(Invalid(format!("quotas: the limit of {name} is negative")));
        }
        if quotas[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(Invalid(format!("quotas: the meter {name} is listed twice")));
        }
    }
    Ok(())
}

/// Refuses `quotas` if they raise or change the period of one of `ceilings`.
pub fn check_not_above(quotas: &[Quota], ceilings: &[Quota]) -> Result<(), Invalid> {
    quotas
        .iter()
        .find_map(|quota| quota.exceeded_among(ceilings))
        .map_or(Ok(()), |ceiling| Err(set_by_platform(ceiling)))
}

/// As `check_not_above`, and refuses them too if they leave one out.
pub fn check_within(quotas: &[Quota], ceilings: &[Quota]) -> Result<(), Invalid> {
    let left_out = ceilings.iter().find(|ceiling| quotas.iter().all(|quota| quota.name != ceiling.name));
    left_out.map_or_else(|| check_not_above(quotas, ceilings), |ceiling| Err(set_by_platform(ceiling)))
}

fn set_by_platform(Quota { name, limit, .. }: &Quota) -> Invalid {
    Invalid(format!(
        "The platform has limited {name} to {limit}. Only a platform admin can raise or remove that quota."
    ))
}
