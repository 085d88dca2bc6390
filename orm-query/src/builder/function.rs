//! Functions of the database's that the user declares.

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
