//! The connection that a migration runs on, with its lock and its transaction.

use std::time::Duration;

use super::MigrateOptions;
use crate::backend::migration::{Lock, SessionScripts, read_only_sql, still_held};
use crate::backend::{self, Backend};
use crate::timer::within;
use crate::{Db, Isolation, Options, Result, Tx};

/// Copying a large table takes as long as it takes.
const LONGEST_STATEMENT: Duration = Duration::from_secs(24 * 60 * 60);

/// A connection that is closed rather than lent again, unless [`close`](Self::close) has put everything back. So a
/// migration that is dropped leaves no lock held and no foreign keys off.
pub(super) struct Session {
    db: Db,
    tx: Tx,
    lock: Option<Box<dyn Lock>>,
    scripts: SessionScripts,
    wait_timeout: Duration,
    must_close: bool,
}

impl Session {
    pub async fn open(db: &Db, options: &MigrateOptions) -> Result<Self> {
        // Each statement must see what the lock's last holder committed.
        let db = without_timeouts(db, Isolation::ReadCommitted);
        let mut tx = db.writer().await?;
        // The first statement finds out whether the pooled connection is still alive, and may swap it.
        tx.run_sql(&read_only_sql("SELECT 1")).await?;
        tx.set_close_after_use(true);
        let scripts = backend::of(tx.dialect()).session_scripts(options.lock_timeout);
        run_if_any(&mut tx, scripts.after_open.as_deref()).await?;
        Ok(Self { db, tx, lock: None, scripts, wait_timeout: options.wait_timeout, must_close: false })
    }

    pub fn tx(&mut self) -> &mut Tx {
        &mut self.tx
    }

    pub fn backend(&self) -> &'static dyn Backend {
        backend::of(self.tx.dialect())
    }

    /// Takes the migration lock until the session ends, unless the lock is each write transaction instead.
    pub async fn lock(&mut self) -> Result<()> {
        if self.lock.is_none() {
            self.lock = self.backend().lock(&self.db, &mut self.tx, self.wait_timeout).await?;
        }
        Ok(())
    }

    /// Whether other migrations are kept out between two of its transactions too.
    pub fn holds_lock(&self) -> bool {
        self.lock.is_some()
    }

    /// Fails if the lock has been lost, along with the connection or the lease that held it.
    pub async fn confirm_lock(&mut self) -> Result<()> {
        let Some(lock) = &mut self.lock else { return Ok(()) };
        lock.confirm(&mut self.tx).await.map_err(|error| error.context("the migration lock was lost"))
    }

    /// Starts a transaction for DDL, where DDL can be in one.
    pub async fn begin(&mut self) -> Result<()> {
        run_if_any(&mut self.tx, self.scripts.before_ddl).await?;
        if self.backend().has_transactional_ddl() { self.begin_for_rows().await } else { Ok(()) }
    }

    /// Starts a transaction on every back end, and leaves foreign keys on.
    pub async fn begin_for_rows(&mut self) -> Result<()> {
        let begun = within(Some(self.wait_timeout), self.tx.begin()).await;
        begun.unwrap_or_else(|| Err(still_held(self.wait_timeout)))?;
        run_if_any(&mut self.tx, self.scripts.after_begin.as_deref()).await
    }

    /// As [`lock`](Self::lock) and [`begin`](Self::begin), for work of one transaction. It needs no second connection.
    pub async fn begin_locked(&mut self) -> Result<()> {
        if self.lock.is_none() && self.backend().begin_with_lock(&mut self.tx, self.wait_timeout).await? {
            return run_if_any(&mut self.tx, self.scripts.after_begin.as_deref()).await;
        }
        self.lock().await?;
        self.begin().await
    }

    pub async fn commit(&mut self) -> Result<()> {
        if self.tx.in_transaction() {
            self.tx.commit().await?;
        }
        self.restore_or_close(self.scripts.after_transaction).await;
        Ok(())
    }

    pub async fn rollback(&mut self) {
        if self.tx.in_transaction() {
            self.tx.rollback().await;
        }
        self.restore_or_close(self.scripts.after_transaction).await;
    }

    /// Lets a table be altered that the database would not let be created.
    pub async fn accept_old_tables(&mut self) -> Result<()> {
        self.must_close |= self.scripts.accept_old_tables.is_some();
        run_if_any(&mut self.tx, self.scripts.accept_old_tables).await
    }

    /// Undoes what a file has set, where closing the connection may not.
    pub async fn reset_settings(&mut self) -> Result<()> {
        run_if_any(&mut self.tx, self.scripts.reset_settings).await
    }

    /// For when it runs SQL that may change the connection's settings.
    pub fn close_connection_afterwards(&mut self) {
        self.must_close = true;
    }

    /// Rolls back what is not committed, and releases the lock. What cannot be put back goes with the connection.
    pub async fn close(mut self) {
        self.rollback().await;
        if let Some(lock) = self.lock.take() {
            self.must_close |= lock.release(&mut self.tx).await.is_err();
        }
        self.restore_or_close(self.scripts.before_close).await;
        self.tx.set_close_after_use(self.must_close);
    }

    async fn restore_or_close(&mut self, script: Option<&str>) {
        self.must_close |= run_if_any(&mut self.tx, script).await.is_err();
    }
}

async fn run_if_any(tx: &mut Tx, script: Option<&str>) -> Result<()> {
    match script {
        Some(script) => tx.run_script(script).await,
        None => Ok(()),
    }
}

/// A connection for looking at the database without changing it.
pub(super) async fn read_only_connection(db: &Db) -> Result<Tx> {
    let db = without_timeouts(db, Isolation::RepeatableRead);
    backend::of(db.dialect()).read_only_connection(&db).await
}

/// The same database, without the time limits that suit an application's requests.
fn without_timeouts(db: &Db, isolation: Isolation) -> Db {
    let mut db = db.with(Options::new().isolation(isolation).statement_timeout(LONGEST_STATEMENT));
    db.options.timeout = None;
    db
}
