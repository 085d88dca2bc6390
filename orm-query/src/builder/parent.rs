//! The parents whose children are to be loaded.

use super::ValueRow;
use crate::{Entity, Field, FieldError, Record, Value};

/// What `children` takes as a parent with the key `K`: a `&Entity`, the key, a reference to it, or an optional key.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a parent that a column of type `{K}` refers to",
    note = "pass `&parents` for entities, or their keys; for a reference of several columns, pass tuples"
)]
pub trait Parent<K> {
    #[doc(hidden)]
    fn write_key(&self, out: &mut Vec<Value<'static>>) -> Result<(), FieldError>;
}

macro_rules! parents {
    ($([$($generics:tt)*] $type:ty => $key:ty, |$parent:ident| $value:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Parent<$key> for $type {
            fn write_key(&self, out: &mut Vec<Value<'static>>) -> Result<(), FieldError> {
                let $parent = self;
                ValueRow::write($value, out)
            }
        }
    )*};
}

parents! {
    [K: ValueRow] K => K, |key| key;
    [K: ValueRow] &K => K, |key| *key;
    [K: Field] Option<K> => K, |key| key;
    [E: Record<Id: Field>] &Entity<E> => E::Id, |entity| &entity.id;
}
