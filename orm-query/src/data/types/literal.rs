//! PostgreSQL's text for a value that stands inside an array or a range.

use std::borrow::Cow;

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use crate::convert::{coerce, to_datetime, utc};
use crate::{FieldError, Kind, Value, text_form};

/// Text that PostgreSQL reads as `value` under any settings; `None` for NULL and for a list.
pub fn write<'a>(value: &'a Value<'_>) -> Option<Cow<'a, str>> {
    Some(match value {
        Value::Bytes(_) => format!("\\x{}", text_form::to_text(value)?).into(),
        Value::Date(date) => dated(*date, format_args!("")).into(),
        Value::DateTime(moment) => dated(moment.date(), format_args!("T{}", moment.time())).into(),
        Value::Timestamp(moment) => dated(utc(*moment).date(), format_args!("T{}Z", utc(*moment).time())).into(),
        Value::List(..) => return None,
        other => text_form::to_text(other)?,
    })
}

/// PostgreSQL has no year zero, and no negative ones.
fn dated(date: Date, time: std::fmt::Arguments<'_>) -> String {
    let (year, era) = if date.year() < 1 { (1 - date.year(), " BC") } else { (date.year(), "") };
    format!("{year:04}-{:02}-{:02}{time}{era}", date.month(), date.day())
}

/// Undoes [`write()`], and reads what PostgreSQL writes.
pub(super) fn read(text: String, kind: Kind) -> Result<Value<'static>, FieldError> {
    match kind {
        Kind::Bytes => {
            let hex = text.strip_prefix("\\x").ok_or("found bytes that are not `\\x` and hexadecimal")?;
            text_form::from_text(Some(hex.to_owned()), kind)
        }
        Kind::Date | Kind::DateTime | Kind::Timestamp if text.ends_with(" BC") => {
            let moment = before_christ(text.trim_end_matches(" BC")).ok_or("found a date that cannot be read")?;
            match kind {
                Kind::Timestamp => Ok(Value::Timestamp(Offset::UTC.to_timestamp(moment)?)),
                _ => coerce(Value::DateTime(moment), kind),
            }
        }
        _ => coerce(Value::Text(text.into()), kind),
    }
}

fn before_christ(text: &str) -> Option<DateTime> {
    let (year, rest) = text.split_once('-')?;
    let year = 1 - i32::from(year.parse::<u16>().ok()?);
    let iso = if year == 0 { format!("0000-{rest}") } else { format!("{year:+07}-{rest}") };
    to_datetime(&Value::Text(iso.into()))
}

/// The impls of a type that is stored, and serialised, as the text of its `Display` and `FromStr`.
///
/// It is its own stored type, so that the builder does not take it for text to search or to cut.
macro_rules! stored_as_literal {
    ([$($generics:tt)*] $type:ty, $name:expr $(, $check:path)?) => {
        impl<$($generics)*> $crate::data::field::sealed::Stored for $type {}

        impl<$($generics)*> $crate::Stored for $type {
            const KIND: $crate::Kind = $crate::Kind::Text;
            const NATIVE_TYPE: Option<$crate::Native> = Some($crate::Native::Type($name));

            fn into_value(self) -> $crate::Value<'static> {
                $crate::Value::Text(self.to_string().into())
            }

            fn out_of_value(value: $crate::Value<'_>) -> Result<Self, $crate::FieldError> {
                Ok(super::enums::text(value)?.parse::<Self>()?)
            }
        }

        impl<$($generics)*> $crate::Field for $type {
            type Stored = Self;

            fn to_stored(&self) -> Result<Self, $crate::FieldError> {
                $($check(self)?;)?
                Ok(*self)
            }

            fn from_stored(stored: Self) -> Result<Self, $crate::FieldError> {
                Ok(stored)
            }
        }

        impl<$($generics)*> std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }

        impl<$($generics)*> serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de, $($generics)*> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(super) use stored_as_literal;

/// The error of a conversion, which never quotes the value.
pub(super) fn invalid(message: &'static str) -> crate::Error {
    crate::Error::new(crate::ErrorKind::InvalidValue, message)
}
