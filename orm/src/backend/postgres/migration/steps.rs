//! Running a migration's statements on PostgreSQL.

use std::collections::BTreeSet;

use futures_core::future::BoxFuture;
use orm_migrate::quoted_table;
use orm_migrate::versioned::Statement;

use crate::backend::migration::{Rebuilder, Steps};
use crate::backend::postgres::Postgres;
use crate::{Error, Result, Tx};

/// A duplicate database, schema, table, column, object or function.
const ALREADY_EXISTS: [&str; 6] = ["42P04", "42P06", "42P07", "42701", "42710", "42723"];
/// An undefined schema, table, column, object or function.
const DOES_NOT_EXIST: [&str; 5] = ["3F000", "42P01", "42703", "42704", "42883"];
const ACTIVE_SQL_TRANSACTION: &str = "25001";

impl Steps for Postgres {
    fn has_transactional_ddl(&self) -> bool {
        true
    }

    fn repeating_may_harm(&self) -> bool {
        true
    }

    fn rebuilder(&self) -> Option<&'static dyn Rebuilder> {
        None
    }

    fn lock_tables<'a>(&self, tx: &'a mut Tx, tables: BTreeSet<&'a str>) -> BoxFuture<'a, Result<bool>> {
        Box::pin(async move {
            let quoted: BTreeSet<_> = tables.into_iter().map(|table| quoted_table(table, tx.dialect())).collect();
            if !quoted.is_empty() {
                tx.run_script(&format!("LOCK TABLE {}", Vec::from_iter(quoted).join(", "))).await?;
            }
            Ok(true)
        })
    }

    fn remove_leftovers<'a>(&self, tx: &'a mut Tx, statement: &'a Statement) -> BoxFuture<'a, Result<()>> {
        Box::pin(drop_invalid_index(tx, statement))
    }

    fn says_already_exists(&self, error: &Error) -> bool {
        error.code().is_some_and(|code| ALREADY_EXISTS.contains(&code))
    }

    fn says_does_not_exist(&self, error: &Error) -> bool {
        error.code().is_some_and(|code| DOES_NOT_EXIST.contains(&code))
    }

    fn says_needs_no_transaction(&self, error: &Error) -> bool {
        error.code() == Some(ACTIVE_SQL_TRANSACTION)
    }
}

/// A concurrent build that failed leaves an invalid index, which `IF NOT EXISTS` would then accept.
async fn drop_invalid_index(tx: &mut Tx, statement: &Statement) -> Result<()> {
    let Some(query) = statement.invalid_index_query() else { return Ok(()) };
    for name in tx.fetch(&query, |row| row.read::<String>()).await? {
        tx.run_script(&format!("DROP INDEX CONCURRENTLY {name}")).await?;
    }
    Ok(())
}
