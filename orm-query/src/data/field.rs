//! How a Rust type becomes the value of a column.

use std::borrow::Cow;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use rust_decimal::Decimal;
use uuid::Uuid;

use super::tagged_scalar;
use crate::convert::{self, coerce};
use crate::{FieldError, Kind, Value};

/// A Rust type that fits in one column.
///
/// `#[derive(orm::Field)]` implements it for a newtype or a plain enum. For anything else, say which
/// [`Stored`] type holds it and convert both ways; either way may fail.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the value of a column",
    label = "not a column type",
    note = "for a type of your own, add `#[derive(orm::Field)]` or implement `orm::Field`"
)]
pub trait Field: Sized + Send + Sync + 'static {
    /// What the column holds.
    type Stored: Stored;

    /// For a sequence, which an `(Array T)` column can hold as well as a tagged list: the kind of its elements.
    #[doc(hidden)]
    const ARRAY_ELEMENT: Option<Kind> = None;

    /// How hand-written SQL binds it on PostgreSQL, if not by its kind.
    #[doc(hidden)]
    const NATIVE: Option<Native> = Self::Stored::NATIVE_TYPE;

    /// Whether its `i64` is the bits of a `u64`.
    #[doc(hidden)]
    const UNSIGNED_BITS: bool = false;

    /// The value to store.
    fn to_stored(&self) -> Result<Self::Stored, FieldError>;

    /// The value that `stored` stands for.
    fn from_stored(stored: Self::Stored) -> Result<Self, FieldError>;

    /// Overridden to borrow instead of copying, or to store NULL.
    #[doc(hidden)]
    #[inline]
    fn to_value(&self) -> Result<Value<'_>, FieldError> {
        self.to_stored().map(Stored::into_value)
    }

    /// `value` is as the driver gave it: of any kind, or NULL.
    #[doc(hidden)]
    #[inline]
    fn from_value(value: Value<'_>) -> Result<Self, FieldError> {
        Self::from_stored(Stored::out_of_value(value)?)
    }

    /// Appends the value as it stands inside a list, a map or an embedded entity.
    #[doc(hidden)]
    fn write_tagged(&self, out: &mut String) -> Result<(), FieldError> {
        tagged_scalar::write_scalar(&self.to_value()?, out)
    }

    /// Undoes `write_tagged`.
    #[doc(hidden)]
    fn from_tagged(tree: tagged_scalar::Tree) -> Result<Self, FieldError> {
        Self::from_value(tagged_scalar::read_scalar(&tree, Self::Stored::KIND)?)
    }

    /// As `to_value`, for an `(Array T)` column.
    #[doc(hidden)]
    fn to_array_value(&self) -> Result<Value<'_>, FieldError> {
        self.to_value()
    }

    /// As `from_value`, for an `(Array T)` column.
    #[doc(hidden)]
    fn from_array_value(value: Value<'_>) -> Result<Self, FieldError> {
        Self::from_value(value)
    }
}

/// A type of PostgreSQL's that no [`Kind`] stands for. Each name is SQL.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Native {
    Type(&'static str),
    Array { element: Kind, element_type: Option<&'static str> },
}

/// A type that databases hold directly.
///
/// These are `bool`, `i64`, `f64`, `Decimal`, `String`, `Vec<u8>`, jiff's `Date`, `Time`, `DateTime` and `Timestamp`,
/// `Uuid`, `serde_json::Value`, `Inet`, `Interval` and `Range`.
#[diagnostic::on_unimplemented(
    message = "a database cannot hold `{Self}` directly",
    note = "store it as bool, i64, f64, Decimal, String, Vec<u8>, a jiff date or time, Uuid or serde_json::Value"
)]
pub trait Stored: sealed::Stored + Sized + Send + Sync + 'static {
    #[doc(hidden)]
    const KIND: Kind;

    #[doc(hidden)]
    const NATIVE_TYPE: Option<Native> = None;

    #[doc(hidden)]
    fn into_value(self) -> Value<'static>;

    #[doc(hidden)]
    fn out_of_value(value: Value<'_>) -> Result<Self, FieldError>;
}

pub(super) mod sealed {
    pub trait Stored {}
}

/// Kept apart, since a function that calls itself is never inlined.
#[inline(never)]
fn out_of_other_kind<T: Stored>(value: Value<'_>) -> Result<T, FieldError> {
    match value {
        Value::List(..) => Err(format!("found an array where {} is required; read it as a `Vec`", T::KIND).into()),
        single => T::out_of_value(coerce(single, T::KIND)?),
    }
}

macro_rules! stored {
    ($($kind:ident: $type:ty, $into:expr, $out_of:expr;)*) => {$(
        impl sealed::Stored for $type {}

        impl Stored for $type {
            const KIND: Kind = Kind::$kind;

            #[inline]
            fn into_value(self) -> Value<'static> {
                Value::$kind($into(self))
            }

            #[inline]
            fn out_of_value(value: Value<'_>) -> Result<Self, FieldError> {
                match value {
                    Value::$kind(inner) => $out_of(inner),
                    other => out_of_other_kind(other),
                }
            }
        }
    )*};
}

stored! {
    Bool: bool, std::convert::identity, Ok;
    Int: i64, std::convert::identity, Ok;
    Float: f64, std::convert::identity, Ok;
    Decimal: Decimal, std::convert::identity, |number: Decimal| Ok(number.normalize());
    Text: String, Cow::Owned, |text: Cow<'_, str>| Ok(text.into_owned());
    Bytes: Vec<u8>, Cow::Owned, |bytes: Cow<'_, [u8]>| Ok(bytes.into_owned());
    Date: Date, std::convert::identity, Ok;
    Time: Time, convert::cut_time, Ok;
    DateTime: DateTime, convert::cut_datetime, Ok;
    Timestamp: Timestamp, convert::cut_timestamp, Ok;
    Uuid: Uuid, std::convert::identity, Ok;
    Json: serde_json::Value, |json: Self| Cow::Owned(json.to_string()), |text: Cow<'_, str>| Ok(serde_json::from_str(&text)?);
}

/// What one cell of a row can be: a [`Field`], or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the value of a column",
    label = "not a column type",
    note = "for a type of your own, add `#[derive(orm::Field)]` or implement `orm::Field`"
)]
pub trait Cell: Sized + Send + Sync + 'static {
    /// How it is stored.
    const KIND: Kind;

    /// Whether it is stored as the bits of a `u64`.
    const IS_UNSIGNED: bool;

    /// The value to bind.
    fn encode(&self) -> Result<Value<'_>, FieldError>;

    /// Reads what a driver gave.
    fn decode(value: Value<'_>) -> Result<Self, FieldError>;

    /// The kind of its elements, if an `(Array T)` column can hold it.
    const ELEMENT: Option<Kind>;

    /// The value to bind for an `(Array T)` column.
    fn encode_array(&self) -> Result<Value<'_>, FieldError>;

    /// Reads what a driver gave for an `(Array T)` column.
    fn decode_array(value: Value<'_>) -> Result<Self, FieldError>;
}

#[diagnostic::do_not_recommend]
impl<T: Field> Cell for T {
    const KIND: Kind = T::Stored::KIND;
    const IS_UNSIGNED: bool = T::UNSIGNED_BITS;

    #[inline]
    fn encode(&self) -> Result<Value<'_>, FieldError> {
        self.to_value()
    }

    #[inline]
    fn decode(value: Value<'_>) -> Result<Self, FieldError> {
        T::from_value(value)
    }

    const ELEMENT: Option<Kind> = T::ARRAY_ELEMENT;

    fn encode_array(&self) -> Result<Value<'_>, FieldError> {
        self.to_array_value()
    }

    fn decode_array(value: Value<'_>) -> Result<Self, FieldError> {
        T::from_array_value(value)
    }
}

impl<T: Field> Cell for Option<T> {
    const KIND: Kind = T::Stored::KIND;
    const IS_UNSIGNED: bool = T::UNSIGNED_BITS;

    #[inline]
    fn encode(&self) -> Result<Value<'_>, FieldError> {
        self.as_ref().map_or(Ok(Value::Null(Self::KIND)), T::to_value)
    }

    #[inline]
    fn decode(value: Value<'_>) -> Result<Self, FieldError> {
        if value.is_null() { Ok(None) } else { T::from_value(value).map(Some) }
    }

    const ELEMENT: Option<Kind> = T::ARRAY_ELEMENT;

    fn encode_array(&self) -> Result<Value<'_>, FieldError> {
        self.as_ref().map_or(Ok(Value::Null(Kind::Json)), T::to_array_value)
    }

    fn decode_array(value: Value<'_>) -> Result<Self, FieldError> {
        if value.is_null() { Ok(None) } else { T::from_array_value(value).map(Some) }
    }
}
