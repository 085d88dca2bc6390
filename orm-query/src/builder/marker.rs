//! The marker types: whether a value can be NULL, and which rows it stands for, with the rules for mixing those.

use std::marker::PhantomData;

pub(crate) mod sealed {
    pub trait Sealed {}
}
use sealed::Sealed;

/// Marks a value that is never NULL.
#[derive(Clone, Copy, Debug)]
pub struct NotNull;

/// Marks a value that can be NULL, such as any column on the outer side of a join.
#[derive(Clone, Copy, Debug)]
pub struct Maybe;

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
