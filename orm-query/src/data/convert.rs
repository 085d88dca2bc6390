//! Exact conversions between kinds, and the text layouts of times.
//!
//! Databases answer in types of their own: SQLite has no dates, and a sum of integers is a decimal elsewhere.

use std::borrow::Cow;
use std::fmt::Write;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use uuid::Uuid;

use crate::{FieldError, Kind, Value};

/// `value` as a value of `kind`, if that loses nothing. The error never quotes the value.
pub fn coerce(value: Value<'_>, kind: Kind) -> Result<Value<'_>, FieldError> {
    let found = value.kind();
    if value.is_null() {
        return Err("found NULL where a value is required".into());
    }
    if found == kind {
        return Ok(value);
    }
    let converted = match kind {
        Kind::Bool => to_bool(&value).map(Value::Bool),
        Kind::Int => to_int(&value).map(Value::Int),
        Kind::Float => to_float(&value).map(Value::Float),
        Kind::Decimal => to_decimal(&value).map(Value::Decimal),
        Kind::Text => to_text(value).map(Value::Text),
        Kind::Json => to_text(value).map(Value::Json),
        Kind::Bytes => to_bytes(value).map(Value::Bytes),
        Kind::Date => to_datetime(&value).filter(|at| at.time() == Time::MIN).map(|at| Value::Date(at.date())),
        Kind::Time => text_of(&value).and_then(|text| text.parse().ok()).map(Value::Time),
        Kind::DateTime => to_datetime(&value).map(Value::DateTime),
        Kind::Timestamp => to_datetime(&value).and_then(|at| Offset::UTC.to_timestamp(at).ok()).map(Value::Timestamp),
        Kind::Uuid => to_uuid(&value).map(Value::Uuid),
    };
    converted.ok_or_else(|| format!("found {found} that cannot be read exactly as {kind}").into())
}

fn text_of<'a>(value: &'a Value<'_>) -> Option<&'a str> {
    match value {
        Value::Text(text) | Value::Json(text) => Some(text.trim()),
        Value::Bytes(bytes) => std::str::from_utf8(bytes).ok().map(str::trim),
        _ => None,
    }
}

fn to_bool(value: &Value<'_>) -> Option<bool> {
    let spelled =
        |words: [&str; 2]| text_of(value).is_some_and(|text| words.iter().any(|w| w.eq_ignore_ascii_case(text)));
    match to_int(value) {
        Some(number) => Some(number != 0),
        None if spelled(["true", "t"]) => Some(true),
        None if spelled(["false", "f"]) => Some(false),
        None => None,
    }
}

pub(crate) fn to_int(value: &Value<'_>) -> Option<i64> {
    match value {
        Value::Int(number) => Some(*number),
        Value::Bool(truth) => Some(i64::from(*truth)),
        // Past 2^53 a float stands for many integers, as when SQLite's integer arithmetic overflows.
        Value::Float(number) => (number.fract() == 0.0 && number.abs() <= 2f64.powi(53)).then_some(*number as i64),
        other => to_decimal(other).filter(Decimal::is_integer)?.to_i64(),
    }
}

pub(crate) fn to_float(value: &Value<'_>) -> Option<f64> {
    match value {
        Value::Int(number) => Some(*number as f64).filter(|float| *float as i128 == i128::from(*number)),
        // Parsing rounds correctly; the decimal's own conversion does not always.
        Value::Decimal(number) => number.to_string().parse().ok(),
        other => text_of(other)?.parse().ok(),
    }
}

pub(crate) fn to_decimal(value: &Value<'_>) -> Option<Decimal> {
    match value {
        Value::Decimal(number) => Some(*number),
        Value::Int(number) => Some(Decimal::from(*number)),
        Value::Float(number) => parse_decimal(&number.to_string()),
        other => parse_decimal(text_of(other)?),
    }
}

/// Reads plain decimal text exactly, without trailing zeros, so that every back end gives the same digits.
pub fn parse_decimal(text: &str) -> Option<Decimal> {
    let digits = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text };
    if digits.len() < text.len() && matches!(digits, "" | "-") {
        return Some(Decimal::ZERO);
    }
    Decimal::from_str_exact(digits).ok().map(|number| number.normalize())
}

fn to_text(value: Value<'_>) -> Option<Cow<'_, str>> {
    match value {
        Value::Text(text) | Value::Json(text) => Some(text),
        Value::Bytes(Cow::Borrowed(bytes)) => std::str::from_utf8(bytes).ok().map(Cow::Borrowed),
        Value::Bytes(Cow::Owned(bytes)) => String::from_utf8(bytes).ok().map(Cow::Owned),
        Value::Bool(truth) => Some(truth.to_string().into()),
        Value::Int(number) => Some(number.to_string().into()),
        Value::Float(number) => Some(number.to_string().into()),
        Value::Decimal(number) => Some(number.to_string().into()),
        other => stored_text(&other).map(Cow::Owned),
    }
}

fn to_bytes(value: Value<'_>) -> Option<Cow<'_, [u8]>> {
    match value {
        Value::Text(Cow::Borrowed(text)) => Some(Cow::Borrowed(text.as_bytes())),
        Value::Text(Cow::Owned(text)) => Some(Cow::Owned(text.into_bytes())),
        _ => None,
    }
}

fn to_uuid(value: &Value<'_>) -> Option<Uuid> {
    match value {
        Value::Bytes(bytes) if bytes.len() == 16 => Uuid::from_slice(bytes).ok(),
        Value::Text(text) if text.len() == 16 => Uuid::from_slice(text.as_bytes()).ok(),
        other => Uuid::try_parse(text_of(other)?).ok(),
    }
}

/// A date and time in UTC from any usual stored form: ISO text, Unix seconds, or a Julian day as SQLite counts it.
pub fn to_datetime(value: &Value<'_>) -> Option<DateTime> {
    const UNIX_EPOCH_AS_JULIAN_DAY: f64 = 2_440_587.5;
    match value {
        Value::DateTime(moment) => Some(*moment),
        Value::Timestamp(moment) => Some(utc(*moment)),
        Value::Date(date) => Some(date.to_datetime(Time::MIN)),
        Value::Int(seconds) => Timestamp::from_second(*seconds).ok().map(utc),
        Value::Float(day) if day.is_finite() => {
            let milliseconds = ((day - UNIX_EPOCH_AS_JULIAN_DAY) * 86_400_000.0).round();
            Timestamp::from_millisecond(milliseconds as i64).ok().map(utc)
        }
        other => parse_datetime(text_of(other)?),
    }
}

fn parse_datetime(text: &str) -> Option<DateTime> {
    let text = text.strip_suffix(" UTC").unwrap_or(text);
    let tidied;
    let pieces = match Pieces::parse(text) {
        Ok(pieces) => pieces,
        Err(_) => {
            tidied = tidy_time(text);
            Pieces::parse(&tidied).ok()?
        }
    };
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::MIN));
    match pieces.to_numeric_offset() {
        Some(offset) if offset != Offset::UTC => offset.to_timestamp(local).ok().map(utc),
        _ => Some(local),
    }
}

/// Drops digits past the nanosecond (Haskell writes twelve) and a space before the offset.
fn tidy_time(text: &str) -> String {
    let text = text.replace(" +", "+").replace(" -", "-");
    let Some((whole, rest)) = text.split_once('.') else { return text };
    let (fraction, offset) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    format!("{whole}.{}{offset}", fraction.get(..9).unwrap_or(fraction))
}

/// The clock reading of an instant in UTC.
pub fn utc(moment: Timestamp) -> DateTime {
    Offset::UTC.to_datetime(moment)
}

/// The year of a date, a date and time, or an instant in UTC.
#[inline]
pub(crate) fn year(value: &Value<'_>) -> Option<i16> {
    match value {
        Value::Date(date) => Some(date.year()),
        Value::DateTime(moment) => Some(moment.year()),
        Value::Timestamp(moment) => Some(utc(*moment).year()),
        _ => None,
    }
}

/// The text of a date, a time or a UUID, where a database has no type for it; `None` for other kinds.
///
/// Times are laid out as Persistent lays them out, with no zone and no trailing zeros, so text order is time order.
pub fn stored_text(value: &Value<'_>) -> Option<String> {
    let mut text = String::with_capacity(36);
    let mut write = |date: Option<Date>, time: Option<Time>| match (date, time) {
        (Some(date), Some(time)) => write!(text, "{date}T{time}"),
        (Some(date), None) => write!(text, "{date}"),
        (None, time) => write!(text, "{}", time.unwrap_or(Time::MIN)),
    };
    let written = match value {
        Value::Date(date) => write(Some(*date), None),
        Value::Time(time) => write(None, Some(*time)),
        Value::DateTime(moment) => write(Some(moment.date()), Some(moment.time())),
        Value::Timestamp(moment) => write(Some(utc(*moment).date()), Some(utc(*moment).time())),
        Value::Uuid(uuid) => write!(text, "{uuid}"),
        _ => return None,
    };
    written.ok().map(|()| text)
}

/// Cuts a time to the microsecond before it, the finest that every back end keeps.
pub(crate) fn cut_time(time: Time) -> Time {
    let nanoseconds = time.subsec_nanosecond();
    Time::new(time.hour(), time.minute(), time.second(), nanoseconds - nanoseconds % 1000).unwrap_or(time)
}

/// Any kind of time as it is bound, which is cut to the microsecond.
pub fn cut(value: Value<'_>) -> Value<'_> {
    match value {
        Value::Time(time) => Value::Time(cut_time(time)),
        Value::DateTime(moment) => Value::DateTime(cut_datetime(moment)),
        Value::Timestamp(moment) => Value::Timestamp(cut_timestamp(moment)),
        other => other,
    }
}

pub(crate) fn cut_datetime(moment: DateTime) -> DateTime {
    moment.date().to_datetime(cut_time(moment.time()))
}

pub(crate) fn cut_timestamp(moment: Timestamp) -> Timestamp {
    let nanoseconds = moment.as_nanosecond();
    Timestamp::from_nanosecond(nanoseconds - nanoseconds.rem_euclid(1000)).unwrap_or(moment)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_layout_reads_as_the_same_instant() {
        let expected = Value::Timestamp("2024-02-29T23:59:59.5Z".parse().unwrap());
        for text in [
            "2024-02-29T23:59:59.5",
            "2024-02-29 23:59:59.500",
            "2024-02-29 23:59:59.5 UTC",
            "2024-02-29T23:59:59.500000000000Z",
            "2024-03-01 01:59:59.5 +02:00",
        ] {
            assert_eq!(coerce(Value::Text(text.into()), Kind::Timestamp).unwrap(), expected, "{text}");
        }
        assert_eq!(stored_text(&expected).unwrap(), "2024-02-29T23:59:59.5");
    }

    #[test]
    fn a_conversion_that_would_lose_something_is_refused() {
        assert!(coerce(Value::Float(1.5), Kind::Int).is_err());
        assert!(coerce(Value::Float(1e19), Kind::Int).is_err());
        assert!(coerce(Value::Int(i64::MAX), Kind::Float).is_err());
        assert!(coerce(Value::Text("2024-02-29 00:00:01".into()), Kind::Date).is_err());
    }

    #[test]
    fn instants_before_1970_are_cut_toward_the_past_too() {
        let cut = cut_timestamp("1969-12-31T23:59:59.999999999Z".parse().unwrap());
        assert_eq!(cut.to_string(), "1969-12-31T23:59:59.999999Z");
    }
}
