//! Migrating PostgreSQL.

mod catalog;
mod code;
mod lock;
mod queries;
mod spelling;
mod steps;

use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_migrate::dependents::{Code, Removal};
use orm_migrate::{Catalog, Coverage, Question};

use super::Postgres;
use crate::backend::migration::{Inspecting, Lock, SessionScripts, Sessions, printed_alike, read_only_sql};
use crate::{Db, Error, ReadTx, Result, Tx};

/// PostgreSQL overrates the cost of catalog queries, and would spend longer compiling them than running them.
const FOR_CATALOG_QUERIES: &str = "SET LOCAL jit = off";
const INSUFFICIENT_PRIVILEGE: &str = "42501";

impl Inspecting for Postgres {
    fn read_only_connection<'a>(&self, db: &'a Db) -> BoxFuture<'a, Result<Tx>> {
        Box::pin(async move {
            // A replica may not have seen another process's migration yet.
            let mut tx = db.writer().await?;
            tx.begin().await?;
            tx.run_script(&format!("SET TRANSACTION READ ONLY; {FOR_CATALOG_QUERIES}")).await?;
            Ok(tx)
        })
    }

    fn catalog<'a>(&self, tx: &'a mut ReadTx, coverage: &'a Coverage) -> BoxFuture<'a, Result<Catalog>> {
        Box::pin(catalog::catalog(tx, coverage))
    }

    fn code<'a>(
        &self,
        tx: &'a mut ReadTx,
        removals: &'a [Removal<'a>],
        _namespace: &'a str,
    ) -> BoxFuture<'a, Result<Vec<Code>>> {
        Box::pin(code::code(tx, removals))
    }

    fn same_expressions<'a>(
        &self,
        tx: &'a mut Tx,
        questions: &'a [Question],
    ) -> BoxFuture<'a, Result<Vec<&'a Question>>> {
        Box::pin(printed_alike(tx, questions, &spelling::PRINTER))
    }

    fn why_no_namespace(&self) -> &'static str {
        "no schema of the search path exists"
    }

    fn failure_aborts_transaction(&self) -> bool {
        true
    }

    fn forbid_hidden_rows<'a>(&self, tx: &'a mut Tx) -> BoxFuture<'a, Result<Option<String>>> {
        Box::pin(async move {
            let query = read_only_sql("SELECT current_setting('row_security')::bool");
            let setting = tx.fetch(&query, |row| row.read::<bool>()).await?;
            tx.run_script("SET LOCAL row_security = off").await?;
            Ok(Some(format!("SET LOCAL row_security = {}", setting.contains(&true))))
        })
    }

    fn remedy_for_hidden_rows(&self, error: &Error) -> Option<&'static str> {
        (error.code() == Some(INSUFFICIENT_PRIVILEGE))
            .then_some("migrate as a role that sees them all, such as one with BYPASSRLS")
    }
}

impl Sessions for Postgres {
    fn session_scripts(&self, lock_timeout: Duration) -> SessionScripts {
        let milliseconds = lock_timeout.as_millis().clamp(1, i32::MAX.unsigned_abs().into());
        SessionScripts {
            after_begin: Some(format!("SET LOCAL lock_timeout = {milliseconds}; {FOR_CATALOG_QUERIES}")),
            // Closing our connection is not enough where a pooler keeps the server's.
            reset_settings: Some("RESET ROLE; RESET ALL"),
            ..SessionScripts::default()
        }
    }

    fn lock<'a>(&self, db: &'a Db, _tx: &'a mut Tx, limit: Duration) -> BoxFuture<'a, Result<Option<Box<dyn Lock>>>> {
        Box::pin(async move { lock::acquire(db, limit).await.map(Some) })
    }

    fn begin_with_lock<'a>(&self, tx: &'a mut Tx, limit: Duration) -> BoxFuture<'a, Result<bool>> {
        Box::pin(async move { lock::begin_with_advisory_lock(tx, limit).await.map(|()| true) })
    }
}
