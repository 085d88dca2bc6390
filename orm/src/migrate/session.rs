//! The connection that a migration runs on, with its lock and its transaction.

use std::borrow::Cow;
use std::time::Duration;

use orm_query::{Effect, Sql};

use super::MigrateOptions;
use super::lock::{self, Lock};
use crate::driver::Access;
use crate::timer::within;
use crate::{Db, Dialect, ErrorKind, Isolation, Options, Result, Tx};

/// Copying a large table takes as long as it takes.
const LONGEST_STATEMENT: Duration = Duration::from_secs(24 * 60 * 60);

/// A connection that is closed rather than lent again, unless [`close`](Self::close) has put everything back. So a
/// migration that is dropped leaves no lock held and no foreign keys off.
pub(crate) struct Session {
    db: Db,
    tx: Tx,
    lock: Option<Lock>,
    lock_timeout: Duration,
    wait_timeout: Duration,
    is_spent: bool,
}

impl Session {
    pub async fn open(db: &Db, options: &MigrateOptions) -> Result<Self> {
        // Each statement must see what the lock's last holder committed.
        let db = patient(db, Isolation::ReadCommitted);
        let mut tx = db.writer().await?;
        // The first statement finds out whether the pooled connection is still alive, and may swap it.
        tx.run_sql(&read("SELECT 1")).await?;
        tx.set_close_after_use(true);
        let MigrateOptions { lock_timeout, wait_timeout, .. } = *options;
        if tx.dialect().is_mysql_family() {
            const LONGEST: u64 = 365 * 24 * 60 * 60;
            let seconds = lock_timeout.as_millis().div_ceil(1000).clamp(1, LONGEST.into());
            tx.run_script(&format!("SET SESSION lock_wait_timeout = {seconds}")).await?;
        }
        Ok(Self { db, tx, lock: None, lock_timeout, wait_timeout, is_spent: false })
    }

    pub fn tx(&mut self) -> &mut Tx {
        &mut self.tx
    }

    /// Takes the migration lock until the session ends. On SQLite the lock is each write transaction instead.
    pub async fn lock(&mut self) -> Result<()> {
        if self.lock.is_none() && self.tx.dialect() != Dialect::Sqlite {
            self.lock = Some(Lock::acquire(&self.db, &mut self.tx, self.wait_timeout).await?);
        }
        Ok(())
    }

    /// Fails if the lock has been lost, along with the connection or the lease that held it.
    pub async fn confirm_lock(&mut self) -> Result<()> {
        match &mut self.lock {
            Some(lock) => lock.confirm(&mut self.tx).await,
            None => Ok(()),
        }
    }

    /// Starts a transaction for DDL, where DDL can be in one.
    pub async fn begin(&mut self) -> Result<()> {
        if self.tx.dialect() == Dialect::Sqlite {
            // Inside a transaction the pragma does nothing.
            self.tx.run_script("PRAGMA foreign_keys = OFF").await?;
        }
        if self.tx.dialect().is_mysql_family() { Ok(()) } else { self.begin_for_rows().await }
    }

    /// Starts a transaction on every back end, and leaves foreign keys on.
    pub async fn begin_for_rows(&mut self) -> Result<()> {
        let begun = within(Some(self.wait_timeout), self.tx.begin()).await;
        begun.unwrap_or_else(|| Err(lock::still_held(self.wait_timeout)))?;
        if self.tx.dialect() == Dialect::Postgres { self.limit_lock_waits().await } else { Ok(()) }
    }

    /// As [`lock`](Self::lock) and [`begin`](Self::begin), for work of one transaction. It needs no second connection.
    pub async fn begin_locked(&mut self) -> Result<()> {
        if self.tx.dialect() == Dialect::Postgres && self.lock.is_none() {
            lock::begin_with_advisory_lock(&mut self.tx, self.wait_timeout).await?;
            return self.limit_lock_waits().await;
        }
        self.lock().await?;
        self.begin().await
    }

    async fn limit_lock_waits(&mut self) -> Result<()> {
        let milliseconds = self.lock_timeout.as_millis().clamp(1, i32::MAX.unsigned_abs().into());
        self.tx.run_script(&format!("SET LOCAL lock_timeout = {milliseconds}; {FOR_CATALOG_QUERIES}")).await
    }

    pub async fn commit(&mut self) -> Result<()> {
        if self.tx.in_transaction() {
            self.tx.commit().await?;
        }
        self.restore_foreign_keys().await;
        Ok(())
    }

    pub async fn rollback(&mut self) {
        if self.tx.in_transaction() {
            self.tx.rollback().await;
        }
        self.restore_foreign_keys().await;
    }

    async fn restore_foreign_keys(&mut self) {
        if self.tx.dialect() == Dialect::Sqlite {
            self.is_spent |=
                self.tx.run_script("PRAGMA foreign_keys = ON; PRAGMA legacy_alter_table = OFF").await.is_err();
        }
    }

    /// MySQL checks every default of a table that it alters, and older tables have `0000-00-00` in theirs.
    pub async fn allow_zero_dates(&mut self) -> Result<()> {
        if !self.tx.dialect().is_mysql_family() {
            return Ok(());
        }
        self.discard();
        let others = "replace(replace(@@sql_mode, 'NO_ZERO_DATE,', ''), 'NO_ZERO_IN_DATE,', '')";
        self.tx.run_script(&format!("SET SESSION sql_mode = {others}")).await
    }

    /// Has the connection closed afterwards, as when it has run SQL that may have changed its settings.
    pub fn discard(&mut self) {
        self.is_spent = true;
    }

    /// Rolls back what is not committed, and releases the lock. What cannot be put back goes with the connection.
    pub async fn close(mut self) {
        self.rollback().await;
        if let Some(lock) = self.lock.take() {
            self.is_spent |= lock.release(&mut self.tx).await.is_err();
        }
        if self.tx.dialect().is_mysql_family() {
            self.is_spent |= self.tx.run_script("SET SESSION lock_wait_timeout = DEFAULT").await.is_err();
        }
        self.tx.set_close_after_use(self.is_spent);
    }
}

/// PostgreSQL overrates the cost of catalog queries, and would spend longer compiling them than running them.
const FOR_CATALOG_QUERIES: &str = "SET LOCAL jit = off";

/// A connection for looking at the database without changing it.
pub(crate) async fn onlooker(db: &Db) -> Result<Tx> {
    let db = patient(db, Isolation::RepeatableRead);
    // A replica may not have seen another process's migration yet.
    let access = if db.dialect() == Dialect::Sqlite { Access::Read } else { Access::Write };
    let mut tx = Tx::lease(&db, access).await?;
    if !tx.dialect().is_mysql_family() {
        tx.begin().await?;
    }
    if tx.dialect() == Dialect::Postgres {
        tx.run_script(&format!("SET TRANSACTION READ ONLY; {FOR_CATALOG_QUERIES}")).await?;
    }
    Ok(tx)
}

/// The same database, without the time limits that suit an application's requests.
fn patient(db: &Db, isolation: Isolation) -> Db {
    let mut db = db.with(Options::new().isolation(isolation).statement_timeout(LONGEST_STATEMENT));
    db.options.timeout = None;
    db
}

/// A query without parameters.
pub(crate) fn read(text: impl Into<Cow<'static, str>>) -> Sql<'static> {
    Sql { effect: Effect::Read, ..Sql::new(text, Vec::new()) }
}

/// Runs a query that the database may refuse, so that the transaction can go on. The inner error is that refusal.
pub(super) async fn attempt<T>(tx: &mut Tx, query: impl AsyncFnOnce(&mut Tx) -> Result<T>) -> Result<Result<T>> {
    let result = if tx.dialect() == Dialect::Postgres { tx.savepoint(query).await } else { query(tx).await };
    match result {
        Err(error) if !matches!(error.kind(), ErrorKind::Database | ErrorKind::InvalidValue) => Err(error),
        result => {
            tx.clear_statement_failure();
            Ok(result)
        }
    }
}
