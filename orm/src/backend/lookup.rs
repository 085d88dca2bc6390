//! What the back ends share in asking about a table's columns.

use std::borrow::Cow;

use orm_query::sql::Adaptation;
use orm_query::{ColumnDef, Decode, Effect, ErrorKind, Result, Sql, SqlDialect, SqlWriter, TableDef, Value, same_name};

use crate::ReadTx;

const SAMPLED_ROWS: usize = 100;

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

/// The values of `column` in the first rows in that `order`, to tell how another tool writes them.
pub(super) async fn samples(
    tx: &mut ReadTx,
    table: &TableDef,
    column: &ColumnDef,
    dialect: SqlDialect,
    order: &str,
) -> Result<Vec<Value<'static>>> {
    let mut out = SqlWriter::new(dialect);
    out.push("SELECT ").ident(column.name).push(" FROM ").table(table).push(&format!("{order} LIMIT {SAMPLED_ROWS}"));
    let rows = rows_if_any(tx, out.text, |row| row.rest()).await?;
    Ok(rows.into_iter().flatten().filter(|value| !value.is_null()).collect())
}

/// No rows if the database refuses the query, as it may for want of a right, of row ids or of a collation. It is only
/// for a back end whose transaction outlives a failed statement.
pub(super) async fn rows_if_any<R: Send + 'static>(
    tx: &mut ReadTx,
    query: String,
    decode: Decode<R>,
) -> Result<Vec<R>> {
    match tx.fetch(&lookup(query, Vec::new()), decode).await {
        Err(error) if matches!(error.kind(), ErrorKind::Database | ErrorKind::InvalidValue) => {
            tx.clear_statement_failure();
            Ok(Vec::new())
        }
        answer => answer,
    }
}
