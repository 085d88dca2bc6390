//! Values as plain text, for where they travel inside another value: a long list, a cursor, a collected column.

use std::borrow::Cow;
use std::fmt::Write;

use crate::{FieldError, Kind, Value, convert};

/// Text that `from_text` reads back as the same value; `None` for NULL. Equal values give equal text.
pub fn to_text<'a>(value: &'a Value<'_>) -> Option<Cow<'a, str>> {
    match value {
        Value::Bytes(bytes) => Some(Cow::Owned(bytes.iter().fold(String::new(), |mut hex, byte| {
            // Writing to a string cannot fail.
            let _ = write!(hex, "{byte:02x}");
            hex
        }))),
        Value::Decimal(number) => Some(number.normalize().to_string().into()),
        // MySQL cannot read the hundreds of digits that an extreme number has without an exponent.
        Value::Float(number) if *number != 0.0 && !(1e-30..1e30).contains(&number.abs()) => {
            Some(format!("{number:e}").into())
        }
        other => match convert::coerce(other.borrowed(), Kind::Text) {
            Ok(Value::Text(text)) => Some(text),
            _ => None,
        },
    }
}

/// The value of `kind` that `text` stands for.
pub(crate) fn from_text(text: Option<String>, kind: Kind) -> Result<Value<'static>, FieldError> {
    let Some(text) = text else { return Ok(Value::Null(kind)) };
    if kind != Kind::Bytes {
        return convert::coerce(Value::Text(text.into()), kind);
    }
    let byte = |at: usize| text.get(at..at + 2).and_then(|pair| u8::from_str_radix(pair, 16).ok());
    let bytes: Option<Vec<u8>> = (0..text.len()).step_by(2).map(byte).collect();
    bytes.map(|bytes| Value::Bytes(bytes.into())).ok_or_else(|| "found text that is not hexadecimal".into())
}

/// The text of a value that a driver gave for a column of `kind`.
pub(crate) fn text_of_column(value: Value<'_>, kind: Kind) -> Result<Option<String>, FieldError> {
    if value.is_null() {
        return Ok(None);
    }
    Ok(to_text(&convert::coerce(value, kind)?).map(Cow::into_owned))
}
