//! Taking over a SQLite database.

use futures_core::future::BoxFuture;
use orm_migrate::Catalog;
use orm_migrate::pull::Survey;

use super::Sqlite;
use crate::backend::adoption::{Adopting, Dump, is_our_table, text_rows};
use crate::url::Url;
use crate::{Db, Dialect, Result, Tx};

/// A virtual table makes its own shadows, and quotes their names. A table of the user's may be named like one.
const DEFINITIONS: &str = r#"
    SELECT tbl_name, sql FROM sqlite_master
    WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
        AND NOT (type = 'table' AND substr(sql, 14, 1) IN ('''', '"')
                 AND name IN (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow'))
    ORDER BY rowid"#;

const HEADER_FIELDS: &str = "
    SELECT 'user_version', CAST(user_version AS text) FROM pragma_user_version WHERE user_version <> 0
    UNION ALL
    SELECT 'application_id', CAST(application_id AS text) FROM pragma_application_id WHERE application_id <> 0";

const DESCENDING_KEY_PARTS: &str = r#"
    SELECT 'that the key of ' || t.name || ' has ' || part.name || ' DESC'
    FROM pragma_table_list t, pragma_index_list(t.name) i, pragma_index_xinfo(i.name) part
    WHERE t.schema = 'main' AND t.type = 'table' AND i.origin = 'pk' AND part."desc" ORDER BY 1"#;

const VIRTUAL_TABLES: &str = "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'virtual'";

impl Adopting for Sqlite {
    fn survey<'a>(&self, tx: &'a mut Tx) -> BoxFuture<'a, Result<Survey>> {
        Box::pin(async move {
            let fields = text_rows(tx, HEADER_FIELDS).await?;
            let mut remarks: Vec<_> = fields.iter().map(|[name, value]| format!("PRAGMA {name} = {value}")).collect();
            remarks.extend(text_rows::<1>(tx, DESCENDING_KEY_PARTS).await?.into_iter().flatten());
            Ok(Survey { remarks, ..Survey::default() })
        })
    }

    fn dump<'a>(&self, db: &'a Db, _: &'a Url, _: &'a Catalog) -> BoxFuture<'a, Result<Dump>> {
        Box::pin(async move {
            let (mut tx, mut dump) = (db.writer().await?, Dump::default());
            for [table, sql] in text_rows(&mut tx, DEFINITIONS).await? {
                if !is_our_table(&table) {
                    dump.push(&sql, Dialect::Sqlite);
                }
            }
            for [name, value] in text_rows(&mut tx, HEADER_FIELDS).await? {
                dump.push(&format!("PRAGMA {name} = {value}"), Dialect::Sqlite);
            }
            for [name] in text_rows(&mut tx, VIRTUAL_TABLES).await? {
                let columns = format!("SELECT name FROM pragma_table_info('{}')", name.replace('\'', "''"));
                if let Err(error) = text_rows::<1>(&mut tx, columns).await {
                    tx.clear_statement_failure();
                    dump.notes.push(format!("the virtual table {name} cannot be made by this SQLite: {error}"));
                }
            }
            Ok(dump)
        })
    }
}
