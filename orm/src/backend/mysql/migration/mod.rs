//! Migrating MySQL and MariaDB.

mod catalog;
mod code;
mod defaults;
mod escapes;
mod lease;
mod lock;
mod spelling;
mod steps;

use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_migrate::dependents::{Code, Removal};
use orm_migrate::{Catalog, Coverage, Question, Table};

use super::MySql;
use crate::backend::migration::{Inspecting, Lock, SessionScripts, Sessions};
use crate::{Db, ReadTx, Result, Tx};

/// The server checks every default of a table that it alters, and older tables have `0000-00-00` in theirs.
const ALLOW_ZERO_DATES: &str =
    "SET SESSION sql_mode = replace(replace(@@sql_mode, 'NO_ZERO_DATE,', ''), 'NO_ZERO_IN_DATE,', '')";

impl Inspecting for MySql {
    fn read_only_connection<'a>(&self, db: &'a Db) -> BoxFuture<'a, Result<Tx>> {
        Box::pin(db.writer())
    }

    fn catalog<'a>(&self, tx: &'a mut ReadTx, _coverage: &'a Coverage) -> BoxFuture<'a, Result<Catalog>> {
        Box::pin(catalog::catalog(tx))
    }

    fn code<'a>(
        &self,
        tx: &'a mut ReadTx,
        removals: &'a [Removal<'a>],
        namespace: &'a str,
    ) -> BoxFuture<'a, Result<Vec<Code>>> {
        Box::pin(code::code(tx, removals, namespace))
    }

    fn read_exact_defaults<'a>(&self, tx: &'a mut Tx, table: &'a mut Table) -> BoxFuture<'a, Result<bool>> {
        Box::pin(defaults::read_exact_defaults(tx, table))
    }

    fn same_expressions<'a>(
        &self,
        tx: &'a mut Tx,
        questions: &'a [Question],
    ) -> BoxFuture<'a, Result<Vec<&'a Question>>> {
        Box::pin(spelling::same_expressions(tx, questions))
    }

    fn failure_aborts_transaction(&self) -> bool {
        false
    }
}

impl Sessions for MySql {
    fn session_scripts(&self, lock_timeout: Duration) -> SessionScripts {
        const LONGEST: u64 = 365 * 24 * 60 * 60;
        let seconds = lock_timeout.as_millis().div_ceil(1000).clamp(1, LONGEST.into());
        SessionScripts {
            after_open: Some(format!("SET SESSION lock_wait_timeout = {seconds}")),
            before_close: Some("SET SESSION lock_wait_timeout = DEFAULT"),
            accept_old_tables: Some(ALLOW_ZERO_DATES),
            ..SessionScripts::default()
        }
    }

    fn lock<'a>(&self, db: &'a Db, tx: &'a mut Tx, limit: Duration) -> BoxFuture<'a, Result<Option<Box<dyn Lock>>>> {
        Box::pin(async move { lock::acquire(db, tx, limit).await.map(Some) })
    }
}
