//! Reading the defaults that the catalogs of MySQL and MariaDB garble: binary values, and text with emoji.

use orm_migrate::{Class, Column, SqlType, Table};

use crate::backend::migration::{read_only_sql, try_query, unhex};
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

/// `'A'` for `'0x41'`.
pub(super) fn label_from_hex(shown: &str) -> Option<String> {
    let label = String::from_utf8(unhex(shown.strip_prefix("'0x")?.strip_suffix('\'')?)).ok()?;
    Some(format!("'{}'", label.replace('\'', "''")))
}

/// True if the table has any.
pub(super) async fn read_exact_defaults(tx: &mut Tx, table: &mut Table) -> Result<bool> {
    let mut has_read = false;
    for column in table.columns.iter_mut().filter(|column| column.is_default_garbled) {
        column.exact_default = exact_default(tx, &table.name, column).await?;
        has_read = true;
    }
    Ok(has_read)
}

async fn exact_default(tx: &mut Tx, table: &str, column: &Column) -> Result<Option<String>> {
    let dialect = tx.dialect();
    let (table, name) = (dialect.quote(table), dialect.quote(&column.name));
    let is_text = column.collation.is_some();
    let hex =
        |value: &str| if is_text { format!("hex(CONVERT({value} USING utf8mb4))") } else { format!("hex({value})") };
    let from_row = read_only_sql(format!("SELECT {} FROM {table} LIMIT 1", hex(&format!("DEFAULT({name})"))));
    let mut found = try_query(tx, async |tx| tx.fetch(&from_row, |row| row.read::<Option<String>>()).await).await?;
    // The function needs a row. A copy of the column has the same default, and is this connection's alone.
    if found.as_ref().is_ok_and(Vec::is_empty) {
        let script = format!(
            "CREATE TEMPORARY TABLE _orm_default SELECT {name} FROM {table} LIMIT 0; INSERT INTO _orm_default VALUES (); \
             SELECT {} FROM _orm_default; DROP TEMPORARY TABLE _orm_default",
            hex(&name)
        );
        tx.set_close_after_use(true);
        found = try_query(tx, async |tx| tx.fetch_script(&script, |row| row.read::<Option<String>>()).await).await?;
    }
    Ok(found.unwrap_or_default().pop().flatten().map(|hex| match is_text {
        true => format!("'{}'", String::from_utf8_lossy(&unhex(&hex)).replace('\'', "''")),
        false => format!("X'{hex}'"),
    }))
}
