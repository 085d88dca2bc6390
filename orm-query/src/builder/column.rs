//! Handles to columns.

use std::fmt;
use std::marker::PhantomData;

use super::marker::{NotNull, PerRow};
use crate::tree::ColumnId;

/// A column of a table, of a subquery, or of a query's group keys.
///
/// `T` is its Rust type and `L` its [level](super::Level). It is `Copy`, and has all the methods of an `Expr`.
/// It means something only inside the query that gave it out.
pub struct Col<T, L = PerRow> {
    pub(crate) id: ColumnId,
    marker: PhantomData<fn() -> (T, L)>,
}

/// The key of an entity whose `Primary` line names several fields. It compares and sorts part by part.
pub struct CompositeKey<E, N = NotNull, L = PerRow> {
    pub(crate) at: Anchor,
    /// The parts were selected on their own, so they stand side by side and not where the table has them.
    pub(crate) packed: bool,
    marker: PhantomData<fn(E, N) -> L>,
}

/// Where a run of columns starts.
#[derive(Clone, Copy, Debug)]
pub struct Anchor(pub(crate) ColumnId);

impl Anchor {
    /// The column `ahead` places after the first.
    #[inline]
    pub fn col<T, L>(self, ahead: usize) -> Col<T, L> {
        Col { id: self.0.plus(ahead), marker: PhantomData }
    }

    /// The key of the entity that starts here.
    #[inline]
    pub fn composite<E, N, L>(self, _: usize) -> CompositeKey<E, N, L> {
        CompositeKey { at: self, packed: false, marker: PhantomData }
    }

    /// Moves past `width` columns, and returns where they start.
    #[inline]
    pub fn take(&mut self, width: usize) -> Self {
        std::mem::replace(self, Self(self.0.plus(width)))
    }
}

impl<T, L> Clone for Col<T, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, L> Copy for Col<T, L> {}

impl<T, L> fmt::Debug for Col<T, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Col").field(&self.id.index).finish()
    }
}

impl<E, N, L> Clone for CompositeKey<E, N, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E, N, L> Copy for CompositeKey<E, N, L> {}

impl<E, N, L> fmt::Debug for CompositeKey<E, N, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CompositeKey").field(&self.at.0.index).finish()
    }
}

impl<E, N, L> CompositeKey<E, N, L> {
    #[doc(hidden)]
    #[inline]
    pub fn anchor(&self) -> Anchor {
        self.at
    }
}
