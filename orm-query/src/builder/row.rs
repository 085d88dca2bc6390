//! What a query selects, and the Rust value that each of its rows becomes.

use super::column::Form;
use super::typing::shape;
use super::{
    Anchor, Col, Columns, EntityCols, Expr, FromRow, Level, Maybe, Nullness, PerGroup, PerRow, Queryable, SameLevel,
    SqlType, Widen,
};
use crate::tree::{Flaw, Node, Shape};
use crate::{Entity, FieldError, Kind, Record, Result, RowReader, TableDef, Value, read_entity};

/// What a query can select: a column, an expression, an entity's columns, a tuple of those, or a derived `…Cols` struct.
#[diagnostic::on_unimplemented(
    message = "a query cannot select `{Self}`",
    label = "expected columns, expressions, an entity, or a tuple of them",
    note = "a plain column cannot stand beside an aggregate: add it to `group_by`, or aggregate it too",
    note = "a Rust value needs `orm::query::val(…)`; a tuple holds up to 16 parts, and tuples nest",
    note = "each part of a derived `…Cols` struct must have the type of its field, `Option` included"
)]
pub trait Projection {
    /// What each row is read as.
    type Row: FromRow;
    /// [`PerRow`] or [`PerGroup`].
    type Level: Level;

    #[doc(hidden)]
    fn project(self, out: &mut Vec<Node>);
}

/// What the block of `group_by` returns: a [`Projection`] of group keys and aggregates.
#[diagnostic::on_unimplemented(
    message = "a grouped query can select only its group keys and aggregates",
    label = "the block returns `{Self}`",
    note = "each part must be `PerGroup`: take a key from the block's second argument, or aggregate the column",
    note = "for a subquery or `val(…)`, call `.per_group()`"
)]
pub trait GroupProjection {
    /// `Self`.
    type Checked;

    #[doc(hidden)]
    fn checked(self) -> Self::Checked;
}

#[diagnostic::do_not_recommend]
impl<P: Projection<Level: SameLevel<PerGroup>>> GroupProjection for P {
    type Checked = <P::Level as Known>::Then<P>;

    fn checked(self) -> P {
        self
    }
}

/// `P`, once `Self` is known. After a mistake it never is, so the `select` around the block does not report it again.
pub trait Known {
    type Then<P>;
}

impl<L> Known for L {
    type Then<P> = P;
}

pub(crate) fn projected(projection: impl Projection) -> Vec<Node> {
    let mut nodes = Vec::new();
    projection.project(&mut nodes);
    nodes
}

/// Holds when two queries, or a query and a struct, have the same columns.
#[diagnostic::on_unimplemented(
    message = "this gives `{Self}` where `{R}` is needed",
    label = "the types must be the same, column by column",
    note = "`.nullable()` makes a column optional, `.unwrap_or(…)` makes it required, and `.cast()` changes its type"
)]
pub trait SameRow<R> {}

#[diagnostic::do_not_recommend]
impl<R> SameRow<R> for R {}

/// A row of Rust values: one value, or a tuple of them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a row of values",
    note = "use a column's value or a tuple of them"
)]
pub trait ValueRow: FromRow {
    /// The same without any `Option`.
    type Required: ValueRow;

    #[doc(hidden)]
    fn write(&self, out: &mut Vec<Value<'static>>) -> Result<(), FieldError>;
}

#[diagnostic::do_not_recommend]
impl<T: SqlType> FromRow for T {
    type Cols<N: Nullness, L> = Col<Widen<T, N>, L>;

    #[inline]
    fn cols<N: Nullness, L>(at: &mut impl Columns) -> Self::Cols<N, L> {
        let form = T::ELEMENT.map_or(Form::Plain, |element| at.form(element));
        let mut column = at.anchor().take(1).col(0);
        column.form = form;
        column
    }

    #[inline]
    fn read(row: &mut RowReader<'_>) -> Result<Self> {
        row.read_output()
    }

    fn shapes(out: &mut Vec<Shape>) {
        out.push(shape::<T>());
    }

    fn array_elements(out: &mut Vec<Option<Kind>>) {
        out.push(T::ELEMENT);
    }
}

#[diagnostic::do_not_recommend]
impl<T: SqlType> ValueRow for T {
    type Required = T::Base;

    fn write(&self, out: &mut Vec<Value<'static>>) -> Result<(), FieldError> {
        self.encode().map(|value| out.push(value.into_owned()))
    }
}

fn table_shapes(table: &TableDef, outer: bool, out: &mut Vec<Shape>) {
    out.extend(table.columns.iter().map(|def| Shape::of_column(def, outer)));
}

#[diagnostic::do_not_recommend]
impl<E: Queryable> FromRow for Entity<E> {
    type Cols<N: Nullness, L> = E::Cols<N, L>;

    #[inline]
    fn cols<N: Nullness, L>(at: &mut impl Columns) -> Self::Cols<N, L> {
        E::cols(at.anchor().take(E::table().columns.len()))
    }

    #[inline]
    fn read(row: &mut RowReader<'_>) -> Result<Self> {
        read_entity(row)
    }

    fn shapes(out: &mut Vec<Shape>) {
        table_shapes(E::table(), false, out);
    }
}

#[diagnostic::do_not_recommend]
impl<E: Queryable> FromRow for Option<Entity<E>> {
    type Cols<N: Nullness, L> = E::Cols<Maybe, L>;

    #[inline]
    fn cols<N: Nullness, L>(at: &mut impl Columns) -> Self::Cols<N, L> {
        E::cols(at.anchor().take(E::table().columns.len()))
    }

    /// The key decides, since every other field of a row that is there may be NULL. Without one, all columns do.
    #[inline]
    fn read(row: &mut RowReader<'_>) -> Result<Self> {
        let table = E::table();
        let is_absent = match table.key {
            [] => (0..table.columns.len()).all(|at| row.is_null(at)),
            key => key.iter().all(|&at| row.is_null(at)),
        };
        if is_absent {
            row.skip(table.columns.len());
            return Ok(None);
        }
        read_entity(row).map(Some)
    }

    fn shapes(out: &mut Vec<Shape>) {
        table_shapes(E::table(), true, out);
    }
}

fn project_table(table: &TableDef, at: Anchor, outer: bool, out: &mut Vec<Node>) {
    if outer && table.key.is_empty() && table.columns.iter().all(|def| def.nullable) {
        let flaw = Flaw::query(format!(
            "{} has no key and no required field, so an outer join cannot tell a row of NULLs from no row; select its fields",
            table.entity
        ));
        return out.extend(table.columns.iter().map(|def| Node::invalid(flaw.clone(), Shape::of_column(def, true))));
    }
    out.reserve(table.columns.len() + 4);
    let columns = table.columns.iter().enumerate();
    out.extend(columns.map(|(index, def)| Node::column(at.0.plus(index), Shape::of_column(def, outer))));
}

#[diagnostic::do_not_recommend]
impl<C: EntityCols> Projection for C {
    type Row = <C::Null as Nullness>::Entity<C::Record>;
    type Level = <C::Level as Level>::Base;

    #[inline]
    fn project(self, out: &mut Vec<Node>) {
        project_table(C::Record::table(), self.anchor(), C::Null::NULLABLE, out);
    }
}

macro_rules! expressions {
    ($($shell:ident)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: SqlType, L: Level> Projection for $shell<T, L> {
            type Row = T;
            type Level = L::Base;

            #[inline]
            fn project(self, out: &mut Vec<Node>) {
                out.push(self.node());
            }
        }
    )*};
}
expressions!(Col Expr);

/// Nothing, which is all that `exists` and `count` need.
#[diagnostic::do_not_recommend]
impl Projection for () {
    type Row = ();
    type Level = PerRow;

    fn project(self, _: &mut Vec<Node>) {}
}

#[diagnostic::do_not_recommend]
impl FromRow for () {
    type Cols<N: Nullness, L> = ();

    fn cols<N: Nullness, L>(_: &mut impl Columns) {}

    fn read(_: &mut RowReader<'_>) -> Result<Self> {
        Ok(())
    }

    fn shapes(_: &mut Vec<Shape>) {}
}

macro_rules! tuple {
    ($first:ident $zero:tt, $($name:ident $at:tt,)*) => {
        #[diagnostic::do_not_recommend]
        impl<$first: Projection, $($name: Projection<Level: SameLevel<$first::Level>>),*> Projection for ($first, $($name,)*) {
            type Row = ($first::Row, $($name::Row,)*);
            type Level = $first::Level;

            #[inline]
            fn project(self, out: &mut Vec<Node>) {
                self.$zero.project(out);
                $(self.$at.project(out);)*
            }
        }
        tuple!(@rows $first $zero, $($name $at,)*);
    };
    (@rows $($name:ident $at:tt,)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($name: FromRow),*> FromRow for ($($name,)*) {
            type Cols<N: Nullness, L> = ($($name::Cols<N, L>,)*);

            #[inline]
            fn cols<N: Nullness, L>(at: &mut impl Columns) -> Self::Cols<N, L> {
                ($($name::cols(at),)*)
            }

            #[inline]
            fn read(row: &mut RowReader<'_>) -> Result<Self> {
                Ok(($($name::read(row)?,)*))
            }

            fn shapes(out: &mut Vec<Shape>) {
                $($name::shapes(out);)*
            }

            fn array_elements(out: &mut Vec<Option<Kind>>) {
                $($name::array_elements(out);)*
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($name: ValueRow),*> ValueRow for ($($name,)*) {
            type Required = ($($name::Required,)*);

            fn write(&self, out: &mut Vec<Value<'static>>) -> Result<(), FieldError> {
                $(self.$at.write(out)?;)*
                Ok(())
            }
        }
    };
}
for_tuples!(tuple);
