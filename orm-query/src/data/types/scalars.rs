//! Numbers, text, bytes, times and the other values that a database holds directly.

use std::borrow::Cow;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use uuid::Uuid;

use super::Element;
use crate::{Field, FieldError, Stored, Value};

macro_rules! stored_as_itself {
    ($($type:ty $(, $to_value:expr)?;)*) => {$(
        impl Field for $type {
            type Stored = Self;

            #[inline]
            fn to_stored(&self) -> Result<Self, FieldError> {
                Ok(Clone::clone(self))
            }

            #[inline]
            fn from_stored(stored: Self) -> Result<Self, FieldError> {
                Ok(stored)
            }

            $(
                #[inline]
                fn to_value(&self) -> Result<Value<'_>, FieldError> {
                    let without_a_copy: fn(&Self) -> Result<Value<'_>, FieldError> = $to_value;
                    without_a_copy(self)
                }
            )?
        }

        impl Element for $type {}
    )*};
}

stored_as_itself! {
    bool;
    i64;
    f64;
    Decimal;
    Date;
    Time;
    DateTime;
    Timestamp;
    Uuid;
    String, |text| Ok(Value::Text(Cow::Borrowed(text)));
    Vec<u8>, |bytes| Ok(Value::Bytes(Cow::Borrowed(bytes)));
    serde_json::Value, |json| {
        let text = json.to_string();
        super::depth::check_depth(&text).map(|()| Value::Json(Cow::Owned(text)))
    };
}

macro_rules! narrow_integers {
    ($($type:ident)*) => {$(
        impl Field for $type {
            type Stored = i64;

            #[inline]
            fn to_stored(&self) -> Result<i64, FieldError> {
                Ok(i64::from(*self))
            }

            #[inline]
            fn from_stored(stored: i64) -> Result<Self, FieldError> {
                Self::try_from(stored).map_err(|_| out_of_range(stringify!($type)))
            }
        }
    )*};
}

narrow_integers!(i8 i16 i32 u8 u16 u32);

// Not `u8`: a `Vec<u8>` is bytes.
impl Element for i8 {}
impl Element for i16 {}
impl Element for i32 {}
impl Element for u16 {}
impl Element for u32 {}
impl Element for u64 {}
impl Element for f32 {}

#[cold]
fn out_of_range(name: &str) -> FieldError {
    format!("the number is out of range for {name}").into()
}

/// Stored as Persistent stores it: the same 64 bits, as a signed number.
impl Field for u64 {
    type Stored = i64;
    const UNSIGNED_BITS: bool = true;

    #[inline]
    fn to_stored(&self) -> Result<i64, FieldError> {
        Ok(self.cast_signed())
    }

    #[inline]
    fn from_stored(stored: i64) -> Result<Self, FieldError> {
        Ok(stored.cast_unsigned())
    }

    #[inline]
    fn from_value(value: Value<'_>) -> Result<Self, FieldError> {
        match value {
            // The upper half of an unsigned or numeric column.
            Value::Decimal(number) if number.is_integer() && number.to_i64().is_none() => {
                number.to_u64().ok_or_else(|| out_of_range("u64"))
            }
            other => Self::from_stored(i64::out_of_value(other)?),
        }
    }
}

impl Field for f32 {
    type Stored = f64;

    #[inline]
    fn to_stored(&self) -> Result<f64, FieldError> {
        Ok(f64::from(*self))
    }

    fn from_stored(stored: f64) -> Result<Self, FieldError> {
        let narrow = stored as f32;
        // `default=0.1` is not the bits of any f32, but no digit of it is lost.
        let prints_the_same = || narrow.to_string().parse() == Ok(stored);
        if f64::from(narrow) == stored || stored.is_nan() || prints_the_same() {
            Ok(narrow)
        } else {
            Err("the number cannot be read exactly as f32".into())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_never_wrap_around() {
        assert!(u32::from_value(Value::Int(-1)).is_err());
        assert!(i32::from_value(Value::Int(1 << 40)).is_err());
        assert!(u8::from_value(Value::Int(256)).is_err());
        assert_eq!(i8::from_value(Value::Int(-128)).unwrap(), i8::MIN);
    }

    #[test]
    fn u64_keeps_its_bits() {
        assert_eq!(u64::MAX.to_value().unwrap(), Value::Int(-1));
        assert_eq!(u64::from_value(Value::Int(-1)).unwrap(), u64::MAX);
        assert_eq!(u64::from_value(Value::Decimal(u64::MAX.into())).unwrap(), u64::MAX);
        assert!(u64::from_value(Value::Decimal(Decimal::MAX)).is_err());
    }

    #[test]
    fn f32_reads_only_what_it_can_hold() {
        assert_eq!(f32::from_stored(0.1).unwrap(), 0.1);
        assert_eq!(f32::from_stored(f64::from(0.1f32)).unwrap(), 0.1);
        for lost in [0.123_456_789_012, 1e300, 1e-300, 16_777_217.0] {
            assert!(f32::from_stored(lost).is_err(), "{lost}");
        }
    }
}
