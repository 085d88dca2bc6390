//! One query inside another: as a value, a condition, a list, a source, or one side of a set operation.

use super::operand::sealed::Seal;
use super::typing::shape;
use super::{Expr, Filtered, FromRow, IntoSelect, List, Queryable, SameRow, Select, Source, SqlType, Table};
use crate::Entity;
use crate::tree::{Node, SetOp, Shape, SourceTree};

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

#[diagnostic::do_not_recommend]
impl<T: SqlType> List<T::Base> for Select<T> {
    const SEAL: Seal = Seal;

    fn into_membership_test(self, operand: Node) -> Node {
        Node::in_select(vec![operand], self.into_tree())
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
