//! SQLite's catalog.

use orm_migrate::{Catalog, SqliteEntry};

use crate::migrate::session::read;
use crate::{ReadTx, Result};

const ENTRIES: &str = r"
    SELECT CASE WHEN type = 'table' AND name IN (
                    SELECT name FROM pragma_table_list WHERE schema = 'main' AND type IN ('virtual', 'shadow'))
                THEN 'virtual' ELSE type END, name, tbl_name, sql
    FROM sqlite_master WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY rowid";

pub(super) async fn catalog(tx: &mut ReadTx) -> Result<Catalog> {
    let sql = read(ENTRIES);
    let entries = tx.fetch(&sql, |row| {
        Ok(SqliteEntry { kind: row.read()?, name: row.read()?, table: row.read()?, sql: row.read()? })
    });
    entries.await.map(Catalog::from_sqlite)
}
