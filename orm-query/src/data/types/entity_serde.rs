//! A stored row as JSON: the record's fields and `id` in one object, as in Persistent.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Entity, KeySource, Record};

#[derive(Serialize, Deserialize)]
struct Flat<K, R> {
    id: K,
    #[serde(flatten)]
    record: R,
}

/// Whether `id` is taken by a field of the record, which then holds its own key.
fn has_id_field<E: Record>() -> bool {
    let table = E::table();
    table.key_source == KeySource::Fields && table.columns.iter().any(|column| column.field == "id")
}

impl<E: Record<Id: Serialize> + Serialize> Serialize for Entity<E> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if has_id_field::<E>() {
            return self.record.serialize(to);
        }
        Flat { id: &self.id, record: &self.record }.serialize(to)
    }
}

impl<'de, E: Record<Id: Deserialize<'de>> + Deserialize<'de>> Deserialize<'de> for Entity<E> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if has_id_field::<E>() {
            let record = E::deserialize(from)?;
            return Ok(Self { id: record.own_key().ok_or_else(|| D::Error::missing_field("id"))?, record });
        }
        Flat::deserialize(from).map(|Flat { id, record }| Self { id, record })
    }
}
