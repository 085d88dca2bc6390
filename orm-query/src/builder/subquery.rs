//! One query inside another: as a value, a condition, a list, a source, or one side of a set operation.

use super::array_form::{as_array, match_outputs, output_as_array, shape_among};
use super::operand::sealed::Seal;
use super::{Expr, Filtered, FromRow, IntoSelect, List, Queryable, SameRow, Select, Source, SqlType, Table};
use crate::tree::{Node, SelectTree, SetOp, Shape, SourceTree};
use crate::{Entity, Kind};

impl<T: SqlType> Select<T> {
    /// The value in the first row as an expression; `None` if there is no row. It may use columns of the query around it.
    pub fn scalar(self) -> Expr<Option<T::Base>> {
        let shape = shape_among::<Option<T::Base>>(&self.tree.outputs);
        Expr::new(Node::scalar(self.tree.at_most(1), shape))
    }
}

fn combined<R: FromRow>(mut first: SelectTree, op: SetOp, mut second: SelectTree) -> Select<R> {
    match_outputs::<R>(&mut first, &second);
    match_outputs::<R>(&mut second, &first);
    Select::new(first.combine(op, second))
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
                combined(self.into_tree(), SetOp::Union, other.into_tree())
            }

            /// The rows of both queries, repeats included.
            pub fn union_all(self, other: impl IntoSelect<Row: SameRow<$row>>) -> Select<$row> {
                combined(self.into_tree(), SetOp::UnionAll, other.into_tree())
            }

            /// The rows that are in both queries, each once. Here NULL is the same as NULL.
            pub fn intersect(self, other: impl IntoSelect<Row: SameRow<$row>>) -> Select<$row> {
                combined(self.into_tree(), SetOp::Intersect, other.into_tree())
            }

            /// The rows that are not in `other`, each once. Here NULL is the same as NULL.
            pub fn except(self, other: impl IntoSelect<Row: SameRow<$row>>) -> Select<$row> {
                combined(self.into_tree(), SetOp::Except, other.into_tree())
            }
        }
    )*};
}

on_queries! {
    [R: FromRow] Select<R> => R;
    [E: Queryable] Filtered<E> => Entity<E>;
    [E: Queryable] Table<E> => Entity<E>;
}

#[diagnostic::do_not_recommend]
impl<T: SqlType> List<T::Base> for Select<T> {
    const SEAL: Seal = Seal;

    fn into_membership_test(self, mut operand: Node, element: Option<Kind>) -> Node {
        let mut tree = self.into_tree();
        let has_array = tree.outputs.iter().chain([&operand]).any(|node| node.shape.kind == Kind::Json);
        if let Some(element) = element.filter(|_| has_array) {
            output_as_array(&mut tree, 0, element);
            operand = as_array(operand, element);
        }
        Node::in_select(vec![operand], tree)
    }
}

macro_rules! queries {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Source for $type {
            type Row = <Self as IntoSelect>::Row;

            fn into_source(self) -> SourceTree {
                SourceTree::derived(self.into_tree())
            }
        }
    )*};
}
queries!([R: FromRow] Select<R>, [R: FromRow] &Select<R>, [E: Queryable] Filtered<E>, [E: Queryable] &Filtered<E>);
