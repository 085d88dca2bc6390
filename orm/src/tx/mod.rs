//! A transaction: its life from `BEGIN` to `COMMIT`, and the statements in between.

mod alone;
mod error_fields;
mod retry;
mod run;
mod secrets;
mod send;
mod stream;
mod tables;

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::time::Duration;

use orm_query::{Dialect, Error, ErrorKind, Result, TableDef};

use secrets::Secrets;

use crate::db::RealTables;
use crate::driver::{Access, Cause, Discard, Failure, Profile, Reach, Request, Savepoint};
use crate::pool::Lease;
use crate::timer::within;
use crate::{Db, Isolation};

/// How long the rest of a half-read stream is worth reading to keep a connection, when nothing depends on it.
const WORTH_DRAINING: Duration = Duration::from_millis(50);

/// A transaction that can read; [`Db::read`] lends one. A function that takes `&mut ReadTx` takes a [`Tx`] too.
pub struct ReadTx {
    db: Db,
    lease: Lease,
    access: Access,
    dialect: Dialect,
    in_transaction: bool,
    /// The open transaction has nothing to store.
    only_reads: bool,
    /// Nothing has been sent, so the connection may be swapped if it turns out dead.
    is_untouched: bool,
    /// The failure that spoiled the transaction. PostgreSQL would answer `COMMIT` with a silent rollback.
    spoiled: Option<Box<Failure>>,
    /// Savepoints and several-statement calls that have begun and not ended. A dropped one never ends.
    unfinished: u32,
    /// What the transaction has written, where a later error could quote it.
    secrets: Secrets,
    /// Once it may have altered a table, it knows them apart from the pool, whose other connections may not see that.
    altered_tables: Option<Box<RealTables>>,
}

/// A transaction that can read and write; [`Db::run`] lends one. It derefs to [`ReadTx`].
pub struct Tx(ReadTx);

impl ReadTx {
    pub(crate) async fn lease(db: &Db, access: Access) -> Result<Self> {
        let lease = db.lease(access).await?;
        Ok(Self {
            db: db.clone(),
            lease,
            access,
            dialect: db.dialect(),
            in_transaction: false,
            only_reads: false,
            is_untouched: true,
            spoiled: None,
            unfinished: 0,
            secrets: Secrets::default(),
            altered_tables: None,
        })
    }

    /// The SQL that this database speaks.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub(crate) fn in_transaction(&self) -> bool {
        self.in_transaction
    }

    /// Whether to close the connection afterwards instead of lending it again, as when its session was changed.
    pub(crate) fn set_close_after_use(&mut self, close: bool) {
        if close {
            // Whoever asks for this takes charge of the connection's settings.
            self.db.shared.pools.kept_settings().clear();
        }
        if let Some(link) = self.lease.link() {
            link.must_close = close;
        }
    }

    /// Has the connection rolled back before it is lent again, in case hand-written SQL starts a transaction.
    pub(crate) fn roll_back_after_use(&mut self) {
        if let Some(link) = self.lease.link() {
            link.needs_rollback = true;
        }
    }

    fn profile(&self) -> &'static Profile {
        self.db.shared.pools.about.profile
    }

    /// What the database's own code says of an error that came from this connection.
    pub(crate) fn cause_of(&self, error: &Error) -> Option<Cause> {
        (self.profile().cause_of)(error)
    }

    /// Says which of `table`'s fields a refused write is about.
    pub(crate) fn name_fields(&self, error: Error, table: &'static TableDef) -> Error {
        let cause = self.cause_of(&error);
        error_fields::name_fields(error, cause, table)
    }

    /// Starts a transaction. On SQLite a writer's is `IMMEDIATE`.
    pub(crate) async fn begin(&mut self) -> Result<()> {
        let snapshot = (self.access == Access::Read).then_some(Isolation::RepeatableRead);
        self.begin_as(self.access, self.db.options.isolation.or(snapshot)).await
    }

    async fn begin_as(&mut self, access: Access, isolation: Option<Isolation>) -> Result<()> {
        self.send(Request::Begin { access, isolation }, &mut Discard).await?;
        (self.in_transaction, self.only_reads, self.secrets) = (true, access == Access::Read, Secrets::default());
        Ok(())
    }

    /// Commits, or rolls back and says why.
    pub(crate) async fn commit(&mut self) -> Result<()> {
        if self.access == Access::Read && !self.skip_stream().await {
            // The reads that were wanted are done, and there is nothing to store.
            return self.check_unspoiled();
        }
        let committed = match self.ready().await {
            Ok(()) if self.unfinished > 0 => Err(dropped_part()),
            Ok(()) => {
                let concerns_replicas = self.access == Access::Write && self.db.shared.pools.has_replicas();
                if let Some(link) = self.lease.link().filter(|_| concerns_replicas) {
                    link.ask_whether_written();
                }
                self.send(Request::Commit, &mut Discard).await
            }
            Err(error) => Err(error),
        };
        let wrote_nothing = committed.as_ref().is_ok_and(|outcome| outcome.wrote_nothing);
        if let Err(error) = committed {
            Box::pin(self.rollback()).await;
            return Err(error);
        }
        self.in_transaction = false;
        // The primary's position includes what others have yet to commit, which may not reach a replica for seconds.
        if !wrote_nothing {
            self.note_write().await;
        }
        Ok(())
    }

    /// Cannot fail: a connection that does not roll back is closed, which does the same.
    pub(crate) async fn rollback(&mut self) {
        let can_ask = self.skip_stream().await && self.lease.link().is_some_and(|link| link.is_idle());
        (self.in_transaction, self.spoiled, self.unfinished) = (false, None, 0);
        if !can_ask || self.send(Request::Rollback, &mut Discard).await.is_err() {
            self.lease.end().await;
        }
    }

    /// Gets past a stream that was dropped half read, or gives the connection up. True if it is still ours.
    async fn skip_stream(&mut self) -> bool {
        if self.lease.link().is_some_and(|link| link.is_streaming())
            && Box::pin(within(Some(WORTH_DRAINING), self.finish_stream())).await.is_none()
        {
            Box::pin(self.lease.end()).await;
            return false;
        }
        true
    }

    async fn note_write(&mut self) {
        if self.access == Access::Write {
            self.db.shared.pools.note_write(&mut self.lease).await;
        }
    }

    pub(crate) fn check_unspoiled(&self) -> Result<()> {
        let Some(Failure { error, .. }) = self.spoiled.as_deref() else { return Ok(()) };
        Err(match error.kind() {
            // These keep their kind, so that `retry` and the caller can tell.
            ErrorKind::Conflict | ErrorKind::Connection | ErrorKind::RolledBack => error.clone(),
            _ => {
                let message = format!(
                    "the transaction was rolled back because an earlier statement failed ({error}); \
                     to go on after a failure, run the statement in `tx.savepoint`"
                );
                Error::new(ErrorKind::RolledBack, message).with_source(error.clone())
            }
        })
    }

    /// Runs several statements as one: all or none of them count.
    pub(crate) async fn atomically<T>(&mut self, work: impl AsyncFnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let is_outermost = self.begin_atomic().await?;
        let result = work(self).await;
        self.end_atomic(is_outermost, result.as_ref().err()).await?;
        result
    }

    async fn begin_atomic(&mut self) -> Result<bool> {
        let is_outermost = !self.in_transaction;
        if is_outermost {
            self.begin().await?;
        }
        self.unfinished += 1;
        Ok(is_outermost)
    }

    async fn end_atomic(&mut self, is_outermost: bool, error: Option<&Error>) -> Result<()> {
        self.unfinished = self.unfinished.saturating_sub(1);
        match error {
            None if is_outermost => return self.commit().await,
            Some(_) if is_outermost => self.rollback().await,
            // Its earlier statements may have taken effect.
            Some(error) => self.spoil(Reach::Statement, error),
            None => {}
        }
        Ok(())
    }

    fn spoil(&mut self, reach: Reach, error: &Error) {
        if self.in_transaction && reach > self.spoiled.as_ref().map_or(Reach::Nothing, |earlier| earlier.reach) {
            self.spoiled = Some(Box::new(Failure::new(reach, error.clone())));
        }
    }

    /// Goes on after a failed statement, on a back end that undoes only the statement. Gives the failure back.
    pub(crate) fn clear_statement_failure(&mut self) -> Option<Error> {
        self.spoiled.take_if(|failure| failure.reach == Reach::Statement).map(|failure| failure.error)
    }

    /// Takes [`clear_statement_failure`](Self::clear_statement_failure) back.
    pub(crate) fn restore_statement_failure(&mut self, error: &Error) {
        self.spoil(Reach::Statement, error);
    }
}

impl Tx {
    pub(crate) async fn lease(db: &Db, access: Access) -> Result<Self> {
        ReadTx::lease(db, access).await.map(Self)
    }

    /// Runs `work` so that an error undoes its writes alone, and the transaction can go on. Savepoints nest.
    ///
    /// A conflict, a time-out or a lost connection still undoes the whole transaction.
    ///
    /// ```
    /// # use orm::prelude::*;
    /// # orm::schema! {
    /// #     Tag
    /// #         label Text
    /// #         UniqueLabel label
    /// # }
    /// # #[tokio::main] async fn main() -> orm::Result<()> {
    /// # let db = Db::connect("sqlite::memory:").await?;
    /// # db.migrate(&SCHEMA).await?;
    /// let tag = Tag { label: "rpg".into() };
    /// db.run(async |tx| {
    ///     tx.insert(&tag).await?;
    ///     let again = tx.savepoint(async |tx| tx.insert(&tag).await).await;
    ///     assert!(again.is_err_and(|error| error.violates::<UniqueLabel>()));
    ///     Ok(())
    /// }).await?;
    /// assert_eq!(db.count(Tag).await?, 1);
    /// # Ok(()) }
    /// ```
    pub async fn savepoint<T>(&mut self, work: impl AsyncFnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        self.try_savepoint(work).await
    }

    /// As [`savepoint`](Self::savepoint), for a closure with an error type of its own.
    pub async fn try_savepoint<T, E: From<Error>>(
        &mut self,
        work: impl AsyncFnOnce(&mut Tx) -> Result<T, E>,
    ) -> Result<T, E> {
        let depth = self.open_savepoint().await?;
        let result = work(self).await;
        self.close_savepoint(depth, result.is_ok()).await?;
        result
    }

    async fn open_savepoint(&mut self) -> Result<u32> {
        let depth = self.unfinished + 1;
        self.send(Request::Savepoint(Savepoint::Open(depth)), &mut Discard).await?;
        self.unfinished = depth;
        Ok(depth)
    }

    /// Fails only if `keep` was asked for and could not be granted; otherwise the closure's own error matters more.
    async fn close_savepoint(&mut self, depth: u32, keep: bool) -> Result<()> {
        let state = match self.ready().await {
            Ok(()) if self.unfinished != depth => Err(dropped_part()),
            state => state,
        };
        let close = if keep && state.is_ok() { Savepoint::Release(depth) } else { Savepoint::RollBack(depth) };
        self.clear_statement_failure();
        let closed = self.send(Request::Savepoint(close), &mut Discard).await;
        if let Err(error) = &closed {
            self.spoil(Reach::Transaction, error);
        }
        self.unfinished = depth - 1;
        if keep { state.and(closed).map(drop) } else { Ok(()) }
    }
}

#[cold]
fn dropped_part() -> Error {
    Error::new(ErrorKind::RolledBack, "the work was rolled back, because a part of it was dropped before it finished")
}

impl Deref for Tx {
    type Target = ReadTx;

    fn deref(&self) -> &ReadTx {
        &self.0
    }
}

impl DerefMut for Tx {
    fn deref_mut(&mut self) -> &mut ReadTx {
        &mut self.0
    }
}

impl fmt::Debug for ReadTx {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadTx").field("db", &self.db).finish_non_exhaustive()
    }
}

impl fmt::Debug for Tx {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tx").field("db", &self.db).finish_non_exhaustive()
    }
}
