//! A finished query.

use std::borrow::Cow;
use std::marker::PhantomData;

use super::typing::shapes_of;
use super::{FromRow, ValueRow};
use crate::tree::{Flaw, QueryTree, Relation, Rows, SelectTree, Shape, SourceTree};
use crate::{Decode, FieldError, Result, Value};

/// A query whose rows are `R`. It is a plain value: clone it, keep it, send it, or use it as a source.
#[must_use = "a query does nothing until it is run, as by `tx.all(query)`"]
pub struct Select<R> {
    pub(crate) tree: Box<SelectTree>,
    marker: PhantomData<fn() -> R>,
}

/// A query of the builder's: a `select`, a table, a filtered table, or a reference to one of those.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a query",
    label = "expected a table such as `Game`, `Game.filter(…)` or `select(…)`",
    note = "`sql!(…).rows()` makes raw SQL a query; an update or a delete is run by `execute`"
)]
pub trait IntoSelect {
    /// Its rows.
    type Row: FromRow;

    #[doc(hidden)]
    fn into_tree(self) -> SelectTree;

    /// As `into_tree`, but a reference lends its tree.
    #[doc(hidden)]
    #[inline]
    fn lend_tree<'a>(self) -> Cow<'a, SelectTree>
    where
        Self: Sized + 'a,
    {
        Cow::Owned(self.into_tree())
    }
}

/// What `all`, `first`, `one` and `stream` take: any query of the builder's, or `sql!(…)`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a query that gives `{R}`",
    label = "expected a table such as `Game`, `Game.filter(…)`, `select(…)` or `sql!(…)`",
    note = "a column on the outer side of a join, and any aggregate but `count`, is an `Option`",
    note = "an update, a delete or an insert is run by `execute`"
)]
pub trait Fetch<R> {
    #[doc(hidden)]
    const DECODE: Decode<R>;

    #[doc(hidden)]
    fn into_query<'a>(self) -> QueryTree<'a>
    where
        Self: 'a;
}

#[diagnostic::do_not_recommend]
impl<Q: IntoSelect> Fetch<Q::Row> for Q {
    const DECODE: Decode<Q::Row> = Q::Row::read;

    #[inline]
    fn into_query<'a>(self) -> QueryTree<'a>
    where
        Self: 'a,
    {
        QueryTree::Select(self.lend_tree())
    }
}

impl<R: FromRow> IntoSelect for Select<R> {
    type Row = R;

    #[inline]
    fn into_tree(self) -> SelectTree {
        *self.tree
    }
}

#[diagnostic::do_not_recommend]
impl<R: FromRow> IntoSelect for &Select<R> {
    type Row = R;

    fn into_tree(self) -> SelectTree {
        SelectTree::clone(&self.tree)
    }

    fn lend_tree<'a>(self) -> Cow<'a, SelectTree>
    where
        Self: 'a,
    {
        Cow::Borrowed(&self.tree)
    }
}

/// Rows of Rust values as a query, of any length: `VALUES`. Each row is one value or a tuple.
pub fn values<R: ValueRow>(rows: impl IntoIterator<Item = R>) -> Select<R> {
    let mut values = Vec::new();
    let written = rows.into_iter().try_for_each(|row| row.write(&mut values));
    Select::new(values_tree(shapes_of::<R>(), values, written))
}

fn values_tree(shapes: Vec<Shape>, values: Vec<Value<'static>>, written: Result<(), FieldError>) -> SelectTree {
    let rows = Rows { kinds: shapes.iter().map(|shape| shape.kind).collect(), values };
    let flaw = written.err().map(|cause| Flaw::value(format!("cannot bind a value: {cause}")));
    SelectTree { flaw, ..SelectTree::of(SourceTree::new(Relation::Values(Box::new(rows)), shapes)) }
}

/// Sets a limit or an offset, or notes that it was negative.
pub(crate) fn limit_of(tree: &mut SelectTree, count: Option<u64>) -> Option<u64> {
    if count.is_none() {
        tree.note_flaw(Flaw::value("a limit or an offset cannot be negative"));
    }
    count
}

impl<R> Select<R> {
    #[inline]
    pub(crate) fn new(tree: SelectTree) -> Self {
        Self { tree: Box::new(tree), marker: PhantomData }
    }

    /// The same query with another limit.
    pub fn limit(mut self, count: impl TryInto<u64>) -> Self {
        self.tree.limit = limit_of(&mut self.tree, count.try_into().ok());
        self
    }

    /// The same query with another offset.
    pub fn offset(mut self, count: impl TryInto<u64>) -> Self {
        self.tree.offset = limit_of(&mut self.tree, count.try_into().ok());
        self
    }
}

impl<R> Clone for Select<R> {
    fn clone(&self) -> Self {
        Self { tree: self.tree.clone(), marker: PhantomData }
    }
}
