//! A finished query, and what can be made of one.

use std::borrow::Cow;
use std::marker::PhantomData;

use super::expr::shape;
use super::source::shapes_of;
use super::{Expr, Filtered, FromRow, Queryable, SameRow, SqlType, Table, ValueRow, limit_of};
use crate::tree::{Flaw, Node, QueryTree, Relation, Rows, SelectTree, SetOp, Shape, SourceTree};
use crate::{Decode, Entity, FieldError, Result, Value};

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

impl<T: SqlType> Select<T> {
    /// The value in the first row as an expression; `None` if there is no row. It may use columns of the query around it.
    pub fn scalar(self) -> Expr<Option<T::Base>> {
        Expr::new(Node::scalar(self.tree.at_most(1), shape::<Option<T::Base>>()))
    }
}

macro_rules! on_queries {
    ($([$($generics:tt)*] $type:ty => $row:ty;)*) => {$(
        impl<$($generics)*> $type {
            /// Whether it has any row, as a condition. It may use columns of the query around it.
            pub fn exists(self) -> Expr<bool> {
                Expr::new(Node::exists(self.into_tree()))
            }

            /// How many rows it has, as an expression. It may use columns of the query around it.
            pub fn count(self) -> Expr<i64> {
                Expr::new(Node::scalar(self.into_tree().into_count(), Shape::INT))
            }

            /// The rows of either query, each once.
            pub fn union(self, other: impl IntoSelect<Row: SameRow<$row>>) -> Select<$row> {
                Select::new(self.into_tree().combine(SetOp::Union, other.into_tree()))
            }

            /// The rows of both queries, repeats included.
            pub fn union_all(self, other: impl IntoSelect<Row: SameRow<$row>>) -> Select<$row> {
                Select::new(self.into_tree().combine(SetOp::UnionAll, other.into_tree()))
            }

            /// The rows that are in both queries, each once. Here NULL is the same as NULL.
            pub fn intersect(self, other: impl IntoSelect<Row: SameRow<$row>>) -> Select<$row> {
                Select::new(self.into_tree().combine(SetOp::Intersect, other.into_tree()))
            }

            /// The rows that are not in `other`, each once. Here NULL is the same as NULL.
            pub fn except(self, other: impl IntoSelect<Row: SameRow<$row>>) -> Select<$row> {
                Select::new(self.into_tree().combine(SetOp::Except, other.into_tree()))
            }
        }
    )*};
}

on_queries! {
    [R: FromRow] Select<R> => R;
    [E: Queryable] Filtered<E> => Entity<E>;
    [E: Queryable] Table<E> => Entity<E>;
}

impl<R> Clone for Select<R> {
    fn clone(&self) -> Self {
        Self { tree: self.tree.clone(), marker: PhantomData }
    }
}
