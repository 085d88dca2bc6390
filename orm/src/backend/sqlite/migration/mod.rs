//! Migrating SQLite.

mod catalog;
mod open;
mod rebuild;

use std::collections::BTreeSet;
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_migrate::dependents::{Code, Removal};
use orm_migrate::{Catalog, Coverage, Question};

use super::Sqlite;
use crate::backend::migration::{Inspecting, Lock, Open, Rebuilder, SessionScripts, Sessions, Steps};
use crate::driver::Access;
use crate::url::Url;
use crate::{Db, Error, ReadTx, Result, Tx};

impl Inspecting for Sqlite {
    fn read_only_connection<'a>(&self, db: &'a Db) -> BoxFuture<'a, Result<Tx>> {
        Box::pin(async move {
            let mut tx = Tx::lease(db, Access::Read).await?;
            tx.begin().await?;
            Ok(tx)
        })
    }

    fn catalog<'a>(&self, tx: &'a mut ReadTx, _coverage: &'a Coverage) -> BoxFuture<'a, Result<Catalog>> {
        Box::pin(catalog::catalog(tx))
    }

    fn code<'a>(
        &self,
        tx: &'a mut ReadTx,
        _removals: &'a [Removal<'a>],
        _namespace: &'a str,
    ) -> BoxFuture<'a, Result<Vec<Code>>> {
        Box::pin(catalog::code(tx))
    }

    fn same_expressions<'a>(
        &self,
        _tx: &'a mut Tx,
        _questions: &'a [Question],
    ) -> BoxFuture<'a, Result<Vec<&'a Question>>> {
        // It keeps each expression as it was written, and has no spelling of its own.
        Box::pin(async { Ok(Vec::new()) })
    }

    fn failure_aborts_transaction(&self) -> bool {
        false
    }
}

impl Sessions for Sqlite {
    fn session_scripts(&self, _lock_timeout: Duration) -> SessionScripts {
        SessionScripts {
            // Inside a transaction the pragma does nothing.
            before_ddl: Some("PRAGMA foreign_keys = OFF"),
            after_transaction: Some("PRAGMA foreign_keys = ON; PRAGMA legacy_alter_table = OFF"),
            ..SessionScripts::default()
        }
    }

    fn lock<'a>(&self, _db: &'a Db, _tx: &'a mut Tx, _limit: Duration) -> BoxFuture<'a, Result<Option<Box<dyn Lock>>>> {
        Box::pin(async { Ok(None) })
    }

    fn restricted_url(&self, url: Url, open: Open) -> Option<String> {
        open::restricted_url(url, open)
    }
}

impl Steps for Sqlite {
    fn has_transactional_ddl(&self) -> bool {
        true
    }

    fn repeating_may_harm(&self) -> bool {
        // Only a few statements run outside a transaction, such as VACUUM.
        false
    }

    fn rebuilder(&self) -> Option<&'static dyn Rebuilder> {
        Some(&Sqlite)
    }

    fn lock_tables<'a>(&self, _tx: &'a mut Tx, _tables: BTreeSet<&'a str>) -> BoxFuture<'a, Result<bool>> {
        // The transaction has kept other writers out from its start.
        Box::pin(async { Ok(false) })
    }

    fn says_already_exists(&self, _error: &Error) -> bool {
        // It has no code for that, and none is needed while repeating does no harm.
        false
    }

    fn says_does_not_exist(&self, _error: &Error) -> bool {
        false
    }

    fn says_needs_no_transaction(&self, error: &Error) -> bool {
        // The code is that of any error, so only SQLite's message tells.
        error.to_string().contains("within a transaction")
    }
}
