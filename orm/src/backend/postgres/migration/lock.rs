//! The migration lock: an advisory lock of a transaction. A pooler could hand a session's lock to another client; a
//! transaction's it cannot.

use std::time::Duration;

use futures_core::future::BoxFuture;

use crate::backend::migration::{Lock, Wait, read_only_sql, with_extra_connection};
use crate::{Db, Result, Tx};

/// "orm_migr" in ASCII. Every version must use the same number.
const ADVISORY_KEY: i64 = 0x6f72_6d5f_6d69_6772;

/// Held by an open transaction on a connection of its own.
struct AdvisoryLock(Tx);

pub(super) async fn acquire(db: &Db, limit: Duration) -> Result<Box<dyn Lock>> {
    let mut holder = with_extra_connection(db)?.writer().await?;
    begin_with_advisory_lock(&mut holder, limit).await?;
    holder.run_script("SET LOCAL idle_in_transaction_session_timeout = 0").await?;
    Ok(Box::new(AdvisoryLock(holder)))
}

impl Lock for AdvisoryLock {
    fn confirm<'a>(&'a mut self, _tx: &'a mut Tx) -> BoxFuture<'a, Result<()>> {
        Box::pin(self.0.run_script("SELECT 1"))
    }

    fn release(mut self: Box<Self>, _tx: &mut Tx) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            self.0.rollback().await;
            Ok(())
        })
    }
}

/// Starts a transaction that holds the lock.
///
/// It asks again and again rather than queueing: a blocked statement would keep a pooler's connection to itself, and
/// would deadlock with the holder's `CREATE INDEX CONCURRENTLY`.
pub(super) async fn begin_with_advisory_lock(tx: &mut Tx, limit: Duration) -> Result<()> {
    let mut wait = Wait::new(limit);
    let take = read_only_sql(format!("SELECT pg_try_advisory_xact_lock({ADVISORY_KEY})"));
    loop {
        tx.begin().await?;
        if tx.fetch(&take, |row| row.read::<bool>()).await? == [true] {
            return Ok(());
        }
        tx.rollback().await;
        wait.pause().await?;
    }
}
