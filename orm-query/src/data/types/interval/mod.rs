//! Lengths of time, as a calendar counts them.

mod parse;

use std::fmt::{self, Write};
use std::str::FromStr;
use std::time::Duration;

use jiff::{SignedDuration, Span};

use super::literal::{invalid, stored_as_literal};
use crate::Error;

const SECOND: i64 = 1_000_000;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;

/// PostgreSQL's `interval`: months, days and microseconds, each with its own sign.
///
/// They are kept apart, since neither a month nor a day has a fixed length, and `==` compares them part by part. Its text,
/// which serde uses too, is ISO 8601's: `P1Y2M3DT4H5M6.5S`. It parses that, and all that PostgreSQL writes.
///
/// It converts to and from jiff's `Span` and `SignedDuration` and the standard `Duration`, where that loses nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Interval {
    months: i32,
    days: i32,
    microseconds: i64,
}

impl Interval {
    /// An interval of these parts.
    pub const fn new(months: i32, days: i32, microseconds: i64) -> Self {
        Self { months, days, microseconds }
    }

    /// The months, with twelve for each year.
    pub const fn months(&self) -> i32 {
        self.months
    }

    /// The days.
    pub const fn days(&self) -> i32 {
        self.days
    }

    /// The hours, minutes and seconds, in microseconds.
    pub const fn microseconds(&self) -> i64 {
        self.microseconds
    }

    fn exact(months: i128, days: i128, nanoseconds: i128) -> Result<Self, Error> {
        if nanoseconds % 1000 != 0 {
            return Err(invalid("an interval keeps nothing finer than a microsecond"));
        }
        match (months.try_into(), days.try_into(), (nanoseconds / 1000).try_into()) {
            (Ok(months), Ok(days), Ok(microseconds)) => Ok(Self { months, days, microseconds }),
            _ => Err(invalid("the length of time is out of range for an interval")),
        }
    }
}

impl TryFrom<SignedDuration> for Interval {
    type Error = Error;

    fn try_from(duration: SignedDuration) -> Result<Self, Error> {
        Self::exact(0, 0, duration.as_nanos())
    }
}

impl TryFrom<Duration> for Interval {
    type Error = Error;

    fn try_from(duration: Duration) -> Result<Self, Error> {
        Self::exact(0, 0, duration.as_nanos().cast_signed())
    }
}

impl TryFrom<Span> for Interval {
    type Error = Error;

    fn try_from(span: Span) -> Result<Self, Error> {
        let minutes = 60 * i128::from(span.get_hours()) + i128::from(span.get_minutes());
        let finer = [span.get_milliseconds(), span.get_microseconds(), span.get_nanoseconds()];
        let seconds = 60 * minutes + i128::from(span.get_seconds());
        Self::exact(
            12 * i128::from(span.get_years()) + i128::from(span.get_months()),
            7 * i128::from(span.get_weeks()) + i128::from(span.get_days()),
            finer.into_iter().fold(seconds, |sum, part| 1000 * sum + i128::from(part)),
        )
    }
}

/// Months and days have no fixed length, so an interval that has any does not convert.
impl TryFrom<Interval> for SignedDuration {
    type Error = Error;

    fn try_from(interval: Interval) -> Result<Self, Error> {
        match interval {
            Interval { months: 0, days: 0, microseconds } => Ok(Self::from_micros(microseconds)),
            _ => Err(invalid("the interval has months or days, which have no fixed length")),
        }
    }
}

impl TryFrom<Interval> for Duration {
    type Error = Error;

    fn try_from(interval: Interval) -> Result<Self, Error> {
        SignedDuration::try_from(interval)?.try_into().map_err(|_| invalid("the interval is negative"))
    }
}

/// A span has one sign, so an interval whose parts differ in theirs does not convert.
impl TryFrom<Interval> for Span {
    type Error = Error;

    fn try_from(Interval { months, days, microseconds }: Interval) -> Result<Self, Error> {
        let parts = [months.into(), days.into(), microseconds];
        if parts.iter().any(|part| *part < 0) && parts.iter().any(|part| *part > 0) {
            return Err(invalid("the parts of the interval have different signs"));
        }
        let span = || {
            let date = Self::new().try_years(months / 12)?.try_months(months % 12)?.try_days(days)?;
            let clock = date.try_hours(microseconds / HOUR)?.try_minutes(microseconds % HOUR / MINUTE)?;
            clock.try_seconds(microseconds % MINUTE / SECOND)?.try_microseconds(microseconds % SECOND)
        };
        span().map_err(|_| invalid("the interval is out of range for a span"))
    }
}

/// Each part has its own sign, which is the one form that every `IntervalStyle` reads alike.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { months, days, microseconds } = *self;
        let mut text = String::from("P");
        for (count, unit) in [(months / 12, 'Y'), (months % 12, 'M'), (days, 'D')] {
            if count != 0 {
                write!(text, "{count}{unit}")?;
            }
        }
        let is_zero = *self == Self::default();
        text.push_str(if microseconds != 0 || is_zero { "T" } else { "" });
        for (count, unit) in [(microseconds / HOUR, 'H'), (microseconds % HOUR / MINUTE, 'M')] {
            if count != 0 {
                write!(text, "{count}{unit}")?;
            }
        }
        if microseconds % MINUTE != 0 || is_zero {
            write!(text, "{}S", rust_decimal::Decimal::new(microseconds % MINUTE, 6).normalize())?;
        }
        f.pad(&text)
    }
}

impl FromStr for Interval {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let [months, days, nanoseconds] =
            parse::parts(text.trim()).ok_or_else(|| invalid("the text is not an interval, such as P1M2DT3H"))?;
        Self::exact(months, days, nanoseconds)
    }
}

stored_as_literal!([] Interval, "interval");

impl super::Element for Interval {}
