//! Handles to columns.

use std::fmt;
use std::marker::PhantomData;

use super::marker::{NotNull, PerRow};
use crate::Kind;
use crate::tree::{ColumnId, Node};

/// A column of a table, of a subquery, or of a query's group keys.
///
/// `T` is its Rust type and `L` its [level](super::Level). It is `Copy`, and has all the methods of an `Expr`.
/// It means something only inside the query that gave it out.
pub struct Col<T, L = PerRow> {
    pub(crate) id: ColumnId,
    pub(crate) form: Form,
    marker: PhantomData<fn() -> (T, L)>,
}

/// How a column holds a `Vec`, which its Rust type does not tell.
#[derive(Clone, Copy)]
pub enum Form {
    /// As a tagged list; or it holds no `Vec`.
    Plain,
    Array,
    /// As a tagged list, and the source's column at this position has the same as an array.
    Both(usize),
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
        Col { id: self.0.plus(ahead), form: Form::Plain, marker: PhantomData }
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

/// The columns of a source, handed out from left to right.
#[doc(hidden)]
pub trait Columns {
    /// Where the next column is.
    fn anchor(&mut self) -> &mut Anchor;

    /// The form of the next column, which is a `Vec` of such elements.
    fn form(&mut self, element: Kind) -> Form;
}

/// For where only the columns' positions matter.
impl Columns for Anchor {
    #[inline]
    fn anchor(&mut self) -> &mut Anchor {
        self
    }

    fn form(&mut self, _: Kind) -> Form {
        Form::Plain
    }
}

/// The columns that stand for these expressions.
pub(super) struct ColumnsFor<'a>(pub Anchor, pub &'a [Node]);

impl Columns for ColumnsFor<'_> {
    #[inline]
    fn anchor(&mut self) -> &mut Anchor {
        &mut self.0
    }

    fn form(&mut self, _: Kind) -> Form {
        let is_array = self.1.get(self.0.0.index).is_some_and(|node| node.shape.kind == Kind::Json);
        if is_array { Form::Array } else { Form::Plain }
    }
}

impl<T, L> Col<T, L> {
    /// The column of an `(Array T)` field.
    #[doc(hidden)]
    #[inline]
    pub fn __array(self) -> Self {
        Self { form: Form::Array, ..self }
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
