//! Lists, sets and maps, each stored in one text column as tagged JSON. A sequence can also be an array.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::array::{self, Item};
use super::tagged::{self, Nested, Tree};
use crate::{Field, FieldError, Key, Kind, Native, Stored, Value};

/// A type that a `Vec` field can hold.
///
/// This is every [`Field`] but `u8`, since a `Vec<u8>` is stored as bytes, and an `Option` of any.
/// `#[derive(orm::Field)]` implements it; beside a `Field` impl of your own, write `impl orm::Element for Mine {}`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an element of a stored list",
    note = "add `#[derive(orm::Field)]`, or beside your own `Field` impl write `impl orm::Element for {Self} {{}}`"
)]
pub trait Element: Item {}

// One impl here spares every entity's key an impl of its own.
#[diagnostic::do_not_recommend]
impl<K: Key + Field> Element for K {}

impl<T: Field> Element for Option<T> {}

/// The parts of [`Field`] that all collections share.
macro_rules! stored_as_text {
    () => {
        type Stored = String;

        fn from_stored(text: String) -> Result<Self, FieldError> {
            tagged::parse(&text)
        }

        // Persistent reads NULL as empty, so a list can be added to an old table as a nullable column.
        fn from_value(value: Value<'_>) -> Result<Self, FieldError> {
            match value {
                Value::Null(_) => Ok(Self::new()),
                Value::List(..) if Self::ARRAY_ELEMENT.is_some() => Self::from_array_value(value),
                text => Self::from_stored(String::out_of_value(text)?),
            }
        }
    };
}

macro_rules! sequences {
    ($($collection:ident<T: $bound:ident $(+ $also:ident)?>)*) => {$(
        impl<T: $bound $(+ $also)?> Field for $collection<T> {
            stored_as_text!();

            fn to_stored(&self) -> Result<String, FieldError> {
                tagged::column_text(|out| self.write_tagged(out))
            }

            fn write_tagged(&self, out: &mut String) -> Result<(), FieldError> {
                tagged::write_list(self.iter().map(|item| item as &dyn Nested), out)
            }

            fn from_tagged(tree: Tree) -> Result<Self, FieldError> {
                if tree.is_null() {
                    return Ok(Self::new());
                }
                tagged::read_list(tree)?.into_iter().map(T::read_nested).collect()
            }

            const ARRAY_ELEMENT: Option<Kind> = Some(T::ITEM_KIND);
            const NATIVE: Option<Native> = Some(T::NATIVE_ARRAY);

            fn to_array_value(&self) -> Result<Value<'_>, FieldError> {
                array::write(self.iter().map(T::to_array_item))
            }

            fn from_array_value(value: Value<'_>) -> Result<Self, FieldError> {
                array::elements(value, T::ITEM_KIND)?.into_iter().map(T::from_array_item).collect()
            }
        }

        impl<T: $bound $(+ $also)?> Element for $collection<T> {}
    )*};
}

// `VecDeque<u8>` is what `[Word8]` becomes: a list of numbers, not bytes.
sequences!(Vec<T: Element> VecDeque<T: Item> BTreeSet<T: Item + Ord>);

fn entries<V: Nested>(map: &BTreeMap<String, V>) -> impl Iterator<Item = (&str, &dyn Nested)> {
    map.iter().map(|(key, value)| (key.as_str(), value as &dyn Nested))
}

impl<V: Nested> Field for BTreeMap<String, V> {
    stored_as_text!();

    fn to_stored(&self) -> Result<String, FieldError> {
        tagged::column_text(|out| tagged::write_pairs(entries(self), out))
    }

    fn write_tagged(&self, out: &mut String) -> Result<(), FieldError> {
        tagged::write_object(entries(self), out)
    }

    fn from_tagged(tree: Tree) -> Result<Self, FieldError> {
        tagged::read_entries(tree)?.into_iter().map(|(key, value)| Ok((key, V::read_nested(value)?))).collect()
    }
}

impl<V: Nested> Element for BTreeMap<String, V> {}

impl<V: Nested> Field for BTreeMap<i64, V> {
    stored_as_text!();

    fn to_stored(&self) -> Result<String, FieldError> {
        tagged::column_text(|out| self.write_tagged(out))
    }

    fn write_tagged(&self, out: &mut String) -> Result<(), FieldError> {
        tagged::write_each(['[', ']'], self, out, |(key, value), out| {
            tagged::write_list([key as &dyn Nested, value], out)
        })
    }

    fn from_tagged(tree: Tree) -> Result<Self, FieldError> {
        let entry = |pair| {
            let [key, value] = tagged::read_parts(pair)?;
            Ok((i64::from_tagged(key)?, V::read_nested(value)?))
        };
        tagged::read_list(tree)?.into_iter().map(entry).collect()
    }
}

impl<V: Nested> Element for BTreeMap<i64, V> {}

/// For an entity that embeds itself.
impl<T: Field> Field for Box<T> {
    type Stored = T::Stored;

    fn to_stored(&self) -> Result<Self::Stored, FieldError> {
        T::to_stored(self)
    }

    fn from_stored(stored: Self::Stored) -> Result<Self, FieldError> {
        T::from_stored(stored).map(Box::new)
    }

    fn to_value(&self) -> Result<Value<'_>, FieldError> {
        T::to_value(self)
    }

    fn from_value(value: Value<'_>) -> Result<Self, FieldError> {
        T::from_value(value).map(Box::new)
    }

    fn write_tagged(&self, out: &mut String) -> Result<(), FieldError> {
        T::write_tagged(self, out)
    }

    fn from_tagged(tree: Tree) -> Result<Self, FieldError> {
        T::from_tagged(tree).map(Box::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kind;

    #[test]
    fn a_map_is_pairs_as_a_column_and_an_object_inside_another_value() {
        let map = BTreeMap::from([("b".to_owned(), Some("x".to_owned())), ("a".to_owned(), None)]);
        assert_eq!(map.to_stored().unwrap(), r#"[["a",null],["b","sx"]]"#);
        assert_eq!(vec![map.clone()].to_stored().unwrap(), r#"[{"a":null,"b":"sx"}]"#);
        for text in [r#"[["a",null],["b","sx"]]"#, r#"{"b": "sx", "a": null}"#] {
            assert_eq!(BTreeMap::<String, Option<String>>::from_stored(text.into()).unwrap(), map);
        }
    }

    #[test]
    fn bytes_and_a_list_of_small_numbers_differ() {
        assert_eq!(vec![vec![1_u8, 2]].to_stored().unwrap(), r#"["bAQI="]"#);
        assert_eq!(VecDeque::from([1_u8, 2]).to_stored().unwrap(), "[1,2]");
    }

    #[test]
    fn null_reads_as_empty() {
        assert_eq!(Vec::<String>::from_value(Value::Null(Kind::Text)).unwrap(), Vec::<String>::new());
    }
}
