//! The values without parts in Persistent's [tagged JSON](super::types::tagged).

use std::borrow::Cow;
use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use rust_decimal::Decimal;

use crate::convert::{stored_text, utc};
use crate::{FieldError, Kind, Value};

/// Parsed tagged JSON.
pub type Tree = serde_json::Value;

/// Writes a value that has no parts.
pub(crate) fn write_scalar(value: &Value<'_>, out: &mut String) -> Result<(), FieldError> {
    match value {
        Value::Null(_) => out.push_str("null"),
        Value::Bool(truth) => write!(out, "{truth}")?,
        Value::Int(number) => write!(out, "{number}")?,
        Value::Float(number) => write_double(*number, out)?,
        Value::Decimal(number) => write_ratio(*number, out)?,
        Value::Text(text) | Value::Json(text) => write_string("s", text, out)?,
        Value::Bytes(bytes) => write!(out, "\"b{}\"", BASE64.encode(bytes))?,
        Value::Date(date) => write!(out, "\"d{date}\"")?,
        Value::Time(time) => write!(out, "\"t{time}\"")?,
        Value::Timestamp(moment) => write!(out, "\"u{} {} UTC\"", utc(*moment).date(), utc(*moment).time())?,
        // Persistent has no form for these, so they are text, as on SQLite.
        Value::DateTime(_) | Value::Uuid(_) => write_string("s", &stored_text(value).unwrap_or_default(), out)?,
        Value::List(..) => return Err("an array parameter cannot be stored inside another value".into()),
    }
    Ok(())
}

/// Escapes as aeson does, which has no `\b` or `\f`.
pub(crate) fn write_string(tag: &str, text: &str, out: &mut String) -> std::fmt::Result {
    out.push('"');
    out.push_str(tag);
    for character in text.chars() {
        match character {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            control @ ..' ' => write!(out, "\\u{:04x}", u32::from(control))?,
            other => out.push(other),
        }
    }
    out.push('"');
    Ok(())
}

/// Haskell's layout: a whole number in full, a fraction from 0.1 up to ten million plainly, and others as `1.0e-7`.
fn write_double(number: f64, out: &mut String) -> Result<(), FieldError> {
    if !number.is_finite() {
        return Err("a list, a map or an embedded entity cannot hold NaN or infinity".into());
    }
    if number == 0.0 {
        out.push('0');
    } else if number.fract() == 0.0 || (0.1..1e7).contains(&number.abs()) {
        write!(out, "{number}")?;
    } else {
        let text = format!("{number:e}");
        out.push_str(&if text.contains('.') { text } else { text.replace('e', ".0e") });
    }
    Ok(())
}

fn write_ratio(number: Decimal, out: &mut String) -> std::fmt::Result {
    let (mut numerator, mut denominator) = (number.mantissa(), 10_i128.pow(number.scale()));
    for factor in [2, 5] {
        while numerator % factor == 0 && denominator % factor == 0 {
            numerator /= factor;
            denominator /= factor;
        }
    }
    if numerator < 0 {
        write!(out, "\"r({numerator}) % {denominator}\"")
    } else {
        write!(out, "\"r{numerator} % {denominator}\"")
    }
}

fn read_ratio(text: &str) -> Option<Decimal> {
    let (numerator, denominator) = text.split_once('%')?;
    let numerator: i128 = numerator.trim().trim_matches(['(', ')']).parse().ok()?;
    let denominator: i128 = denominator.trim().parse().ok().filter(|number| *number > 0)?;
    let scale = (0..=Decimal::MAX_SCALE).find(|&scale| 10_i128.pow(scale) % denominator == 0)?;
    Decimal::try_from_i128_with_scale(numerator.checked_mul(10_i128.pow(scale) / denominator)?, scale).ok()
}

/// Reads a value that has no parts. `kind` only decides between a whole double and an integer, which look alike.
pub(crate) fn read_scalar(tree: &Tree, kind: Kind) -> Result<Value<'_>, FieldError> {
    match tree {
        Tree::Null => Ok(Value::Null(kind)),
        Tree::Bool(truth) => Ok(Value::Bool(*truth)),
        Tree::Number(number) => {
            let whole = number.as_i64().filter(|_| kind != Kind::Float).map(Value::Int);
            whole.or_else(|| number.as_f64().map(Value::Float)).ok_or_else(|| "a number is out of range".into())
        }
        Tree::String(text) => read_string(text),
        Tree::Array(_) | Tree::Object(_) => Err(format!("found a list or a map where {kind} is required").into()),
    }
}

fn read_string(text: &str) -> Result<Value<'_>, FieldError> {
    match text.split_at_checked(1) {
        Some(("s" | "d" | "t" | "u", rest)) => Ok(Value::Text(Cow::Borrowed(rest))),
        // The last three are literals of a back end, which is how Haskell programs store UUIDs and JSON.
        Some(("b" | "p" | "l" | "e", rest)) => {
            Ok(Value::Bytes(Cow::Owned(BASE64.decode(rest).map_err(|_| "found bytes that are not base64")?)))
        }
        Some(("r", rest)) => Ok(Value::Decimal(read_ratio(rest).ok_or("found a ratio that no decimal equals")?)),
        _ => Err("found a string that does not start with a type tag, as \"sabc\" does".into()),
    }
}
