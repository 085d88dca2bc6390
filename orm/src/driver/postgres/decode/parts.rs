//! The binary forms of values that have parts: arrays, ranges, intervals and addresses.

use std::net::IpAddr;

use orm_query::types::array::IRREGULAR;
use orm_query::types::{Inet, Interval, literal};
use orm_query::{FieldError, Kind, Stored, Value};
use sqlx_postgres::PgTypeInfo;

use super::{MALFORMED, binary};

/// What is left of a value.
struct Unread<'a>(&'a [u8]);

impl<'a> Unread<'a> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], FieldError> {
        let (first, rest) = self.0.split_first_chunk().ok_or(MALFORMED)?;
        self.0 = rest;
        Ok(*first)
    }

    fn int(&mut self) -> Result<i32, FieldError> {
        self.take().map(i32::from_be_bytes)
    }

    /// A value with its length before it.
    fn value(&mut self, type_info: &PgTypeInfo) -> Result<Value<'a>, FieldError> {
        let Ok(length) = usize::try_from(self.int()?) else { return Ok(Value::Null(Kind::Text)) };
        let (own, rest) = self.0.split_at_checked(length).ok_or(MALFORMED)?;
        self.0 = rest;
        binary(type_info, own)
    }
}

pub(super) fn array<'a>(element: &PgTypeInfo, bytes: &'a [u8]) -> Result<Value<'a>, FieldError> {
    let mut unread = Unread(bytes);
    let (dimensions, _flags, _element_type) = (unread.int()?, unread.int()?, unread.int()?);
    let length = match dimensions {
        0 => 0,
        _ => match (dimensions, unread.int()?, unread.int()?) {
            (1, length, 1) => length,
            _ => return Err(IRREGULAR.into()),
        },
    };
    let items: Box<[_]> = (0..length).map(|_| unread.value(element)).collect::<Result<_, _>>()?;
    if items.iter().any(|item| matches!(item, Value::List(..))) {
        return Err(IRREGULAR.into());
    }
    Ok(Value::List(items.iter().find(|item| !item.is_null()).map_or(Kind::Text, Value::kind), items))
}

/// The range's text.
pub(super) fn range(bound: &PgTypeInfo, bytes: &[u8]) -> Result<Value<'static>, FieldError> {
    let mut unread = Unread(bytes);
    let [flags] = unread.take()?;
    let [is_empty, includes_start, includes_end, lacks_start, lacks_end] = [1, 2, 4, 8, 16].map(|bit| flags & bit != 0);
    if is_empty {
        return Ok(Value::Text("empty".into()));
    }
    let mut text = |is_absent: bool| -> Result<String, FieldError> {
        if is_absent {
            return Ok(String::new());
        }
        let value = unread.value(bound)?;
        let text = literal::write(&value).ok_or(MALFORMED)?;
        let is_text = value.kind() == Kind::Text;
        Ok(if is_text { format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\"\"")) } else { text.into_owned() })
    };
    let (open, close) = (if includes_start { '[' } else { '(' }, if includes_end { ']' } else { ')' });
    Ok(Value::Text(format!("{open}{},{}{close}", text(lacks_start)?, text(lacks_end)?).into()))
}

pub(super) fn interval(bytes: &[u8]) -> Result<Value<'static>, FieldError> {
    let mut unread = Unread(bytes);
    match (i64::from_be_bytes(unread.take()?), unread.int()?, unread.int()?) {
        (i64::MAX, i32::MAX, i32::MAX) | (i64::MIN, i32::MIN, i32::MIN) => Err("the interval is infinite".into()),
        (microseconds, days, months) => Ok(Interval::new(months, days, microseconds).into_value()),
    }
}

pub(super) fn inet(bytes: &[u8]) -> Result<Value<'static>, FieldError> {
    let mut unread = Unread(bytes);
    let [_family, prefix_len, _is_cidr, length] = unread.take()?;
    let address = if length == 4 { IpAddr::from(unread.take::<4>()?) } else { IpAddr::from(unread.take::<16>()?) };
    Ok(Inet::new(address, prefix_len)?.into_value())
}
