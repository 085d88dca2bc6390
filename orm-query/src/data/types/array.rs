//! The value of an `(Array T)` column: a plain JSON array, in which equal arrays have equal text.
//!
//! Numbers and booleans are JSON's own, an element that is JSON stands as it is, and any other is a string that
//! PostgreSQL reads as the element's type.

use std::fmt::Write;
use std::ops::{Deref, DerefMut};

use super::depth::check_depth;
use super::literal;
use super::tagged::Nested;
use crate::data::tagged_scalar::{Tree, read_scalar};
use crate::{Field, FieldError, Kind, Native, Stored, Value, convert};

/// What can stand in a sequence, whether that is stored as a tagged list or as an array.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored inside a list, a set or an array",
    note = "for a type of your own, add `#[derive(orm::Field)]` or implement `orm::Field`"
)]
pub trait Item: Nested + Sized {
    #[doc(hidden)]
    const ITEM_KIND: Kind;

    #[doc(hidden)]
    const NATIVE_ARRAY: Native;

    #[doc(hidden)]
    fn to_array_item(&self) -> Result<Value<'_>, FieldError>;

    #[doc(hidden)]
    fn from_array_item(value: Value<'_>) -> Result<Self, FieldError>;
}

#[diagnostic::do_not_recommend]
impl<T: Field> Item for T {
    const ITEM_KIND: Kind = T::Stored::KIND;
    const NATIVE_ARRAY: Native = array_of::<T>();

    fn to_array_item(&self) -> Result<Value<'_>, FieldError> {
        self.to_value()
    }

    fn from_array_item(value: Value<'_>) -> Result<Self, FieldError> {
        if !value.is_null() {
            return T::from_value(value);
        }
        let null = if Self::ITEM_KIND == Kind::Json { Value::Json("null".into()) } else { value };
        T::from_value(null).map_err(|_| "the array has a NULL element, which only `(Array (Maybe T))` can hold".into())
    }
}

impl<T: Field> Item for Option<T> {
    const ITEM_KIND: Kind = T::Stored::KIND;
    const NATIVE_ARRAY: Native = array_of::<T>();

    fn to_array_item(&self) -> Result<Value<'_>, FieldError> {
        match self.as_ref().map(T::to_value).transpose()? {
            Some(Value::Json(json)) if json == "null" => Err("in an array, JSON's null would be read as `None`".into()),
            value => Ok(value.unwrap_or(Value::Null(Self::ITEM_KIND))),
        }
    }

    fn from_array_item(value: Value<'_>) -> Result<Self, FieldError> {
        if value.is_null() { Ok(None) } else { T::from_value(value).map(Some) }
    }
}

const fn array_of<T: Field>() -> Native {
    let element_type = if let Some(Native::Type(name)) = T::NATIVE { Some(name) } else { None };
    Native::Array { element: T::Stored::KIND, element_type }
}

/// A `Vec` that `sql!` always binds and reads as an array: a native one on PostgreSQL, JSON elsewhere.
///
/// A bare `Vec` is an array only where the SQL shows that. It derefs to the `Vec`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Array<T>(pub Vec<T>);

impl<T> Deref for Array<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Array<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T: Item> Field for Array<T> {
    type Stored = serde_json::Value;

    const NATIVE: Option<Native> = Some(T::NATIVE_ARRAY);

    fn to_stored(&self) -> Result<Self::Stored, FieldError> {
        Stored::out_of_value(self.to_value()?)
    }

    fn from_stored(json: Self::Stored) -> Result<Self, FieldError> {
        Self::from_value(json.into_value())
    }

    fn to_value(&self) -> Result<Value<'_>, FieldError> {
        write(self.iter().map(T::to_array_item))
    }

    fn from_value(value: Value<'_>) -> Result<Self, FieldError> {
        elements(value, T::ITEM_KIND)?.into_iter().map(T::from_array_item).collect::<Result<_, _>>().map(Self)
    }
}

/// The array of these elements.
pub fn write<'a>(
    elements: impl IntoIterator<Item = Result<Value<'a>, FieldError>>,
) -> Result<Value<'static>, FieldError> {
    let mut text = String::from("[");
    for element in elements {
        text.push_str(if text.len() > 1 { "," } else { "" });
        write_element(&element?, &mut text)?;
    }
    text.push(']');
    check_depth(&text)?;
    Ok(Value::Json(text.into()))
}

fn write_element(element: &Value<'_>, out: &mut String) -> Result<(), FieldError> {
    match element {
        Value::Null(_) => out.push_str("null"),
        Value::Bool(truth) => write!(out, "{truth}")?,
        Value::Int(number) => write!(out, "{number}")?,
        Value::Float(number) if !number.is_finite() => return Err("an array cannot hold NaN or infinity".into()),
        // The sum has no sign where the number is zero.
        Value::Float(number) => write!(out, "{}", Tree::from(number + 0.0))?,
        Value::Json(json) => out.push_str(json),
        other => write!(out, "{}", Tree::from(literal::write(other).ok_or(NESTED)?))?,
    }
    Ok(())
}

const NESTED: &str = "the array has more than one dimension";

/// Why a `Vec` cannot stand for a native array.
pub const IRREGULAR: &str = "the array has more than one dimension, or does not count its elements from 1";

/// The elements of an array, each NULL or of `kind`. It takes a list, or JSON as [`write()`] makes it, or JSON that has
/// PostgreSQL's text for each element. Elements that are JSON must stand as they are.
pub fn elements(array: Value<'_>, kind: Kind) -> Result<Vec<Value<'_>>, FieldError> {
    if let Value::List(_, items) = array {
        let element = |item| match item {
            Value::Null(_) => Ok(Value::Null(kind)),
            other => convert::coerce(other, kind),
        };
        return items.into_iter().map(element).collect();
    }
    let Value::Json(text) = convert::coerce(array, Kind::Json)? else { return Err(NESTED.into()) };
    items_of(&text)?.into_iter().map(|item| read_element(item, kind)).collect()
}

fn items_of(json: &str) -> Result<Vec<Tree>, FieldError> {
    // SQL gives a native array that no `Vec` can stand for as a string of its text.
    let is_irregular = json.starts_with("\"{{") || json.starts_with("\"[");
    serde_json::from_str(json).map_err(|_| {
        if is_irregular { IRREGULAR } else { "found something else where a JSON array is required" }.into()
    })
}

fn read_element(item: Tree, kind: Kind) -> Result<Value<'static>, FieldError> {
    match (item, kind) {
        (Tree::Null, _) => Ok(Value::Null(kind)),
        (item, Kind::Json) => Ok(Value::Json(item.to_string().into())),
        (Tree::String(text), _) => literal::read(text, kind),
        (Tree::Array(_), _) => Err(NESTED.into()),
        (item @ (Tree::Bool(_) | Tree::Number(_)), Kind::Bool | Kind::Int | Kind::Float | Kind::Decimal) => {
            convert::coerce(read_scalar(&item, kind)?, kind).map(Value::into_owned)
        }
        _ => Err(format!("the array has an element that is not {kind}").into()),
    }
}

/// The array with the elements of a tagged list. NULL stays NULL, and an array stays as it is.
pub(crate) fn from_tagged(list: &Value<'_>, kind: Kind) -> Result<Value<'static>, FieldError> {
    let Value::Text(text) = list else {
        return Ok(if list.is_null() { Value::Null(Kind::Json) } else { list.clone().into_owned() });
    };
    write(items_of(text)?.iter().map(|item| match read_scalar(item, kind)? {
        null @ Value::Null(_) => Ok(null),
        element => convert::coerce(element, kind),
    }))
}

/// PostgreSQL's type for an array whose elements are only known to be of `kind`.
pub const fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Bool => "bool[]",
        Kind::Int => "int8[]",
        Kind::Float => "float8[]",
        Kind::Decimal => "numeric[]",
        Kind::Text => "text[]",
        Kind::Bytes => "bytea[]",
        Kind::Date => "date[]",
        Kind::Time => "time[]",
        Kind::DateTime => "timestamp[]",
        Kind::Timestamp => "timestamptz[]",
        Kind::Uuid => "uuid[]",
        Kind::Json => "jsonb[]",
    }
}
