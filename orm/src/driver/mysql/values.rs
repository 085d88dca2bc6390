//! Our values as MySQL's parameters, and its rows as our values.

use std::borrow::Cow;

use jiff::civil::{Date, DateTime, Time};
use orm_query::sql::mysql;
use orm_query::{Dialect, FieldError, Row, Value, convert};
use sqlx_core::arguments::Arguments;
use sqlx_core::decode::Decode;
use sqlx_core::row::Row as _;
use sqlx_core::type_info::TypeInfo;
use sqlx_core::types::Type;
use sqlx_core::value::ValueRef;
use sqlx_mysql::{MySql, MySqlArguments, MySqlRow};

use crate::driver::server::cell;

const MALFORMED: &str = "the server sent a malformed value";

/// The arguments, and the size of the packet that carries them.
pub(super) fn arguments(values: &[Value<'_>], dialect: Dialect) -> Result<(MySqlArguments, usize), sqlx_core::Error> {
    let mut arguments = MySqlArguments::default();
    arguments.reserve(values.len(), values.iter().map(|value| value.size() + 4).sum());
    // A header, a bit for each value that says whether it is NULL, and its type.
    let mut size = 11 + values.len().div_ceil(8) + 2 * values.len();
    let mut add_text = |arguments: &mut MySqlArguments, text: &str| {
        size += with_length(text.len());
        arguments.add(text)
    };
    for value in values {
        let added = match value {
            Value::Null(_) => arguments.add(None::<&str>),
            Value::Bool(truth) => arguments.add(*truth),
            Value::Int(number) => arguments.add(*number),
            Value::Float(number) => arguments.add(*number),
            Value::Decimal(number) => arguments.add(*number),
            Value::Json(text) if dialect == Dialect::MySql => add_text(&mut arguments, &mysql::json::respelled(text)),
            Value::Text(text) | Value::Json(text) => add_text(&mut arguments, text),
            Value::Bytes(bytes) => arguments.add(&**bytes),
            other => match convert::stored_text(other) {
                // The server writes a space there, and two times that are both text compare as text.
                Some(text) => add_text(&mut arguments, &text.replace('T', " ")),
                None => Err("MySQL has no arrays".into()),
            },
        };
        added.map_err(sqlx_core::Error::Encode)?;
    }
    Ok((arguments, size + values.iter().map(size_unless_text).sum::<usize>()))
}

fn size_unless_text(value: &Value<'_>) -> usize {
    /// A length, a sign, a point, and the most digits that one can have.
    const DECIMAL: usize = 32;
    match value {
        Value::Bool(_) => 1,
        Value::Int(_) | Value::Float(_) => 8,
        Value::Decimal(_) => DECIMAL,
        Value::Bytes(bytes) => with_length(bytes.len()),
        _ => 0,
    }
}

/// The size of that many bytes with their length in front.
fn with_length(bytes: usize) -> usize {
    bytes
        + match bytes {
            0..251 => 1,
            251..0x1_0000 => 3,
            0x1_0000..0x100_0000 => 4,
            _ => 9,
        }
}

/// A letter for the kind of each value.
pub(super) fn signature(values: &[Value<'_>]) -> String {
    values.iter().map(|value| char::from(b'a' + value.kind() as u8)).collect()
}

/// A row in binary if it comes from a prepared statement, and otherwise in text.
pub(super) struct WireRow<'a, const PREPARED: bool>(pub &'a MySqlRow);

impl<const PREPARED: bool> Row for WireRow<'_, PREPARED> {
    fn width(&self) -> usize {
        self.0.len()
    }

    fn value(&self, index: usize) -> Result<Value<'_>, FieldError> {
        cell(self.0, index, |raw| {
            let bytes = <&[u8] as Decode<MySql>>::decode(raw.clone())?;
            if !PREPARED {
                return Ok(text_or_bytes(bytes));
            }
            let type_info = raw.type_info();
            match type_info.name() {
                // sqlx calls any `TINYINT(1)` that, signed or not.
                "BOOLEAN" if <u8 as Type<MySql>>::compatible(&type_info) => Ok(unsigned(little_endian(bytes))),
                name => binary(name, bytes),
            }
        })
    }
}

#[inline]
fn binary<'a>(type_name: &str, bytes: &'a [u8]) -> Result<Value<'a>, FieldError> {
    Ok(match type_name {
        "BIGINT" | "INT" | "BOOLEAN" | "TINYINT" | "SMALLINT" | "MEDIUMINT" => {
            let unused_bits = 64_usize.saturating_sub(8 * bytes.len()) % 64;
            Value::Int(little_endian(bytes).cast_signed() << unused_bits >> unused_bits)
        }
        "DOUBLE" => Value::Float(f64::from_le_bytes(bytes.try_into()?)),
        "FLOAT" => Value::Float(f32::from_le_bytes(bytes.try_into()?).into()),
        "DECIMAL" => {
            let digits = std::str::from_utf8(bytes)?;
            convert::parse_decimal(digits).map_or(Value::Text(Cow::Borrowed(digits)), Value::Decimal)
        }
        "DATE" => Value::Date(datetime(bytes)?.date()),
        "DATETIME" | "TIMESTAMP" => Value::DateTime(datetime(bytes)?),
        "TIME" => Value::Time(time(bytes)?),
        "BIT" => unsigned(bytes.iter().fold(0, |sum, byte| sum << 8 | u64::from(*byte))),
        name if name == "YEAR" || name.ends_with("UNSIGNED") => unsigned(little_endian(bytes)),
        _ => text_or_bytes(bytes),
    })
}

/// Text with a binary collation is flagged as bytes, so the content decides; either converts to the other.
fn text_or_bytes(bytes: &[u8]) -> Value<'_> {
    std::str::from_utf8(bytes).map_or(Value::Bytes(Cow::Borrowed(bytes)), |text| Value::Text(text.into()))
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, byte| sum << 8 | u64::from(*byte))
}

fn unsigned(number: u64) -> Value<'static> {
    i64::try_from(number).map_or_else(|_| Value::Decimal(number.into()), Value::Int)
}

/// A length, the date, and then as much of the time as is not zero.
fn datetime(bytes: &[u8]) -> Result<DateTime, FieldError> {
    let [_length, low, high, month, day, clock @ ..] = bytes else { return Err(MALFORMED.into()) };
    let date = Date::new(i16::from_le_bytes([*low, *high]), month.cast_signed(), day.cast_signed());
    Ok(date.map_err(|_| "the date has a zero month or day")?.to_datetime(time_of_day(clock)?))
}

/// A length, and unless that is zero a sign, four bytes of days and the time.
fn time(bytes: &[u8]) -> Result<Time, FieldError> {
    match bytes {
        [0] => Ok(Time::MIN),
        [_length, 0, 0, 0, 0, 0, clock @ ..] => time_of_day(clock),
        _ => Err("the time is negative, or a day or longer".into()),
    }
}

fn time_of_day(clock: &[u8]) -> Result<Time, FieldError> {
    let [hour, minute, second, micros @ ..] = clock else { return Ok(Time::MIN) };
    let nanos = i32::try_from(little_endian(micros).saturating_mul(1000))?;
    Ok(Time::new(hour.cast_signed(), minute.cast_signed(), second.cast_signed(), nanos)?)
}
