//! What the store answers when there are two ways that things may go.

use orm_query::{Entity, Record, Unique};

/// What [`Tx::insert_by`](crate::Tx::insert_by) did.
#[derive(Clone, Debug, PartialEq)]
pub enum Inserted<E: Record> {
    /// It inserted the record under this key.
    New(E::Id),
    /// This row already had one of the record's unique values, and was left as it is.
    Existing(Entity<E>),
}

impl<E: Record> Inserted<E> {
    /// The row's key, either way.
    pub fn id(&self) -> E::Id {
        match self {
            Self::New(id) => id.clone(),
            Self::Existing(entity) => entity.id.clone(),
        }
    }

    /// Whether a row was inserted.
    pub fn is_new(&self) -> bool {
        matches!(self, Self::New(_))
    }
}

/// A stored row that has one of a record's unique values; from [`ReadTx::check_unique`](crate::ReadTx::check_unique).
#[derive(Clone, Debug)]
pub struct Clash<E: Record> {
    /// `None` for a natural key.
    pub(super) unique: Option<usize>,
    pub(super) fields: Vec<&'static str>,
    pub(super) existing: Entity<E>,
}

impl<E: Record> Clash<E> {
    /// Whether the clash is on the unique `U`.
    pub fn is<U: Unique<Record = E>>(&self) -> bool {
        self.unique == Some(U::INDEX)
    }

    /// The fields of that unique, as the Rust struct names them.
    pub fn fields(&self) -> &[&'static str] {
        &self.fields
    }

    /// The stored row. When checking an edit, a clash with the edited row itself is none.
    pub fn existing(&self) -> &Entity<E> {
        &self.existing
    }
}
