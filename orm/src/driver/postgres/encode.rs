//! Our values in PostgreSQL's binary parameter format, and in the text format of `COPY`.

use std::fmt::Write;

use jiff::civil::{Date, DateTime, Time};
use orm_query::{Kind, Sql, Value, convert};
use rust_decimal::Decimal;
use sqlx_core::arguments::Arguments;
use sqlx_core::encode::{Encode, IsNull};
use sqlx_core::error::BoxDynError;
use sqlx_core::types::Type;
use sqlx_postgres::types::Oid;
use sqlx_postgres::{PgArgumentBuffer, PgArguments, PgTypeInfo, Postgres};

/// Where PostgreSQL counts dates and times from.
pub(super) const EPOCH: DateTime = DateTime::constant(2000, 1, 1, 0, 0, 0, 0);

pub(super) const NUMERIC_NEGATIVE: u16 = 0x4000;
pub(super) const JSONB_VERSION: u8 = 1;

/// The text to send, which starts with `mark`, and the arguments.
///
/// sqlx caches statements by text alone, so the text ends in a comment that spells the parameters' types.
pub(super) fn statement(mark: &str, sql: &Sql<'_>) -> Result<(String, PgArguments), sqlx_core::Error> {
    let mut arguments = PgArguments::default();
    arguments.reserve(sql.params.len(), sql.params.iter().map(|value| value.size() + 4).sum());
    let mut text = String::with_capacity(mark.len() + sql.text.len() + sql.params.len() + 4);
    text.push_str(mark);
    text.push_str(&sql.text);
    if !sql.params.is_empty() {
        text.push_str("\n-- ");
    }
    for value in &sql.params {
        let first_letter = if matches!(value, Value::List(..)) { b'A' } else { b'a' };
        text.push(char::from(first_letter + value.kind() as u8));
        arguments.add(Parameter(value)).map_err(sqlx_core::Error::Encode)?;
    }
    Ok((text, arguments))
}

/// The numbers of a kind's type and of its array type.
fn oids(kind: Kind) -> (u32, u32) {
    match kind {
        Kind::Bool => (16, 1000),
        Kind::Int => (20, 1016),
        Kind::Float => (701, 1022),
        Kind::Decimal => (1700, 1231),
        Kind::Text => (25, 1009),
        Kind::Bytes => (17, 1001),
        Kind::Date => (1082, 1182),
        Kind::Time => (1083, 1183),
        Kind::DateTime => (1114, 1115),
        Kind::Timestamp => (1184, 1185),
        Kind::Uuid => (2950, 2951),
        Kind::Json => (3802, 3807),
    }
}

struct Parameter<'a>(&'a Value<'a>);

impl Type<Postgres> for Parameter<'_> {
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_oid(Oid(oids(Kind::Text).0))
    }
}

impl Encode<'_, Postgres> for Parameter<'_> {
    fn produces(&self) -> Option<PgTypeInfo> {
        let (single, array) = oids(self.0.kind());
        Some(PgTypeInfo::with_oid(Oid(if matches!(self.0, Value::List(..)) { array } else { single })))
    }

    fn encode_by_ref(&self, out: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
        binary(out, self.0)?;
        Ok(if self.0.is_null() { IsNull::Yes } else { IsNull::No })
    }
}

fn binary(out: &mut Vec<u8>, value: &Value<'_>) -> Result<(), BoxDynError> {
    let micros = |moment: DateTime| i64::try_from(moment.duration_since(EPOCH).as_micros()).map(i64::to_be_bytes);
    match value {
        Value::Null(_) => {}
        Value::Bool(truth) => out.push(u8::from(*truth)),
        Value::Int(number) => out.extend(number.to_be_bytes()),
        Value::Float(number) => out.extend(number.to_be_bytes()),
        Value::Decimal(number) => numeric(out, *number),
        Value::Text(text) => out.extend_from_slice(text.as_bytes()),
        Value::Bytes(bytes) => out.extend_from_slice(bytes),
        Value::Date(date) => {
            out.extend(i32::try_from(date.duration_since(EPOCH.date()).as_hours() / 24)?.to_be_bytes())
        }
        Value::Time(time) => out.extend(i64::try_from(time.duration_since(Time::MIN).as_micros())?.to_be_bytes()),
        Value::DateTime(moment) => out.extend(micros(*moment)?),
        Value::Timestamp(moment) => out.extend(micros(convert::utc(*moment))?),
        Value::Uuid(uuid) => out.extend_from_slice(uuid.as_bytes()),
        Value::Json(text) => {
            out.push(JSONB_VERSION);
            out.extend_from_slice(text.as_bytes());
        }
        Value::List(kind, items) => array(out, *kind, items)?,
    }
    Ok(())
}

fn array(out: &mut Vec<u8>, kind: Kind, items: &[Value<'_>]) -> Result<(), BoxDynError> {
    let (dimensions, flags, first_index) = (1, 0, 1);
    for word in [dimensions, flags, oids(kind).0, u32::try_from(items.len())?, first_index] {
        out.extend(word.to_be_bytes());
    }
    for item in items {
        let start = out.len();
        out.extend((-1_i32).to_be_bytes());
        if !item.is_null() {
            binary(out, item)?;
            let length = i32::try_from(out.len() - start - 4)?;
            out[start..start + 4].copy_from_slice(&length.to_be_bytes());
        }
    }
    Ok(())
}

/// A `numeric` is a list of base-10,000 digits, aligned at the decimal point.
fn numeric(out: &mut Vec<u8>, number: Decimal) {
    let places = number.scale().next_multiple_of(4);
    let mut rest = number.mantissa().unsigned_abs() * 10_u128.pow(places - number.scale());
    let mut digits = Vec::with_capacity(9);
    while rest > 0 {
        digits.push((rest % 10_000) as u16);
        rest /= 10_000;
    }
    let weight = digits.len() as i16 - 1 - (places / 4) as i16;
    let sign = if number.is_sign_negative() { NUMERIC_NEGATIVE } else { 0 };
    let header = [digits.len() as u16, weight.cast_unsigned(), sign, number.scale() as u16];
    out.extend(header.into_iter().chain(digits.into_iter().rev()).flat_map(u16::to_be_bytes));
}

/// One line of `COPY`'s text format, which suits whatever type the column has.
pub(super) fn copy_row(out: &mut String, row: &[Value<'_>]) {
    for (index, value) in row.iter().enumerate() {
        if index > 0 {
            out.push('\t');
        }
        // Writing to a string cannot fail.
        let _ = copy_value(out, value);
    }
    out.push('\n');
}

fn copy_value(out: &mut String, value: &Value<'_>) -> std::fmt::Result {
    match value {
        Value::Null(_) | Value::List(..) => out.write_str("\\N"),
        Value::Bool(truth) => write!(out, "{truth}"),
        Value::Int(number) => write!(out, "{number}"),
        Value::Float(number) => write!(out, "{number:?}"),
        Value::Decimal(number) => write!(out, "{number}"),
        Value::Uuid(uuid) => write!(out, "{uuid}"),
        Value::Time(time) => write!(out, "{time}"),
        Value::Date(date) => copy_date(out, *date, format_args!("")),
        Value::DateTime(moment) => copy_date(out, moment.date(), format_args!(" {}", moment.time())),
        Value::Timestamp(moment) => {
            let moment = convert::utc(*moment);
            copy_date(out, moment.date(), format_args!(" {}+00", moment.time()))
        }
        Value::Bytes(bytes) => {
            out.push_str("\\\\x");
            bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
        }
        Value::Text(text) | Value::Json(text) => {
            let mut rest: &str = text;
            while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'\\' | b'\t' | b'\n' | b'\r')) {
                let (plain, special) = rest.split_at(at);
                let (special, after) = special.split_at(1);
                write!(out, "{plain}{}", special.escape_default())?;
                rest = after;
            }
            out.write_str(rest)
        }
    }
}

fn copy_date(out: &mut String, date: Date, time: std::fmt::Arguments<'_>) -> std::fmt::Result {
    let (year, era) = if date.year() > 0 { (date.year(), "") } else { (1 - date.year(), " BC") };
    write!(out, "{year:04}-{:02}-{:02}{time}{era}", date.month(), date.day())
}
