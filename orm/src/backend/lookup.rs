//! What the back ends share in asking about a table's columns.

use std::borrow::Cow;

use orm_query::sql::Adaptation;
use orm_query::{ColumnDef, Effect, Sql, SqlDialect, TableDef, Value, same_name};

/// A question about columns.
pub(super) fn lookup(text: impl Into<Cow<'static, str>>, params: Vec<Value<'_>>) -> Sql<'_> {
    Sql { effect: Effect::Read, is_lookup: true, ..Sql::new(text, params) }
}

/// What was found of `column`, among the columns that the database gave by name.
pub(super) fn found_of<'a, T>(found: &'a [(String, T)], column: &ColumnDef) -> Option<&'a T> {
    let exact = found.iter().find(|(name, _)| name == column.name);
    exact.or_else(|| found.iter().find(|(name, _)| same_name(column.name, name))).map(|(_, real)| real)
}

/// `table`, adapted to the columns that were found. `None` if there are none.
pub(super) fn adapted<T>(
    table: &'static TableDef,
    found: &[(String, T)],
    dialect: SqlDialect,
    adapt: impl Fn(&T, &ColumnDef) -> Adaptation,
) -> Option<&'static TableDef> {
    let of_column = |column: &ColumnDef| match found_of(found, column) {
        Some(real) => adapt(real, column),
        None => column.as_declared(dialect),
    };
    (!found.is_empty()).then(|| table.adapted(of_column))
}
