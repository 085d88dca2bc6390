//! Reading by key and by unique.

use std::collections::BTreeMap;

use orm_query::{
    Entity, Error, ErrorKind, Insertable, Key, Record, Result, RowWriter, TableDef, Unique, Value, read_entity,
};

use super::Clash;
use super::layout::{By, Form};
use super::operations::Operations;
use crate::backend::sql::RowVersion;
use crate::{Db, ReadTx};

type Id<K> = <<K as Key>::Record as Record>::Id;

impl ReadTx {
    /// The row with this key, if there is one.
    pub async fn get<K: Key>(&mut self, key: K) -> Result<Option<Entity<K::Record>>> {
        let operations = Operations::of(self, K::Record::table()).await?;
        let key = operations.layout().key_values(&key)?;
        Ok(operations.find(self, By::Key, key, RowVersion::Visible, read_entity).await?.pop())
    }

    /// The row with this key; if there is none, an error of kind [`NotFound`](ErrorKind::NotFound).
    pub async fn require<K: Key>(&mut self, key: K) -> Result<Entity<K::Record>> {
        self.get(key).await?.ok_or_else(|| Error::not_found(K::Record::table()))
    }

    /// The rows with these keys, however many. A key that no row has is absent from the map.
    pub fn get_many<K: Key>(
        &mut self,
        keys: impl IntoIterator<Item = K>,
    ) -> impl Future<Output = Result<BTreeMap<Id<K>, Entity<K::Record>>>> + Send
    where
        Id<K>: Ord,
    {
        let keys: Vec<K> = keys.into_iter().collect();
        async move {
            let operations = Operations::of(self, K::Record::table()).await?;
            let mut out = RowWriter::with_capacity(keys.len());
            for key in &keys {
                key.write(&mut out);
            }
            let (keys, mut found) = (operations.layout().comparable(out, By::Key)?, BTreeMap::new());
            let keep = |entity: Entity<K::Record>| drop(found.insert(entity.id.clone(), entity));
            operations.find_many(self, keys, read_entity, keep).await?;
            Ok(found)
        }
    }

    /// The row with this unique value, if there is one.
    ///
    /// A `None` part matches NULL. Several rows may have such a value, and that is an error of kind
    /// [`TooManyRows`](ErrorKind::TooManyRows).
    pub async fn get_by<U: Unique>(&mut self, unique: U) -> Result<Option<Entity<U::Record>>> {
        let operations = Operations::of(self, U::Record::table()).await?;
        let (by, values) = operations.layout().unique_values(&unique)?;
        let mut found = operations.find(self, by, values, RowVersion::Visible, read_entity).await?;
        if found.len() > 1 { Err(ambiguous(U::Record::table())) } else { Ok(found.pop()) }
    }

    /// The first stored row that inserting `record` would clash with: on its natural key, then on each unique in turn.
    ///
    /// Another transaction may still take the value before you do; [`Error::violates`] tells when that happened.
    pub async fn check_unique<I: Insertable>(&mut self, record: &I) -> Result<Option<Clash<I::Record>>> {
        let layout = Operations::of(self, I::Record::table()).await?.layout();
        let row = layout.record_values(std::slice::from_ref(record))?;
        self.find_clash(Form::of::<I>(), &row, RowVersion::Visible).await
    }

    pub(super) async fn find_clash<E: Record>(
        &mut self,
        form: Form,
        row: &[Value<'_>],
        version: RowVersion,
    ) -> Result<Option<Clash<E>>> {
        let operations = Operations::of(self, E::table()).await?;
        let layout = operations.layout();
        for by in layout.constraints() {
            let Some(values) = layout.pick_clashing(form, row, by) else { continue };
            if let Some(existing) = operations.find(self, by, values, version, read_entity).await?.pop() {
                let unique = match by {
                    By::Key => None,
                    By::Unique(index) => Some(index),
                };
                let fields = layout.matched(by).iter().map(|column| column.field).collect();
                return Ok(Some(Clash { unique, fields, existing }));
            }
        }
        Ok(None)
    }
}

impl Db {
    /// [`ReadTx::get`] as one statement, with no transaction.
    pub async fn get<K: Key>(&self, key: K) -> Result<Option<Entity<K::Record>>> {
        self.reader().await?.get(key).await
    }

    /// [`ReadTx::require`] as one statement, with no transaction.
    pub async fn require<K: Key>(&self, key: K) -> Result<Entity<K::Record>> {
        self.reader().await?.require(key).await
    }

    /// [`ReadTx::get_by`] as one statement, with no transaction.
    pub async fn get_by<U: Unique>(&self, unique: U) -> Result<Option<Entity<U::Record>>> {
        self.reader().await?.get_by(unique).await
    }
}

#[cold]
pub(super) fn ambiguous(table: &TableDef) -> Error {
    let entity = table.entity;
    let message = format!("several {entity} rows have this unique value, since NULLs never clash; use a filter");
    Error::new(ErrorKind::TooManyRows, message).about(entity, Vec::new())
}
