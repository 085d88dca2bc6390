//! A stored row as JSON: the record's fields and `id` in one object, as in Persistent.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::{MapAccessDeserializer, StringDeserializer};
use serde::de::{DeserializeSeed, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Entity, KeySource, Record};

#[derive(Serialize)]
struct Flat<K, R> {
    id: K,
    #[serde(flatten)]
    record: R,
}

/// Whether the record is all there is: it has no key, or `id` is taken by one of its fields.
fn is_only_record<E: Record>() -> bool {
    let table = E::table();
    table.key_source == KeySource::Fields
        && (table.key.is_empty() || table.columns.iter().any(|column| column.field == "id"))
}

impl<E: Record<Id: Serialize> + Serialize> Serialize for Entity<E> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if is_only_record::<E>() {
            return self.record.serialize(to);
        }
        Flat { id: &self.id, record: &self.record }.serialize(to)
    }
}

/// `#[serde(flatten)]` would read the fields from a copy, in which a map's keys are no longer numbers, a form's values
/// no longer anything but text, and no integer has 128 bits. So the record reads from the format itself.
impl<'de, E: Record<Id: Deserialize<'de>> + Deserialize<'de>> Deserialize<'de> for Entity<E> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if is_only_record::<E>() {
            let record = E::deserialize(from)?;
            return Ok(Self { id: record.own_key().ok_or_else(|| D::Error::missing_field("id"))?, record });
        }
        from.deserialize_map(EntityVisitor(PhantomData))
    }
}

struct EntityVisitor<E>(PhantomData<E>);

impl<'de, E: Record<Id: Deserialize<'de>> + Deserialize<'de>> Visitor<'de> for EntityVisitor<E> {
    type Value = Entity<E>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {} with its id", E::table().entity)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Entity<E>, A::Error> {
        let mut fields = WithoutId { entries, id: None };
        let record = E::deserialize(MapAccessDeserializer::new(&mut fields))?;
        Ok(Entity { id: fields.id.ok_or_else(|| A::Error::missing_field("id"))?, record })
    }
}

/// The entries of an object but for `id`, which it keeps.
struct WithoutId<A, K> {
    entries: A,
    id: Option<K>,
}

impl<'de, A: MapAccess<'de>, K: Deserialize<'de>> MapAccess<'de> for WithoutId<A, K> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        while let Some(name) = self.entries.next_key::<String>()? {
            if name != "id" {
                return seed.deserialize(StringDeserializer::new(name)).map(Some);
            }
            if self.id.replace(self.entries.next_value()?).is_some() {
                return Err(A::Error::duplicate_field("id"));
            }
        }
        Ok(None)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.entries.next_value_seed(seed)
    }
}
