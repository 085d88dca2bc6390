//! The Rust types of columns and rows, and how NULL changes them. These traits are defined in terms of each other.

use super::marker::sealed::Sealed;
use super::{Anchor, Columns, Maybe, NotNull, PerRow};
use crate::tree::Shape;
use crate::{Cell, Entity, Field, Kind, Record, Result, RowReader};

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

/// An entity that queries can name. Only `schema!` implements it.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an entity of a schema")]
pub trait Queryable: Record {
    /// Its columns, such as `GameCols`.
    type Cols<N: Nullness, L>: Copy;

    #[doc(hidden)]
    fn cols<N: Nullness, L>(at: Anchor) -> Self::Cols<N, L>;
}

/// A Rust type that a row can be read as: a column's value, an `Entity`, an `Option` of either, a tuple of such types,
/// or a struct with `#[derive(orm::FromRow)]`.
#[diagnostic::on_unimplemented(
    message = "a row cannot be read as `{Self}`",
    note = "a row is a column's value, an `Entity`, a tuple of those, or a struct with `#[derive(orm::FromRow)]`"
)]
pub trait FromRow: Sized + Send + 'static {
    /// Its columns, when a query with such rows is a source or they are group keys.
    type Cols<N: Nullness, L>: Copy;

    #[doc(hidden)]
    fn cols<N: Nullness, L>(at: &mut impl Columns) -> Self::Cols<N, L>;

    #[doc(hidden)]
    fn read(row: &mut RowReader<'_>) -> Result<Self>;

    #[doc(hidden)]
    fn shapes(out: &mut Vec<Shape>);

    /// For each column, the kind of its elements if it could be either an array or a tagged list.
    #[doc(hidden)]
    fn array_elements(out: &mut Vec<Option<Kind>>) {
        out.extend(shapes_of::<Self>().iter().map(|_| None));
    }
}

/// The columns of a source whose rows are `R`: `GameCols` for `Entity<Game>`, and a tuple of columns for a tuple.
pub type ColsOf<R, N = NotNull, L = PerRow> = <R as FromRow>::Cols<N, L>;

#[inline]
pub(crate) fn shape<T: SqlType>() -> Shape {
    Shape { kind: T::KIND, nullable: T::Null::NULLABLE }
}

pub(crate) fn shapes_of<R: FromRow>() -> Vec<Shape> {
    let mut shapes = Vec::new();
    R::shapes(&mut shapes);
    shapes
}
