//! The typed shell. Its types say what a value is, never how it was built; the work is done on the untyped tree.
#![allow(clippy::type_complexity, reason = "a result type spells out how nullness and level follow from the operands")]

/// Gives the same methods to [`Col`] and to [`Expr`].
macro_rules! on_expressions {
    ($($method:item)*) => {
        impl<T: $crate::SqlType, L: $crate::Level> $crate::Col<T, L> { $($method)* }
        impl<T: $crate::SqlType, L: $crate::Level> $crate::Expr<T, L> { $($method)* }
    };
}

/// Calls `$each!` for every tuple up to sixteen wide, with a type name and a position for each part.
macro_rules! for_tuples {
    ($each:ident) => {
        for_tuples!($each [] A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, M 11, O 12, P 13, Q 14, R 15,);
    };
    ($each:ident [$($done:tt)*]) => {};
    ($each:ident [$($done:tt)*] $name:ident $at:tt, $($rest:tt)*) => {
        $each!($($done)* $name $at,);
        for_tuples!($each [$($done)* $name $at,] $($rest)*);
    };
}

mod aggregate;
mod array;
mod array_form;
mod case;
mod column;
mod compare;
mod composite;
mod entity;
mod expr;
mod filtered;
mod function;
mod insert;
mod json;
mod lock;
mod marker;
mod number;
mod operand;
mod order;
mod parent;
mod query;
mod raw;
mod raw_values;
mod row;
mod select;
mod source;
mod statement;
mod subquery;
mod text;
mod time;
mod typing;
mod unsigned;
mod window;

pub use aggregate::{Collected, count_rows};
pub use array::Sequence;
pub use case::{Case, when};
pub use column::{Anchor, Col, Columns, CompositeKey};
pub use compare::{all, any};
pub use entity::{EntityCols, Table};
pub use expr::Expr;
pub use filtered::Filtered;
pub use insert::{Insert, UniqueName, Upsert};
pub use json::{JsonField, JsonScalar};
pub use lock::Lock;
pub use marker::*;
pub use number::{CastTo, Exact, Integer, Number, random};
pub use operand::{Condition, List, ListItem, Operand, Term, Truth, val};
pub use order::{Order, Ordering};
pub use parent::Parent;
pub use query::{Group, Query, select};
pub use raw::{Argument, Interpolate, RawSql};
pub use row::{Projection, SameRow, ValueRow};
pub use select::{Fetch, IntoSelect, Select, values};
pub use source::{Cte, Source};
pub use statement::{Assignment, Assignments, Change, Returning, Statement};
pub use text::Text;
pub use time::{HasDate, HasTime, now};
pub use typing::{ColsOf, Either, Fits, FromRow, Like, Nullness, Queryable, SqlType, Widen};
pub use window::Window;

pub(crate) use row::projected;
pub(crate) use select::limit_of;
pub(crate) use statement::assigned;
