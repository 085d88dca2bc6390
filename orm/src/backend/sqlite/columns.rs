//! What can be known of a table's columns, whose declared types bind nobody.

use orm_migrate::MARK;
use orm_query::sql::sqlite::ColumnType;
use orm_query::{ColumnDef, Decode, ErrorKind, Kind, Result, RowReader, SqlDialect, SqlWriter, TableDef, Value};

use crate::ReadTx;
use crate::backend::lookup::{adapted, found_of, lookup};
use crate::clauses::names;

/// A temporary table hides another, and its definition is elsewhere.
const COLUMNS: &str = "SELECT c.name, c.type, coalesce(instr(s.sql, ?2), 0) > 0, \
    coalesce(s.type = 'view' OR s.sql LIKE '%collate%', TRUE) \
    FROM pragma_table_xinfo(?1) AS c LEFT JOIN sqlite_schema AS s ON s.name = ?1 COLLATE NOCASE \
    AND s.type IN ('table', 'view') AND NOT EXISTS (SELECT 1 FROM sqlite_temp_schema WHERE name = ?1 COLLATE NOCASE)";

/// How many rows are looked at, at each end of a table that another tool made.
const SAMPLED_ROWS: usize = 100;

struct Found {
    real: ColumnType,
    may_be_collated: bool,
}

pub(super) async fn real_table(
    tx: &mut ReadTx,
    table: &'static TableDef,
    dialect: SqlDialect,
) -> Result<Option<&'static TableDef>> {
    let params = vec![Value::Text(table.name.into()), Value::Text(format!("( /* {MARK} */").into())];
    let found = tx.fetch(&lookup(COLUMNS, params), read_column).await?;
    let mut columns = Vec::with_capacity(found.len());
    for column in table.columns {
        let Some(Found { real, may_be_collated }) = found_of(&found, column) else { continue };
        let mut real = real.clone();
        if *may_be_collated && column.kind == Kind::Text {
            real.collation = collation(tx, table, column).await?;
        }
        if !real.is_ours && ColumnType::needs_samples(column) {
            real.samples = samples(tx, table, column).await?;
        }
        columns.push((column.name.to_owned(), real));
    }
    Ok(adapted(table, &columns, dialect, ColumnType::adapt))
}

fn read_column(row: &mut RowReader<'_>) -> Result<(String, Found)> {
    let (name, declared, is_ours) = (row.read()?, row.read()?, row.read()?);
    Ok((name, Found { real: ColumnType { declared, is_ours, ..ColumnType::default() }, may_be_collated: row.read()? }))
}

/// A union's column has the collation of its first part, even if that has no rows.
async fn collation(tx: &mut ReadTx, table: &TableDef, column: &ColumnDef) -> Result<Option<&'static str>> {
    let mut out = SqlWriter::new(SqlDialect::Sqlite);
    out.push("SELECT c = 'A', c = 'a ' FROM (SELECT ").ident(column.name).push(" AS c FROM ").table(table);
    out.push(" WHERE 0 UNION ALL SELECT 'a' LIMIT 1)");
    Ok(match rows_if_any(tx, out.text, |row| Ok((row.read()?, row.read()?))).await?[..] {
        [(true, _)] => Some("NOCASE"),
        [(_, true)] => Some("RTRIM"),
        _ => None,
    })
}

/// Values of the newest rows, where the table can tell which those are, and then of the oldest.
async fn samples(tx: &mut ReadTx, table: &TableDef, column: &ColumnDef) -> Result<Vec<Value<'static>>> {
    let mut samples = Vec::new();
    for order in [" ORDER BY _rowid_ DESC", ""] {
        let mut out = SqlWriter::new(SqlDialect::Sqlite);
        names(out.push("SELECT "), [column]);
        out.push(" FROM ").table(table).push(&format!("{order} LIMIT {SAMPLED_ROWS}"));
        let rows = rows_if_any(tx, out.text, |row| row.rest()).await?;
        samples.extend(rows.into_iter().flatten().filter(|value| !value.is_null()));
    }
    Ok(samples)
}

/// No rows if SQLite cannot run the query: a table may have no row ids, or a collation that only its maker has.
async fn rows_if_any<R: Send + 'static>(tx: &mut ReadTx, query: String, decode: Decode<R>) -> Result<Vec<R>> {
    match tx.fetch(&lookup(query, Vec::new()), decode).await {
        Err(error) if matches!(error.kind(), ErrorKind::Database | ErrorKind::InvalidValue) => {
            tx.clear_statement_failure();
            Ok(Vec::new())
        }
        answer => answer,
    }
}
