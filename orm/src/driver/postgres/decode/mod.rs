//! PostgreSQL's binary result format, as our values.

mod parts;

use std::borrow::Cow;
use std::fmt::Write;

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use orm_query::{FieldError, Kind, Row, Value};
use rust_decimal::Decimal;
use sqlx_core::row::Row as _;
use sqlx_core::type_info::TypeInfo;
use sqlx_core::value::ValueRef;
use sqlx_postgres::{PgRow, PgTypeInfo, PgTypeKind, PgValueFormat};
use uuid::Uuid;

use super::encode::{EPOCH, JSONB_VERSION, NUMERIC_NEGATIVE};
use crate::driver::server::cell;

const OUT_OF_RANGE: &str = "the date or time is outside the years -9999 to 9999";
const LTREE_VERSION: u8 = 1;
const MALFORMED: &str = "the server sent a malformed value";

pub(super) struct PostgresRow<'a>(pub &'a PgRow);

impl Row for PostgresRow<'_> {
    fn width(&self) -> usize {
        self.0.len()
    }

    fn value(&self, index: usize) -> Result<Value<'_>, FieldError> {
        cell(self.0, index, |raw| match raw.format() {
            PgValueFormat::Binary => binary(&raw.type_info(), raw.as_bytes()?),
            PgValueFormat::Text => text(raw.as_bytes()?).map(Value::Text),
        })
    }
}

fn binary<'a>(type_info: &PgTypeInfo, bytes: &'a [u8]) -> Result<Value<'a>, FieldError> {
    // The numbers of built-in types never change.
    Ok(match type_info.oid().map_or(0, |oid| oid.0) {
        20 => Value::Int(i64::from_be_bytes(bytes.try_into()?)),
        18 | 19 | 25 | 142 | 705 | 1042 | 1043 => Value::Text(text(bytes)?),
        23 => Value::Int(i32::from_be_bytes(bytes.try_into()?).into()),
        21 => Value::Int(i16::from_be_bytes(bytes.try_into()?).into()),
        26 => Value::Int(u32::from_be_bytes(bytes.try_into()?).into()),
        16 => Value::Bool(bytes != [0]),
        701 => Value::Float(f64::from_be_bytes(bytes.try_into()?)),
        700 => Value::Float(f32::from_be_bytes(bytes.try_into()?).into()),
        1700 => numeric(bytes)?,
        17 => Value::Bytes(Cow::Borrowed(bytes)),
        1082 => {
            let days = i64::from(i32::from_be_bytes(bytes.try_into()?));
            Value::Date(EPOCH.date().checked_add(SignedDuration::from_hours(24 * days)).map_err(|_| OUT_OF_RANGE)?)
        }
        1083 => Value::Time(Time::MIN.checked_add(micros(bytes)?).map_err(|_| "24:00 is not a time of day")?),
        1114 => Value::DateTime(datetime(bytes)?),
        1184 => Value::Timestamp(jiff::tz::Offset::UTC.to_timestamp(datetime(bytes)?).map_err(|_| OUT_OF_RANGE)?),
        2950 => Value::Uuid(Uuid::from_slice(bytes)?),
        114 => Value::Json(text(bytes)?),
        3802 => Value::Json(text(bytes.strip_prefix(&[JSONB_VERSION]).ok_or(MALFORMED)?)?),
        650 | 869 => parts::inet(bytes)?,
        1186 => parts::interval(bytes)?,
        2278 => Value::Null(Kind::Text),
        _ => return other(type_info, bytes),
    })
}

#[cold]
fn other<'a>(type_info: &PgTypeInfo, bytes: &'a [u8]) -> Result<Value<'a>, FieldError> {
    // sqlx panics when asked for the kind of a type that it has not looked up.
    let is_resolved = type_info.name() != "?";
    match is_resolved.then(|| type_info.kind()) {
        Some(PgTypeKind::Domain(base)) => binary(base, bytes),
        Some(PgTypeKind::Enum(_)) => text(bytes).map(Value::Text),
        Some(PgTypeKind::Array(element)) => parts::array(element, bytes),
        Some(PgTypeKind::Range(bound)) => parts::range(bound, bytes),
        _ if type_info.name() == "ltree" => {
            text(bytes.strip_prefix(&[LTREE_VERSION]).ok_or(MALFORMED)?).map(Value::Text)
        }
        _ if type_info.name() == "citext" => text(bytes).map(Value::Text),
        _ => Err(format!("PostgreSQL's type {} has no Rust type here; cast it to text", type_info.name()).into()),
    }
}

fn text(bytes: &[u8]) -> Result<Cow<'_, str>, FieldError> {
    Ok(Cow::Borrowed(std::str::from_utf8(bytes)?))
}

fn micros(bytes: &[u8]) -> Result<SignedDuration, FieldError> {
    Ok(SignedDuration::from_micros(i64::from_be_bytes(bytes.try_into()?)))
}

fn datetime(bytes: &[u8]) -> Result<DateTime, FieldError> {
    Ok(EPOCH.checked_add(micros(bytes)?).map_err(|_| OUT_OF_RANGE)?)
}

/// A decimal if the number fits one, and otherwise its digits as text, which can still become a float.
fn numeric(bytes: &[u8]) -> Result<Value<'static>, FieldError> {
    let mut words = bytes.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair));
    let (Some(_count), Some(weight), Some(sign), Some(_scale)) =
        (words.next(), words.next(), words.next(), words.next())
    else {
        return Err(MALFORMED.into());
    };
    let minus = match sign {
        0 => false,
        NUMERIC_NEGATIVE => true,
        _ => return Err("the number is NaN or infinite".into()),
    };
    let exponent = 4 * (i64::from(weight.cast_signed()) + 1 - words.len() as i64);
    if let Some(number) = decimal(words.clone(), exponent) {
        return Ok(Value::Decimal(if minus { -number } else { number }));
    }
    let mut digits = String::from(if minus { "-0" } else { "0" });
    words.try_for_each(|word| write!(digits, "{word:04}"))?;
    Ok(Value::Text(format!("{digits}e{exponent}").into()))
}

fn decimal(mut words: impl Iterator<Item = u16>, mut exponent: i64) -> Option<Decimal> {
    let mut mantissa = words.try_fold(0_i128, |sum, word| sum.checked_mul(10_000)?.checked_add(word.into()))?;
    while exponent < 0 && mantissa % 10 == 0 {
        (mantissa, exponent) = (mantissa / 10, exponent + 1);
    }
    let mantissa = mantissa.checked_mul(10_i128.checked_pow(exponent.max(0).try_into().ok()?)?)?;
    Decimal::try_from_i128_with_scale(mantissa, (-exponent).max(0).try_into().ok()?).ok()
}
