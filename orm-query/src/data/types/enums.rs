//! What generated enums share. Each is stored as the name of a variant.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Deserializer, Serializer, de, ser};

use crate::convert::coerce;
use crate::{Error, ErrorKind, Field, FieldError, Kind, Value};

/// The value that stores the variant `name`.
#[inline]
pub fn value(name: &'static str) -> Result<Value<'static>, FieldError> {
    Ok(Value::Text(Cow::Borrowed(name)))
}

/// The text of a value, without copying it.
#[inline]
pub fn text(value: Value<'_>) -> Result<Cow<'_, str>, FieldError> {
    match coerce(value, Kind::Text)? {
        Value::Text(text) => Ok(text),
        _ => Err("found a list where text is required".into()),
    }
}

/// The text that `variant` is stored as.
pub fn name<T: Field>(variant: &T) -> Result<Cow<'_, str>, FieldError> {
    text(variant.to_value()?)
}

/// The error for text that names no variant of the enum `name`.
#[cold]
pub fn unknown<T>(name: &str, found: &str, variants: &[&str]) -> Result<T, FieldError> {
    const LONGEST_QUOTE: usize = 60;
    let quote: String = found.chars().take(LONGEST_QUOTE).collect();
    let cut = if quote.len() < found.len() { "…" } else { "" };
    Err(format!("{quote:?}{cut} is not a variant of {name}, which has {}", variants.join(", ")).into())
}

/// `Display` for an enum.
pub fn display<T: Field>(variant: &T, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.pad(&name(variant).map_err(|_| fmt::Error)?)
}

/// `FromStr` for an enum.
pub fn parse<T: Field>(text: &str) -> Result<T, Error> {
    T::from_value(Value::Text(text.into())).map_err(|cause| Error::new(ErrorKind::InvalidValue, cause.to_string()))
}

/// `Serialize` for an enum.
pub fn serialize<T: Field, S: Serializer>(variant: &T, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&name(variant).map_err(ser::Error::custom)?)
}

/// `Deserialize` for an enum.
pub fn deserialize<'de, T: Field, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
    parse(&String::deserialize(from)?).map_err(de::Error::custom)
}
