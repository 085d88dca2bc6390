//! Reading by key and by unique.

use std::collections::BTreeMap;

use orm_query::{
    Effect, Entity, Error, ErrorKind, Insertable, Key, KeySource, Record, Result, RowWriter, Sql, SqlWriter, Unique,
    Value, read_entity,
};

use super::Clash;
use super::statements::{Insert, Lookup, Statements, equal, separated};
use crate::{Db, ReadTx};

/// Keys in one statement where they cannot be bound as an array. SQLite limits how deep `OR`s may nest.
const KEYS_AT_ONCE: usize = 512;

type Id<K> = <<K as Key>::Record as Record>::Id;

/// Whether a read sees the transaction's snapshot, or waits for and holds the newest version of the row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Version {
    Visible,
    Newest,
    ForUpdate,
}

impl ReadTx {
    /// The row with this key, if there is one.
    pub async fn get<K: Key>(&mut self, key: K) -> Result<Option<Entity<K::Record>>> {
        let statements = Statements::of::<K::Record>(self.dialect());
        let sql = statements.find(&statements.key, statements.key_values(&key)?, Version::Visible)?;
        Ok(self.fetch(&sql, read_entity).await?.pop())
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
            let statements = Statements::of::<K::Record>(self.dialect());
            let mut out = RowWriter::with_capacity(keys.len());
            for key in &keys {
                key.write(&mut out);
            }
            let mut found = BTreeMap::new();
            for sql in statements.find_many(statements.comparable(out, &statements.key.columns)?)? {
                for entity in self.fetch(&sql, read_entity::<K::Record>).await? {
                    found.insert(entity.id.clone(), entity);
                }
            }
            Ok(found)
        }
    }

    /// The row with this unique value, if there is one.
    ///
    /// A `None` part matches NULL. Several rows may have such a value, and that is an error of kind
    /// [`TooManyRows`](ErrorKind::TooManyRows).
    pub async fn get_by<U: Unique>(&mut self, unique: U) -> Result<Option<Entity<U::Record>>> {
        let statements = Statements::of::<U::Record>(self.dialect());
        let sql = statements.find(statements.unique::<U>()?, statements.unique_values(&unique)?, Version::Visible)?;
        let mut found = self.fetch(&sql, read_entity).await?;
        if found.len() > 1 { Err(statements.ambiguous()) } else { Ok(found.pop()) }
    }

    /// The first stored row that inserting `record` would clash with: on its natural key, then on each unique in turn.
    ///
    /// Another transaction may still take the value before you do; [`Error::violates`] tells when that happened.
    pub async fn check_unique<I: Insertable>(&mut self, record: &I) -> Result<Option<Clash<I::Record>>> {
        let statements = Statements::of::<I::Record>(self.dialect());
        let row = statements.record_values(std::slice::from_ref(record))?;
        self.find_clash(statements.insert::<I>(), &row, Version::Visible).await
    }

    pub(super) async fn find_clash<E: Record>(
        &mut self,
        insert: &Insert,
        row: &[Value<'_>],
        version: Version,
    ) -> Result<Option<Clash<E>>> {
        let statements = Statements::of::<E>(self.dialect());
        for (unique, lookup) in statements.constraints() {
            // NULLs never clash.
            let Some(values) = insert.pick(row, &lookup.columns) else { continue };
            if values.iter().any(Value::is_null) {
                continue;
            }
            if let Some(existing) = self.fetch(&statements.find(lookup, values, version)?, read_entity).await?.pop() {
                let fields = lookup.columns.iter().map(|column| column.field).collect();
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

impl Statements {
    pub(super) fn unique_values<'a, U: Unique>(&self, unique: &'a U) -> Result<Vec<Value<'a>>> {
        let columns = &self.unique::<U>()?.columns;
        let mut out = RowWriter::with_capacity(columns.len());
        unique.write(&mut out);
        self.comparable(out, columns)
    }

    /// What a record can clash on, each unique with its number.
    fn constraints(&self) -> Vec<(Option<usize>, &Lookup)> {
        let key = (self.table.key_source == KeySource::Fields).then_some((None, &self.key));
        key.into_iter().chain(self.uniques.iter().enumerate().map(|(index, lookup)| (Some(index), lookup))).collect()
    }

    #[inline]
    pub(super) fn find<'a>(
        &'static self,
        lookup: &'static Lookup,
        values: Vec<Value<'a>>,
        version: Version,
    ) -> Result<Sql<'a>> {
        if version == Version::Visible && !values.iter().any(Value::is_null) {
            return Ok(self.sql(&lookup.select, values, &self.entity_outputs, Effect::Read));
        }
        let mut out = self.select_where();
        equal(&mut out, &lookup.columns, Some(&values));
        out.push(" LIMIT 2");
        // PostgreSQL refuses by itself to go on with a snapshot that lacks the row, and SQLite has one writer.
        if self.dialect.is_mysql_family() {
            out.push(match version {
                Version::Visible => "",
                Version::Newest => " LOCK IN SHARE MODE",
                Version::ForUpdate => " FOR UPDATE",
            });
        }
        out.finish(Some(self.table), Effect::Read)
    }

    fn select_where<'a>(&self) -> SqlWriter<'a> {
        let mut out = SqlWriter::new(self.dialect);
        out.push(&self.select).push(" WHERE ").outputs.clone_from(&self.entity_outputs);
        out
    }

    fn find_many<'a>(&self, values: Vec<Value<'a>>) -> Result<Vec<Sql<'a>>> {
        let columns = &self.key.columns[..];
        if let ([column], true, false) = (columns, self.dialect.capabilities().binds_arrays, values.is_empty()) {
            let mut out = self.select_where();
            out.ident(column.name).push(" = ANY(").bind_unchecked(column, Value::List(column.kind, values.into()));
            out.push(")");
            return Ok(vec![out.finish(Some(self.table), Effect::Read)?]);
        }
        let width = columns.len().max(1);
        let statement = |chunk: &[Value<'a>]| {
            // Repeating keys up to a power of two keeps the number of different statements small.
            let keys = chunk.chunks(width).cycle().take((chunk.len() / width).next_power_of_two());
            let mut out = self.select_where();
            match columns {
                [column] if !column.any_time_layout => {
                    let bind = |out: &mut SqlWriter<'a>, value: &Value<'a>| out.bind_unchecked(column, value.clone());
                    separated(out.ident(column.name).push(" IN ("), ", ", keys.flatten(), bind);
                    out.push(")");
                }
                _ => separated(&mut out, " OR ", keys, |out, key| equal(out, columns, Some(key))),
            }
            out.finish(Some(self.table), Effect::Read)
        };
        values.chunks(KEYS_AT_ONCE * width).map(statement).collect()
    }

    #[cold]
    fn ambiguous(&self) -> Error {
        let entity = self.table.entity;
        let message = format!("several {entity} rows have this unique value, since NULLs never clash; use a filter");
        Error::new(ErrorKind::TooManyRows, message).about(entity, Vec::new())
    }
}
