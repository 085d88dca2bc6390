//! Assignments, and the statements that `execute` runs.

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;

use super::array_form::{array_element, as_array};
use super::{
    Anchor, Col, Fits, FromRow, NotNull, Operand, PerRow, Projection, Queryable, SameLevel, SqlType, Within, projected,
};
use crate::tree::{Assign, ChangeTree, Node, Op, StatementTree};
use crate::{Decode, Kind};

/// One field's new value, made by [`Col::set`].
#[derive(Clone)]
#[must_use = "return it from the closure of `update`"]
pub struct Assignment(Assign);

impl<T: SqlType> Col<T> {
    /// Sets the field to a value or an expression. Only an optional field takes one that can be NULL.
    pub fn set<O: Operand<T::Base, Null: Fits<T::Null>, Level: Within<PerRow>>>(self, value: O) -> Assignment {
        let (value, own) = (value.into_operand(), self.node());
        let value = match (array_element::<T>(&own), array_element::<T>(&value)) {
            (Some(element), _) => as_array(value, element),
            // A tagged list's column cannot become an array, so this is the refusal.
            (None, Some(element)) => as_array(own, element),
            (None, None) => value,
        };
        Assignment(Assign { column: self.id, range: range_of(TypeId::of::<T::Base>(), &value), value })
    }
}

/// The range that `value` must be in to be read again as the Rust type `of` its field, if it could be outside.
fn range_of(of: TypeId, value: &Node) -> Option<(i64, i64)> {
    macro_rules! ranges {
        ($($type:ident)*) => { [$((TypeId::of::<$type>(), (i64::from($type::MIN), i64::from($type::MAX)))),*] };
    }
    if value.shape.kind != Kind::Int || matches!(value.op, Op::Value(_) | Op::Invalid(_)) {
        return None;
    }
    ranges!(i8 i16 i32 u8 u16 u32).into_iter().find(|(id, _)| *id == of).map(|(_, range)| range)
}

/// What an update's closure returns: an [`Assignment`]; a tuple, an array, a `Vec` or an `Option` of them; or `()`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an assignment",
    label = "expected `field.set(…)`, or a tuple of those",
    note = "`.eq(…)` compares; `.set(…)` assigns"
)]
pub trait Assignments {
    #[doc(hidden)]
    fn push_to(self, out: &mut Vec<Assign>);
}

pub(crate) fn assigned(assignments: impl Assignments) -> Vec<Assign> {
    let mut all = Vec::new();
    assignments.push_to(&mut all);
    all
}

impl Assignments for Assignment {
    #[inline]
    fn push_to(self, out: &mut Vec<Assign>) {
        out.push(self.0);
    }
}

#[diagnostic::do_not_recommend]
impl Assignments for () {
    fn push_to(self, _: &mut Vec<Assign>) {}
}

macro_rules! collections {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<A: Assignments, $($generics)*> Assignments for $type {
            fn push_to(self, out: &mut Vec<Assign>) {
                self.into_iter().for_each(|assignment| assignment.push_to(out));
            }
        }
    )*};
}
collections!([] Vec<A>, [] Option<A>, [const COUNT: usize] [A; COUNT]);

macro_rules! tuple {
    ($($name:ident $at:tt,)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($name: Assignments),*> Assignments for ($($name,)*) {
            fn push_to(self, out: &mut Vec<Assign>) {
                $(self.$at.push_to(out);)*
            }
        }
    };
}
for_tuples!(tuple);

/// What `execute` takes: an update, a delete, an `insert_from`, or `sql!(…)`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a statement that can be executed",
    label = "expected `….update(…)`, `….delete()`, `….insert_from(…)` or `sql!(…)`",
    note = "to read rows, use `all`, `first` or `one`"
)]
pub trait Statement {
    /// What running it gives: how many rows it matched, or with `returning`, the rows.
    type Output: Send + 'static;

    #[doc(hidden)]
    type Row: Send + 'static;

    #[doc(hidden)]
    const DECODE: Decode<Self::Row>;

    #[doc(hidden)]
    fn into_statement(self) -> StatementTree;

    #[doc(hidden)]
    fn output(count: u64, rows: Vec<Self::Row>) -> Self::Output;
}

/// The items of [`Statement`] for one that gives the number of rows.
macro_rules! counts_rows {
    () => {
        type Output = u64;
        type Row = ();
        const DECODE: $crate::Decode<()> = |_| Ok(());

        fn output(count: u64, _: Vec<()>) -> u64 {
            count
        }
    };
}
pub(crate) use counts_rows;

/// An update or a delete of the entity `E`. Running it gives the number of rows that it matched.
#[must_use = "a statement does nothing until it is run by `execute`"]
pub struct Change<E> {
    tree: Box<ChangeTree>,
    marker: PhantomData<fn() -> E>,
}

impl<E: Queryable> Change<E> {
    pub(crate) fn new(tree: ChangeTree) -> Self {
        Self { tree: Box::new(tree), marker: PhantomData }
    }

    /// Makes the statement give something of each row, as it is after an update or was before a delete, in no set order.
    pub fn returning<P: Projection<Level: SameLevel<PerRow>>>(
        mut self,
        selected: impl FnOnce(E::Cols<NotNull, PerRow>) -> P,
    ) -> Returning<P::Row> {
        let target = self.tree.rows.sources.first().map(|target| Anchor(target.first_column()));
        self.tree.returning = target.map(|at| projected(selected(E::cols(at))));
        Returning::new(StatementTree::Change(self.tree))
    }
}

#[diagnostic::do_not_recommend]
impl<E> Statement for Change<E> {
    counts_rows!();

    fn into_statement(self) -> StatementTree {
        StatementTree::Change(self.tree)
    }
}

/// A statement that gives a row `R` for each row that it writes.
#[must_use = "a statement does nothing until it is run by `execute`"]
pub struct Returning<R> {
    tree: StatementTree,
    marker: PhantomData<fn() -> R>,
}

impl<R: FromRow> Returning<R> {
    pub(crate) fn new(tree: StatementTree) -> Self {
        Self { tree, marker: PhantomData }
    }
}

#[diagnostic::do_not_recommend]
impl<R: FromRow> Statement for Returning<R> {
    type Output = Vec<R>;
    type Row = R;
    const DECODE: Decode<R> = R::read;

    fn into_statement(self) -> StatementTree {
        self.tree
    }

    fn output(_: u64, rows: Vec<R>) -> Vec<R> {
        rows
    }
}

/// `Clone` and `Debug` for a statement, whatever its marker is.
macro_rules! plain_value {
    ($($name:ident),*) => {$(
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                Self { tree: self.tree.clone(), marker: std::marker::PhantomData }
            }
        }

        impl<T> std::fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
pub(crate) use plain_value;
plain_value!(Change, Returning);

impl fmt::Debug for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assignment").finish_non_exhaustive()
    }
}
