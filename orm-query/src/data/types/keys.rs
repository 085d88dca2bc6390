//! What generated keys share: their text, for URLs and forms, and their serde form.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::convert::coerce;
use crate::{Error, ErrorKind, Field, FieldError, Kind, Result, Stored, Value};

const SEPARATOR: char = ',';
/// Needs no encoding in a URL, unlike a backslash, and is not decoded by a router, unlike a percent sign.
const ESCAPE: char = '~';

/// Reads one part of the key `name`.
pub fn parse<T: FromStr<Err: Display>>(name: &str, text: &str) -> Result<T> {
    text.parse().map_err(|cause| invalid(name, &cause))
}

#[cold]
fn invalid(name: &str, cause: &dyn Display) -> Error {
    Error::new(ErrorKind::InvalidValue, format!("not a valid {name}: {cause}"))
}

/// Writes the parts of a composite key with commas between them.
pub fn join(parts: &[&dyn Display], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut text = String::new();
    for (position, part) in parts.iter().enumerate() {
        if position > 0 {
            text.push(SEPARATOR);
        }
        for character in part.to_string().chars() {
            if matches!(character, SEPARATOR | ESCAPE) {
                text.push(ESCAPE);
            }
            text.push(character);
        }
    }
    f.pad(&text)
}

/// Undoes [`join`].
pub fn split<const N: usize>(name: &str, text: &str) -> Result<[String; N]> {
    let (mut parts, mut part) = (Vec::with_capacity(N), String::new());
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            SEPARATOR => parts.push(std::mem::take(&mut part)),
            ESCAPE => part.push(characters.next().ok_or_else(|| invalid(name, &"it ends in `~`"))?),
            other => part.push(other),
        }
    }
    parts.push(part);
    parts.try_into().map_err(|_| invalid(name, &format_args!("it needs {N} parts with commas between them")))
}

/// Gives a part the text and the serde form of what it stores, where its own type may have neither. Bytes are hex.
pub struct ViaStored<T>(pub T);

impl<T: Field> Display for ViaStored<&T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.to_value() {
            Ok(Value::Bytes(bytes)) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")),
            // `to_string` panics if this fails, so a value that cannot be stored is shown as that.
            other => match other.and_then(|value| coerce(value, Kind::Text)) {
                Ok(Value::Text(text)) => f.pad(&text),
                _ => f.pad("(cannot be stored)"),
            },
        }
    }
}

impl<T: Field> FromStr for ViaStored<T> {
    type Err = FieldError;

    fn from_str(text: &str) -> Result<Self, FieldError> {
        let value = match T::Stored::KIND {
            Kind::Bytes => Value::Bytes(Cow::Owned(from_hex(text).ok_or("it is not hexadecimal")?)),
            _ => Value::Text(Cow::Borrowed(text)),
        };
        T::from_value(value).map(Self)
    }
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: u8| u8::try_from(char::from(byte).to_digit(16)?).ok();
    let (pairs, []) = text.as_bytes().as_chunks() else { return None };
    pairs.iter().map(|&[high, low]| Some(digit(high)? * 16 + digit(low)?)).collect()
}

impl<T: Field<Stored: Serialize>> Serialize for ViaStored<&T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.to_stored().map_err(ser::Error::custom)?.serialize(to)
    }
}

impl<'de, T: Field<Stored: Deserialize<'de>>> Deserialize<'de> for ViaStored<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        T::from_stored(Deserialize::deserialize(from)?).map(Self).map_err(de::Error::custom)
    }
}
