//! The typed expression.

use std::fmt;
use std::marker::PhantomData;

use super::array_form::{array_element, as_array, as_text};
use super::column::Form;
use super::typing::shape;
use super::{Col, Level, PerGroup, PerRow, SqlType};
use crate::tree::{ColumnId, Func, Node, Shape};
use crate::{Field, Kind};

/// Something that the database computes: `T` is its Rust type, and `L` its [level](Level).
///
/// The type says nothing about how the expression was built, so expressions can be chosen by `match`, collected in a
/// `Vec` and returned from functions. A [`Col`] has the same methods, and converts with `.into()`.
#[must_use = "an expression does nothing until it is put in a query"]
pub struct Expr<T, L = PerRow> {
    pub(crate) node: Node,
    marker: PhantomData<fn() -> (T, L)>,
}

impl<T, L> Expr<T, L> {
    #[inline]
    pub(crate) fn new(node: Node) -> Self {
        Self { node, marker: PhantomData }
    }

    #[inline]
    pub(crate) fn node(self) -> Node {
        self.node
    }
}

impl<T: SqlType, L> Expr<T, L> {
    #[inline]
    pub(crate) fn call(func: Func, args: Vec<Node>) -> Self {
        Self::new(Node::call(func, args, shape::<T>()))
    }

    /// A `CASE` or a `COALESCE`.
    #[inline]
    pub(super) fn choice(func: Func, operands: Vec<Node>) -> Self {
        match operands.iter().find_map(array_element::<T>) {
            Some(element) => Self::new(as_array(Self::call(func, operands).node, element)),
            None => Self::call(func, operands),
        }
    }
}

impl<T: SqlType, L> Col<T, L> {
    #[inline]
    pub(crate) fn node(self) -> Node {
        let own = Node::column(self.id, shape::<T>());
        let array = |index| Node::column(ColumnId { index, ..self.id }, Shape { kind: Kind::Json, ..shape::<T>() });
        match self.form {
            Form::Array if T::ELEMENT.is_some() => array(self.id.index),
            Form::Both(index) if T::ELEMENT.is_some() => Node::call(Func::Same, vec![own, array(index)], shape::<T>()),
            _ => own,
        }
    }
}

impl<T> Expr<T> {
    /// The same expression for use beside aggregates: a subquery, a [`val`](super::val), or anything else that is one value per group.
    ///
    /// An ungrouped column inside it is an error when the query is rendered.
    pub fn per_group(self) -> Expr<T, PerGroup> {
        Expr::new(self.node)
    }
}

on_expressions! {
    /// The same value with an optional type, as a union with an optional column needs.
    pub fn nullable(self) -> Expr<Option<T::Base>, L> {
        Expr::new(self.node())
    }

    /// The same value with a required type, where you know more than the types do. Reading a NULL is then an error.
    pub fn assume_not_null(self) -> Expr<T::Base, L> {
        Expr::new(self.node())
    }

    /// The value as it is stored: the `i64` in a key or a newtype, or the label of an enum's variant.
    pub fn stored(self) -> Expr<super::Like<T, <T::Base as Field>::Stored>, L>
    where
        <T::Base as Field>::Stored: Field,
    {
        Expr::new(if T::ELEMENT.is_some() { as_text(self.node()) } else { self.node() })
    }
}

impl<T: SqlType, L: Level> From<Col<T, L>> for Expr<T, L> {
    fn from(column: Col<T, L>) -> Self {
        Self::new(column.node())
    }
}

impl<T, L> Clone for Expr<T, L> {
    fn clone(&self) -> Self {
        Self::new(self.node.clone())
    }
}

impl<T, L> fmt::Debug for Expr<T, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Expr").finish_non_exhaustive()
    }
}
