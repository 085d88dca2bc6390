//! What can be known of a table's columns, whose declared types bind nobody.

use orm_migrate::MARK;
use orm_query::sql::sqlite::ColumnType;
use orm_query::{ColumnDef, Kind, Result, RowReader, SqlDialect, SqlWriter, TableDef, Value};

use crate::ReadTx;
use crate::backend::lookup::{adapted, found_of, lookup, rows_if_any, samples};

/// A temporary table hides another, and its definition is elsewhere.
const COLUMNS: &str = "SELECT c.name, c.type, coalesce(instr(s.sql, ?2), 0) > 0, \
    coalesce(s.type = 'view' OR s.sql LIKE '%collate%', TRUE) \
    FROM pragma_table_xinfo(?1) AS c LEFT JOIN sqlite_schema AS s ON s.name = ?1 COLLATE NOCASE \
    AND s.type IN ('table', 'view') AND NOT EXISTS (SELECT 1 FROM sqlite_temp_schema WHERE name = ?1 COLLATE NOCASE)";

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
            // The newest rows first, where the table can tell which those are.
            real.samples = samples(tx, table, column, dialect, " ORDER BY _rowid_ DESC").await?;
            real.samples.extend(samples(tx, table, column, dialect, "").await?);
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
