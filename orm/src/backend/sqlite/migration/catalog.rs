//! SQLite's catalog.

use orm_migrate::dependents::Code;
use orm_migrate::{Catalog, ObjectKind, SqliteEntry};

use crate::backend::migration::read_only_sql;
use crate::{ReadTx, Result};

const ENTRIES: &str = r"
    SELECT CASE WHEN type = 'table' AND name IN (
                    SELECT name FROM pragma_table_list WHERE schema = 'main' AND type IN ('virtual', 'shadow'))
                THEN 'virtual' ELSE type END, name, tbl_name, sql
    FROM sqlite_master WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY rowid";

pub(super) async fn catalog(tx: &mut ReadTx) -> Result<Catalog> {
    let sql = read_only_sql(ENTRIES);
    let entries = tx.fetch(&sql, |row| {
        Ok(SqliteEntry { kind: row.read()?, name: row.read()?, table: row.read()?, sql: row.read()? })
    });
    entries.await.map(Catalog::from_sqlite)
}

/// Every view, trigger and virtual table.
pub(super) async fn code(tx: &mut ReadTx) -> Result<Vec<Code>> {
    let objects = catalog(tx).await?.objects.into_iter().map(|object| Code {
        label: format!("{} {}", object.kind.noun(), object.name),
        names: vec![object.name],
        body: object.definition.unwrap_or_default(),
        tables: Vec::from_iter(object.table),
        follows_renames: object.kind != ObjectKind::VirtualTable,
        ..Code::default()
    });
    Ok(objects.collect())
}
