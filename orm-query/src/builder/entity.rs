//! What `schema!` declares for an entity: its table and its columns.

use std::fmt;
use std::marker::PhantomData;

use super::{Anchor, Level, Nullness, Queryable};
use crate::Record;

/// The columns of one entity, such as `GameCols`. Only `schema!` implements it.
#[diagnostic::on_unimplemented(message = "`{Self}` is not the columns of an entity")]
pub trait EntityCols: Copy {
    /// The entity.
    type Record: Queryable;
    /// Whether it is on the outer side of a join.
    type Null: Nullness;
    /// Whether it is a row or a group key.
    type Level: Level;

    #[doc(hidden)]
    fn anchor(&self) -> Anchor;
}

/// Declares `GameCols` for `schema!`.
#[doc(hidden)]
#[macro_export]
macro_rules! entity_cols {
    ($(#[$attribute:meta])* $cols:ident for $record:ty {
        $($(#[$field_attribute:meta])* $field:ident: $mode:ident $type:ty = $index:literal $($array:ident)?,)*
    }) => {
        $(#[$attribute])*
        pub struct $cols<Null__: $crate::Nullness = $crate::NotNull, Level__ = $crate::PerRow> {
            $($(#[$field_attribute])* pub $field: $crate::entity_col!($mode $record, $type, Null__, Level__),)*
            __at: $crate::CompositeKey<$record, Null__, Level__>,
        }

        #[automatically_derived]
        impl<Null__: $crate::Nullness, Level__> ::core::clone::Clone for $cols<Null__, Level__> {
            fn clone(&self) -> Self {
                *self
            }
        }

        #[automatically_derived]
        impl<Null__: $crate::Nullness, Level__> ::core::marker::Copy for $cols<Null__, Level__> {}

        #[automatically_derived]
        impl<Null__: $crate::Nullness, Level__> ::core::fmt::Debug for $cols<Null__, Level__> {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.write_str(::core::stringify!($cols))
            }
        }

        #[automatically_derived]
        impl $crate::Queryable for $record {
            type Cols<Null__: $crate::Nullness, Level__> = $cols<Null__, Level__>;

            fn cols<Null__: $crate::Nullness, Level__>(__at: $crate::Anchor) -> $cols<Null__, Level__> {
                $cols { $($field: $crate::entity_col!($mode __at at $index) $(.$array())?,)* __at: __at.composite(0) }
            }
        }

        #[automatically_derived]
        impl<Null__: $crate::Nullness, Level__: $crate::Level> $crate::EntityCols for $cols<Null__, Level__> {
            type Record = $record;
            type Null = Null__;
            type Level = Level__;

            fn anchor(&self) -> $crate::Anchor {
                self.__at.anchor()
            }
        }

        $($crate::entity_col! { $mode key $record, $type })*
    };
}

/// The type or the value of one field of `GameCols`, or what a composite key needs in order to be selected.
#[doc(hidden)]
#[macro_export]
macro_rules! entity_col {
    (composite key $record:ty, $type:ty) => {
        #[automatically_derived]
        impl $crate::FromRow for $type {
            type Cols<Null__: $crate::Nullness, Level__> = $crate::CompositeKey<$record, Null__, Level__>;

            fn cols<Null__: $crate::Nullness, Level__>(__at: &mut impl $crate::Columns) -> Self::Cols<Null__, Level__> {
                $crate::CompositeKey::packed(__at.anchor())
            }

            fn read(__row: &mut $crate::RowReader<'_>) -> $crate::Result<Self> {
                <$record as $crate::Record>::read_key(__row)
            }

            fn shapes(__out: &mut ::std::vec::Vec<$crate::plan::Shape>) {
                $crate::CompositeKey::<$record>::shapes(__out);
            }
        }
    };
    ($mode:ident key $record:ty, $type:ty) => {};
    (composite $anchor:ident at $index:expr) => { $anchor.composite($index) };
    ($mode:ident $anchor:ident at $index:expr) => { $anchor.col($index) };
    (required $record:ty, $type:ty, $null:ty, $level:ty) => { $crate::Col<<$null as $crate::Nullness>::Of<$type>, $level> };
    (optional $record:ty, $type:ty, $null:ty, $level:ty) => { $crate::Col<::core::option::Option<$type>, $level> };
    (composite $record:ty, $type:ty, $null:ty, $level:ty) => { $crate::CompositeKey<$record, $null, $level> };
}

/// An entity's table. `schema!` declares one as a constant with the entity's name.
///
/// On its own it is the query for all rows.
pub struct Table<E>(PhantomData<fn() -> E>);

impl<E> Table<E> {
    #[doc(hidden)]
    #[allow(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

impl<E> Clone for Table<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Table<E> {}

impl<E: Record> fmt::Debug for Table<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Table").field(&E::table().entity).finish()
    }
}
