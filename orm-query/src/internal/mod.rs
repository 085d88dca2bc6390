//! What the `orm` crate and generated code need of the builder, beyond its public face.

mod assigned;
mod children;
mod cursor;
mod fingerprint;
mod page;
mod plan;
mod ties;

pub use assigned::Assigned;
pub use children::{ChildQuery, ParentKey};
pub use page::{PageQuery, Position};
pub use plan::{KeySteps, Plan};

pub use crate::tree::{Node, SelectTree, Shape};
use crate::{Dialect, Result, Sql, render};

/// The statement whose one value is how many rows `query` has.
pub fn count(query: SelectTree, dialect: Dialect) -> Result<Sql<'static>> {
    render::select(&query.into_count(), dialect)
}

/// A statement that gives a row if `query` has any.
pub fn probe(query: SelectTree, dialect: Dialect) -> Result<Sql<'static>> {
    render::select(&query.into_probe().at_most(1), dialect)
}

/// `docs/queries.md` has more.
#[macro_export]
macro_rules! sql_function {
    () => {};
    ($(#[$attribute:meta])* $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?) -> $result:ty; $($rest:tt)*) => {
        $(#[$attribute])*
        $visibility fn $name<Level__: $crate::Level>(
            $($argument: impl $crate::Argument<$type, Level__>),*
        ) -> $crate::Expr<$result, Level__> {
            $crate::sql_function!(@call $name $($argument)*).into_expr()
        }
        $crate::sql_function!($($rest)*);
    };
    ($(#[$attribute:meta])* $visibility:vis aggregate fn $name:ident($($argument:ident: $type:ty),* $(,)?) -> $result:ty; $($rest:tt)*) => {
        $(#[$attribute])*
        $visibility fn $name(
            $($argument: impl $crate::Argument<$type, $crate::PerRow>),*
        ) -> $crate::Expr<$result, $crate::PerGroup> {
            $crate::sql_function!(@call $name $($argument)*).aggregate()
        }
        $crate::sql_function!($($rest)*);
    };
    (@call $name:ident $($first:ident $($later:ident)*)?) => {{
        let mut sql = $crate::RawSql::default();
        sql.push_text(::core::stringify!($name).trim_start_matches("r#"));
        sql.push_text("(");
        $(
            $crate::Argument::push_to($first, &mut sql);
            $(
                sql.push_text(", ");
                $crate::Argument::push_to($later, &mut sql);
            )*
        )?
        sql.push_text(")");
        sql
    }};
}
