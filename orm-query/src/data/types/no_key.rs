//! What stands for the key of a `!nokey` entity.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Key, Record, RowWriter};

/// What an insert gives, and what `Entity::id` holds, for an entity that is marked `!nokey`. It says nothing of the row.
///
/// A program that passes it to `get`, `update` or any other call by key does not build.
pub struct NoKey<E>(PhantomData<fn() -> E>);

impl<E> NoKey<E> {
    const USED_AS_A_KEY: () =
        panic!("an entity marked `!nokey` has no key to find a row by: use `filter`, or `get_by` with a unique");
}

impl<E: Record> Key for NoKey<E> {
    type Record = E;

    fn write<'a>(&'a self, _: &mut RowWriter<'a>) {
        Self::USED_AS_A_KEY
    }
}

impl<E> Default for NoKey<E> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<E> Clone for NoKey<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for NoKey<E> {}

impl<E> PartialEq for NoKey<E> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<E> Eq for NoKey<E> {}

impl<E> Hash for NoKey<E> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<E> fmt::Debug for NoKey<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("NoKey")
    }
}

impl<E> Serialize for NoKey<E> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_unit()
    }
}

impl<'de, E> Deserialize<'de> for NoKey<E> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        <()>::deserialize(from).map(|()| Self::default())
    }
}
