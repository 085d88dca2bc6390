//! What a query can read from.

use std::fmt;
use std::marker::PhantomData;

use super::typing::shapes_of;
use super::{FromRow, Queryable, Table};
use crate::Entity;
use crate::tree::{Relation, SourceId, SourceTree};

/// What `from` and the joins take: a table, a query, or a CTE.
#[diagnostic::on_unimplemented(
    message = "a query cannot read from `{Self}`",
    label = "expected a table such as `Game`, a `select`, or a CTE"
)]
pub trait Source {
    /// Its rows.
    type Row: FromRow;

    #[doc(hidden)]
    fn into_source(self) -> SourceTree;
}

#[diagnostic::do_not_recommend]
impl<E: Queryable> Source for Table<E> {
    type Row = Entity<E>;

    #[inline]
    fn into_source(self) -> SourceTree {
        SourceTree::table(E::table())
    }
}

/// A named query, from `q.with` or `q.with_recursive`. It is a source, as often as needed, in that query and those inside it.
pub struct Cte<R> {
    id: SourceId,
    marker: PhantomData<fn() -> R>,
}

impl<R> Cte<R> {
    pub(crate) fn new(id: SourceId) -> Self {
        Self { id, marker: PhantomData }
    }
}

#[diagnostic::do_not_recommend]
impl<R: FromRow> Source for Cte<R> {
    type Row = R;

    fn into_source(self) -> SourceTree {
        SourceTree::new(Relation::Cte(self.id), shapes_of::<R>())
    }
}

impl<R> Clone for Cte<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Cte<R> {}

impl<R> fmt::Debug for Cte<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cte").finish_non_exhaustive()
    }
}
