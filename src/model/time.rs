//! Instants and durations, to the millisecond.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;

use super::Invalid;

/// An instant. Written as RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    pub const fn millis(self) -> i64 {
        self.0
    }

    pub const fn seconds(self) -> i64 {
        self.0.div_euclid(1000)
    }

    pub fn timestamp(self) -> jiff::Timestamp {
        jiff::Timestamp::from_millisecond(self.0).unwrap_or(jiff::Timestamp::MAX)
    }

    /// The time from now (`self`) until `later`; zero if that is past.
    pub fn until(self, later: Time) -> Span {
        Span(later.0.saturating_sub(self.0).max(0))
    }
}

impl Add<Span> for Time {
    type Output = Time;

    fn add(self, span: Span) -> Time {
        Time(self.0.saturating_add(span.0))
    }
}

impl Sub<Span> for Time {
    type Output = Time;

    fn sub(self, span: Span) -> Time {
        Time(self.0.saturating_sub(span.0))
    }
}

impl FromStr for Time {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        read_time(text).ok_or_else(|| Invalid::value(text, "is not a time such as 2030-01-31T12:00:00Z"))
    }
}

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
/// The end of the year 9999.
const LAST_MILLIS: i64 = 253_402_300_799_999;

/// By way of the date and the offset, since jiff's timestamps end a day before `9999-12-31`, which people write for never.
fn read_time(text: &str) -> Option<Time> {
    // Kubernetes takes any number of decimals, and jiff nine.
    let text = match text.split_once('.') {
        Some((seconds, rest)) => {
            let (decimals, zone) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
            &format!("{seconds}.{decimals:.9}{zone}")
        }
        None => text,
    };
    let pieces = Pieces::parse(text).ok()?;
    let local = pieces.date().to_datetime(pieces.time()?).duration_since(EPOCH);
    let offset = SignedDuration::from_secs(pieces.to_numeric_offset()?.seconds().into());
    let millis = i64::try_from((local - offset).as_millis()).ok()?;
    (millis >= jiff::Timestamp::MIN.as_millisecond()).then_some(Time(millis.min(LAST_MILLIS)))
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}Z", EPOCH.saturating_add(SignedDuration::from_millis(self.0.min(LAST_MILLIS))))
    }
}

text_form!(Time, { "type": "string", "format": "date-time" });

/// A duration. Written `90s`, `15m`, `24h`, `30d`, or in parts, `1h30m`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span(i64);

const UNITS: [(char, i64); 4] = [('d', 86_400_000), ('h', 3_600_000), ('m', 60_000), ('s', 1000)];

impl Span {
    pub const ZERO: Span = Span(0);

    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    pub const fn seconds(count: i64) -> Self {
        Self(count * 1000)
    }

    pub const fn minutes(count: i64) -> Self {
        Self::seconds(count * 60)
    }

    pub const fn hours(count: i64) -> Self {
        Self::minutes(count * 60)
    }

    pub const fn days(count: i64) -> Self {
        Self::hours(count * 24)
    }

    pub const fn millis(self) -> i64 {
        self.0
    }

    /// Rounded up, so that whoever waits this long has waited enough.
    pub const fn whole_seconds(self) -> i64 {
        self.0.saturating_add(999) / 1000
    }

    pub fn times(self, factor: i64) -> Self {
        Self(self.0.saturating_mul(factor))
    }

    pub fn to_std(self) -> std::time::Duration {
        std::time::Duration::from_millis(self.0.max(0).unsigned_abs())
    }
}

impl FromStr for Span {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let part = |part: &str| {
            let (digits, unit) = UNITS.iter().find_map(|&(name, unit)| Some((part.strip_suffix(name)?, unit)))?;
            let plain = digits.len() <= 10 && digits.bytes().all(|byte| byte.is_ascii_digit());
            Some(digits.parse::<i64>().ok().filter(|_| plain)? * unit)
        };
        let sum: Option<i64> = match text.len() {
            1..=40 => text.split_inclusive(|c: char| !c.is_ascii_digit()).map(part).sum(),
            _ => None,
        };
        match sum.map(Self) {
            Some(span) if span <= Self::days(36_500) => Ok(span),
            Some(_) => Err(Invalid::value(text, "is longer than 100 years")),
            None => Err(Invalid::value(text, "is not a duration such as 90s, 15m, 24h or 30d")),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match UNITS.iter().find(|(_, unit)| self.0 != 0 && self.0 % unit == 0) {
            Some((name, unit)) => write!(f, "{}{name}", self.0 / unit),
            None => write!(f, "{}s", self.whole_seconds()),
        }
    }
}

text_form!(Span, { "type": "string", "maxLength": 40, "pattern": "^([0-9]{1,10}[smhd])+$" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_and_written() {
        for (text, seconds, shown) in
            [("90s", 90, "90s"), ("24h", 86_400, "1d"), ("1h30m", 5400, "90m"), ("0s", 0, "0s")]
        {
            let span: Span = text.parse().unwrap();
            assert_eq!((span, span.to_string().as_str()), (Span::seconds(seconds), shown));
        }
    }

    #[test]
    fn every_time_that_kubernetes_takes_is_read_and_written() {
        for (text, shown) in [
            ("2030-01-31T12:00:00.5+01:00", "2030-01-31T11:00:00.5Z"),
            ("2030-01-31t12:00:00.123456789012z", "2030-01-31T12:00:00.123Z"),
            ("9999-12-31T23:59:59Z", "9999-12-31T23:59:59Z"),
            ("9999-12-31T23:59:59-08:00", "9999-12-31T23:59:59.999Z"),
            ("0001-01-01T00:00:00Z", "0001-01-01T00:00:00Z"),
        ] {
            assert_eq!(text.parse::<Time>().unwrap().to_string(), shown);
        }
        for text in ["2030-01-31", "2030-01-31T12:00:00", "2030-02-30T12:00:00Z", "2030-01-31T12:00:00.Z", "."] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_duration() {
        for text in ["", "5", "m", "-5m", "+5m", "1.5h", "5 m", "1w", "5é", "99999999999999999999d", "36501d"] {
            assert!(text.parse::<Span>().is_err(), "{text}");
        }
    }
}
