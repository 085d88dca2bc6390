//! The marker types: whether a value can be NULL, and which rows it stands for.

use std::marker::PhantomData;

use super::{FromRow, Queryable};
use crate::{Cell, Entity, Field};

pub(crate) mod sealed {
    pub trait Sealed {}
}
use sealed::Sealed;

/// Whether an expression can be NULL: [`NotNull`] or [`Maybe`].
pub trait Nullness: Sealed + Copy + Send + Sync + 'static {
    /// `T` or `Option<T>`. It never nests, so an optional column of an outer join is one `Option`.
    type Of<T: Field>: SqlType<Base = T, Null = Self>;
    /// Nullable if either side is.
    type Or<N: Nullness>: Nullness;
    /// Nullable if both sides are.
    type And<N: Nullness>: Nullness;
    /// What selecting a whole entity gives: `Entity<E>` or `Option<Entity<E>>`.
    type Entity<E: Queryable>: FromRow;
    #[doc(hidden)]
    const NULLABLE: bool;
}

/// Marks a value that is never NULL.
#[derive(Clone, Copy, Debug)]
pub struct NotNull;

/// Marks a value that can be NULL, such as any column on the outer side of a join.
#[derive(Clone, Copy, Debug)]
pub struct Maybe;

impl Sealed for NotNull {}
impl Nullness for NotNull {
    type Of<T: Field> = T;
    type Or<N: Nullness> = N;
    type And<N: Nullness> = NotNull;
    type Entity<E: Queryable> = Entity<E>;
    const NULLABLE: bool = false;
}

impl Sealed for Maybe {}
impl Nullness for Maybe {
    type Of<T: Field> = Option<T>;
    type Or<N: Nullness> = Maybe;
    type And<N: Nullness> = N;
    type Entity<E: Queryable> = Option<Entity<E>>;
    const NULLABLE: bool = true;
}

/// The type of an expression: a [`Field`], or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the value of a column",
    label = "not a column type",
    note = "for a type of your own, add `#[derive(orm::Field)]` or implement `orm::Field`"
)]
pub trait SqlType: Cell {
    /// The type without its `Option`.
    type Base: Field;
    /// Whether it has an `Option`.
    type Null: Nullness;
}

#[diagnostic::do_not_recommend]
impl<T: Field> SqlType for T {
    type Base = T;
    type Null = NotNull;
}

impl<T: Field> SqlType for Option<T> {
    type Base = T;
    type Null = Maybe;
}

/// `T`, made optional if `N` is [`Maybe`].
pub type Widen<T, N> = <<<T as SqlType>::Null as Nullness>::Or<N> as Nullness>::Of<<T as SqlType>::Base>;

/// `U`, made optional if `T` can be NULL.
pub type Like<T, U> = <<T as SqlType>::Null as Nullness>::Of<U>;

/// `U`, made optional if `T` can be NULL or `N` is [`Maybe`].
pub type Either<T, N, U> = <<<T as SqlType>::Null as Nullness>::Or<N> as Nullness>::Of<U>;

/// The level of an expression whose operands have the levels `L` and `V`.
pub type Mixed<L, V> = <L as Mix<V>>::Out;

/// The level of a column, and of anything computed from the columns of one row.
#[derive(Clone, Copy, Debug)]
pub struct PerRow;

/// The level of a group key or an aggregate.
#[derive(Clone, Copy, Debug)]
pub struct PerGroup;

/// The level of a window function over rows or groups. It can be selected and sorted by, but not filtered on.
#[derive(Clone, Copy, Debug)]
pub struct Windowed<L>(PhantomData<L>);

/// The level of a Rust value, which fits beside any other.
#[derive(Clone, Copy, Debug)]
pub struct Constant;

/// Which rows an expression stands for: [`PerRow`], [`PerGroup`], or [`Windowed`] over either.
pub trait Level: Sealed + Copy + Send + Sync + 'static {
    /// The level without its window.
    type Base: Level;
    #[doc(hidden)]
    const GROUPED: bool;
}

impl Sealed for PerRow {}
impl Level for PerRow {
    type Base = Self;
    const GROUPED: bool = false;
}

impl Sealed for PerGroup {}
impl Level for PerGroup {
    type Base = Self;
    const GROUPED: bool = true;
}

impl<L: Level> Sealed for Windowed<L> {}
impl<L: Level> Level for Windowed<L> {
    type Base = L;
    const GROUPED: bool = L::GROUPED;
}

/// Levels that can meet in one expression.
#[diagnostic::on_unimplemented(
    message = "this expression mixes plain columns with group keys or aggregates",
    label = "one side is per row and the other per group",
    note = "add the column to `group_by`, or aggregate it; for a subquery or `val(…)`, call `.per_group()`"
)]
pub trait Mix<V>: Level {
    /// The level of the result.
    type Out: Level;
}

macro_rules! mix {
    ($($left:ty, $right:ty => $out:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Mix<$right> for $left {
            type Out = $out;
        }
    )*};
}

#[diagnostic::do_not_recommend]
impl<L: Level> Mix<Constant> for L {
    type Out = L;
}

mix! {
    PerRow, PerRow => PerRow;
    PerRow, Windowed<PerRow> => Windowed<PerRow>;
    Windowed<PerRow>, PerRow => Self;
    Windowed<PerRow>, Self => Self;
    PerGroup, PerGroup => PerGroup;
    PerGroup, Windowed<PerGroup> => Windowed<PerGroup>;
    Windowed<PerGroup>, PerGroup => Self;
    Windowed<PerGroup>, Self => Self;
}

/// Levels that can be selected, or sorted by, side by side.
#[diagnostic::on_unimplemented(
    message = "this query mixes plain columns with group keys or aggregates",
    label = "some of this is per row and some per group",
    note = "add the column to `group_by`, or aggregate it; for a subquery or `val(…)`, call `.per_group()`"
)]
pub trait SameLevel<L> {}

#[diagnostic::do_not_recommend]
impl<L> SameLevel<L> for L {}

/// Levels that can stand in a clause of level `L`: a filter, a join, an aggregate's argument or an assignment.
#[diagnostic::on_unimplemented(
    message = "an aggregate, a window function or an ungrouped column is out of place here",
    label = "this is `{Self}`, and the clause takes `{L}`",
    note = "`filter`, joins, `set` and the arguments of aggregates take plain columns; `having` takes group keys and aggregates",
    note = "to filter on a window function, select it in a subquery and filter outside"
)]
pub trait Within<L> {}

#[diagnostic::do_not_recommend]
impl<L: Level> Within<L> for L {}

#[diagnostic::do_not_recommend]
impl<L: Level> Within<L> for Constant {}

/// Whether a value of this nullness can be stored in a column of nullness `N`.
#[diagnostic::on_unimplemented(
    message = "this value can be NULL, and a value is required here",
    label = "can be NULL",
    note = "give it a fallback with `.unwrap_or(…)`; a field takes NULL only if the schema says `Maybe`"
)]
pub trait Fits<N> {}

#[diagnostic::do_not_recommend]
impl<N: Nullness> Fits<N> for NotNull {}

#[diagnostic::do_not_recommend]
impl Fits<Maybe> for Maybe {}
