//! The traits that `schema!` implements for an entity, its key and its uniques.

use std::fmt::Debug;
use std::ops::{Deref, DerefMut};

use crate::{Culprit, Error, ErrorKind, KeySource, Result, RowReader, RowWriter, TableDef};

/// The struct that `schema!` generates for an entity. Only `schema!` implements it.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an entity of a schema")]
pub trait Record: Insertable<Record = Self> + Sized + 'static {
    /// Its key, such as `GameId`.
    type Id: Key<Record = Self> + Clone + Debug + PartialEq + 'static;

    #[doc(hidden)]
    fn table() -> &'static TableDef;

    /// Reads the record's fields, in order.
    #[doc(hidden)]
    fn read(row: &mut RowReader<'_>) -> Result<Self>;

    /// Reads the key's parts, in key order.
    #[doc(hidden)]
    fn read_key(row: &mut RowReader<'_>) -> Result<Self::Id>;

    /// The key, for an entity with a `Primary` line or with `!nokey`.
    #[doc(hidden)]
    fn own_key(&self) -> Option<Self::Id> {
        None
    }
}

/// The key of an entity, such as `GameId`, or a reference to one. Only `schema!` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the key of an entity",
    label = "expected a key such as `GameId`",
    note = "keys are typed: wrap a plain value, as in `GameId(1)`"
)]
pub trait Key: Send + Sync {
    /// The entity that it identifies.
    type Record: Record;

    /// Pushes the parts, in key order.
    #[doc(hidden)]
    fn write<'a>(&'a self, out: &mut RowWriter<'a>);
}

/// The value of a unique constraint, such as `UniqueTitle`, or a reference to one. Only `schema!` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a unique of an entity",
    label = "expected a unique such as `UniqueTitle(title)`"
)]
pub trait Unique: Send + Sync {
    /// The entity that it identifies.
    type Record: Record;

    /// Its position in [`TableDef::uniques`].
    #[doc(hidden)]
    const INDEX: usize;

    /// Pushes the parts, in the unique's order.
    #[doc(hidden)]
    fn write<'a>(&'a self, out: &mut RowWriter<'a>);
}

impl Error {
    /// Whether the unique `U` refused the write.
    pub fn violates<U: Unique>(&self) -> bool {
        let table = U::Record::table();
        let Some(unique) = table.uniques.get(U::INDEX) else { return false };
        let Culprit { table: named_table, constraint, columns } = self.culprit();
        if self.kind() != ErrorKind::UniqueViolation || named_table.as_ref().is_some_and(|name| !table.is_called(name))
        {
            return false;
        }
        if columns.is_empty() {
            return constraint.as_deref() == Some(unique.name);
        }
        columns.len() == unique.columns.len()
            && columns.iter().all(|name| table.position(name).is_some_and(|at| unique.columns.contains(&at)))
    }
}

/// What an insert takes: a record such as `Game`, its `NewGame`, or a reference to either.
/// Only `schema!` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be inserted",
    label = "expected a record such as `Game` or `NewGame`",
    note = "for a stored `Entity`, pass its `.record`"
)]
pub trait Insertable: Send + Sync {
    /// The entity that it becomes.
    type Record: Record;

    /// True for `NewGame`, which leaves out the fields that have a default.
    #[doc(hidden)]
    const USES_DEFAULTS: bool = false;

    /// Pushes its fields in order, but never a generated one.
    #[doc(hidden)]
    fn write<'a>(&'a self, out: &mut RowWriter<'a>);
}

#[diagnostic::do_not_recommend]
impl<K: Key> Key for &K {
    type Record = K::Record;

    fn write<'a>(&'a self, out: &mut RowWriter<'a>) {
        K::write(self, out);
    }
}

#[diagnostic::do_not_recommend]
impl<U: Unique> Unique for &U {
    type Record = U::Record;
    const INDEX: usize = U::INDEX;

    fn write<'a>(&'a self, out: &mut RowWriter<'a>) {
        U::write(self, out);
    }
}

#[diagnostic::do_not_recommend]
impl<I: Insertable> Insertable for &I {
    type Record = I::Record;
    const USES_DEFAULTS: bool = I::USES_DEFAULTS;

    fn write<'a>(&'a self, out: &mut RowWriter<'a>) {
        I::write(self, out);
    }
}

/// A stored row: a record and its key. It derefs to the record, so `game.title` works.
#[derive(Clone, Debug, PartialEq)]
pub struct Entity<E: Record> {
    /// The key.
    pub id: E::Id,
    /// The fields.
    pub record: E,
}

/// Reads all of [`TableDef::columns`], in order.
#[inline]
pub fn read_entity<E: Record>(row: &mut RowReader<'_>) -> Result<Entity<E>> {
    if E::table().key_source == KeySource::Fields {
        let record = E::read(row)?;
        let id = record.own_key().ok_or_else(|| Error::new(ErrorKind::InvalidValue, "a row has no key"))?;
        Ok(Entity { id, record })
    } else {
        Ok(Entity { id: E::read_key(row)?, record: E::read(row)? })
    }
}

impl<E: Record> Deref for Entity<E> {
    type Target = E;

    fn deref(&self) -> &E {
        &self.record
    }
}

impl<E: Record> DerefMut for Entity<E> {
    fn deref_mut(&mut self) -> &mut E {
        &mut self.record
    }
}
