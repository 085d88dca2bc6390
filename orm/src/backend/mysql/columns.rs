//! The real types of a table's columns.

use orm_query::sql::mysql::{ColumnType, binary_collation};
use orm_query::{Result, RowReader, SqlDialect, TableDef, Value};

use crate::ReadTx;
use crate::backend::lookup::{adapted, found_of, lookup, samples};

/// With a join in place of the subquery, MariaDB would open every table.
const COLUMNS: &str = "SELECT COLUMN_NAME, COLUMN_TYPE, CHARACTER_SET_NAME, COLLATION_NAME, \
    (SELECT TABLE_COLLATION FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ? LIMIT 1) = ? \
    FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ?";

pub(super) async fn real_table(
    tx: &mut ReadTx,
    table: &'static TableDef,
    dialect: SqlDialect,
) -> Result<Option<&'static TableDef>> {
    let params = [table.name, binary_collation(dialect), table.name].map(|text| Value::Text(text.into()));
    let found = tx.fetch(&lookup(COLUMNS, params.into()), read_column).await?;
    let mut columns = Vec::with_capacity(found.len());
    for column in table.columns {
        let Some(mut real) = found_of(&found, column).cloned() else { continue };
        if real.needs_samples(column) {
            real.samples = samples(tx, table, column, dialect, "").await?;
        }
        columns.push((column.name.to_owned(), real));
    }
    Ok(adapted(table, &columns, dialect, |real, column| real.adapt(column, dialect)))
}

fn read_column(row: &mut RowReader<'_>) -> Result<(String, ColumnType)> {
    let (name, sql) = (row.read()?, row.read()?);
    let collation = row.read::<Option<String>>()?.zip(row.read::<Option<String>>()?);
    Ok((name, ColumnType { sql, collation, is_ours: row.read::<Option<bool>>()? == Some(true), samples: Vec::new() }))
}
