//! Reading the defaults that the catalogs of MySQL and MariaDB garble: binary values, and text with emoji.

use orm_migrate::{Catalog, Class, Column, SqlType};

use super::unhex;
use crate::migrate::session::{attempt, read};
use crate::{Dialect, Result, Tx};

/// Whether the catalog may have shown this plain default wrongly.
pub(super) fn may_be_garbled(column: &Column, dialect: Dialect) -> bool {
    let is_wide = |name: &String| ["utf8mb4", "utf16", "utf32"].iter().any(|set| name.starts_with(set));
    let is_binary = matches!(SqlType::parse(&column.sql_type, dialect).class, Class::Bytes(_));
    // MySQL stops at the first zero byte. Both put a question mark for what their own character set lacks.
    column.default.as_ref().is_some_and(|shown| {
        (is_binary && dialect == Dialect::MySql)
            || (shown.contains('?') && (is_binary || column.collation.as_ref().is_some_and(is_wide)))
    })
}

/// Reads them for the tables that `is_wanted`. True if there were any.
pub(crate) async fn read_exact_defaults(
    tx: &mut Tx,
    catalog: &mut Catalog,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<bool> {
    let mut has_read = false;
    for table in catalog.tables.iter_mut().filter(|table| is_wanted(&table.name)) {
        for column in table.columns.iter_mut().filter(|column| column.is_default_garbled) {
            column.exact_default = exact_default(tx, &table.name, column).await?;
            has_read = true;
        }
    }
    Ok(has_read)
}

async fn exact_default(tx: &mut Tx, table: &str, column: &Column) -> Result<Option<String>> {
    let dialect = tx.dialect();
    let (table, name) = (dialect.quote(table), dialect.quote(&column.name));
    let is_text = column.collation.is_some();
    let hex =
        |value: &str| if is_text { format!("hex(CONVERT({value} USING utf8mb4))") } else { format!("hex({value})") };
    let from_row = read(format!("SELECT {} FROM {table} LIMIT 1", hex(&format!("DEFAULT({name})"))));
    let mut found = attempt(tx, async |tx| tx.fetch(&from_row, |row| row.read::<Option<String>>()).await).await?;
    // The function needs a row. A copy of the column has the same default, and is this connection's alone.
    if found.as_ref().is_ok_and(Vec::is_empty) {
        let script = format!(
            "CREATE TEMPORARY TABLE _orm_default SELECT {name} FROM {table} LIMIT 0; INSERT INTO _orm_default VALUES (); \
             SELECT {} FROM _orm_default; DROP TEMPORARY TABLE _orm_default",
            hex(&name)
        );
        tx.set_close_after_use(true);
        found = attempt(tx, async |tx| tx.fetch_script(&script, |row| row.read::<Option<String>>()).await).await?;
    }
    Ok(found.unwrap_or_default().pop().flatten().map(|hex| match is_text {
        true => format!("'{}'", String::from_utf8_lossy(&unhex(&hex)).replace('\'', "''")),
        false => format!("X'{hex}'"),
    }))
}
