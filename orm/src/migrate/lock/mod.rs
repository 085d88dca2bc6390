//! The lock that lets one migration run at a time on a server. Each kind ends when its holder does.

mod lease;

use std::sync::Arc;
use std::time::{Duration, Instant};

use lease::Lease;

use super::session::read;
use crate::db::Shared;
use crate::{Db, Dialect, Error, ErrorKind, Result, Tx};

/// "orm_migr" in ASCII. Every version must use the same number.
const ADVISORY_KEY: i64 = 0x6f72_6d5f_6d69_6772;
/// MySQL's named locks belong to the server, and their names are short.
const LOCK_NAME: &str = "CONCAT('orm_migrate_', LEFT(SHA2(COALESCE(DATABASE(), ''), 256), 40))";

pub(super) enum Lock {
    /// PostgreSQL's, held by an open transaction on a connection of its own. A pooler could hand a session's lock to
    /// another client; a transaction's it cannot.
    Advisory(Box<Tx>),
    /// MySQL's, held by the migration's connection. It is local to a server, so a cluster needs a lease as well.
    Named(Option<Lease>),
}

impl Lock {
    pub async fn acquire(db: &Db, tx: &mut Tx, limit: Duration) -> Result<Self> {
        if db.dialect() == Dialect::Postgres {
            let mut holder = aside(db)?.writer().await?;
            begin_with_advisory_lock(&mut holder, limit).await?;
            holder.run_script("SET LOCAL idle_in_transaction_session_timeout = 0").await?;
            return Ok(Self::Advisory(Box::new(holder)));
        }
        let mut wait = Wait::new(limit);
        let take = read(format!("SELECT GET_LOCK({LOCK_NAME}, 0)"));
        while tx.fetch(&take, |row| row.read::<Option<bool>>()).await? != [Some(true)] {
            wait.pause().await?;
        }
        Ok(Self::Named(Lease::acquire_on_cluster(db, tx, wait).await?))
    }

    pub async fn confirm(&mut self, tx: &mut Tx) -> Result<()> {
        let confirmed = match self {
            Self::Advisory(holder) => holder.run_script("SELECT 1").await,
            Self::Named(Some(lease)) => lease.confirm(tx).await,
            Self::Named(None) => Ok(()),
        };
        confirmed.map_err(|error| error.context("the migration lock was lost"))
    }

    /// Fails if `tx` may still hold the lock.
    pub async fn release(self, tx: &mut Tx) -> Result<()> {
        match self {
            Self::Advisory(mut holder) => {
                holder.rollback().await;
                Ok(())
            }
            Self::Named(lease) => {
                if let Some(lease) = lease {
                    lease.release().await;
                }
                tx.run_script(&format!("DO RELEASE_LOCK({LOCK_NAME})")).await
            }
        }
    }
}

/// Starts a transaction that holds PostgreSQL's lock.
///
/// It asks again and again rather than queueing: a blocked statement would keep a pooler's connection to itself, and
/// would deadlock with the holder's `CREATE INDEX CONCURRENTLY`.
pub(super) async fn begin_with_advisory_lock(tx: &mut Tx, limit: Duration) -> Result<()> {
    let mut wait = Wait::new(limit);
    let take = read(format!("SELECT pg_try_advisory_xact_lock({ADVISORY_KEY})"));
    loop {
        tx.begin().await?;
        if tx.fetch(&take, |row| row.read::<bool>()).await? == [true] {
            return Ok(());
        }
        tx.rollback().await;
        wait.pause().await?;
    }
}

/// The same database through one more connection, which does not count against the pool.
fn aside(db: &Db) -> Result<Db> {
    let shared = Shared { pools: db.shared.pools.one_extra_connection()?, ..*db.shared };
    Ok(Db { shared: Arc::new(shared), options: db.options })
}

pub(super) fn still_held(limit: Duration) -> Error {
    Error::new(ErrorKind::Timeout, format!("another migration or writer still held the lock after {limit:?}"))
}

/// A bounded wait for a lock.
struct Wait {
    started: Instant,
    limit: Duration,
    pause: Duration,
}

impl Wait {
    const LONGEST_PAUSE: Duration = Duration::from_millis(250);

    fn new(limit: Duration) -> Self {
        Self { started: Instant::now(), limit, pause: Duration::from_millis(5) }
    }

    /// Sleeps a little longer each time, and says for how long.
    async fn pause(&mut self) -> Result<Duration> {
        if self.started.elapsed() >= self.limit {
            return Err(still_held(self.limit));
        }
        self.pause = (2 * self.pause).min(Self::LONGEST_PAUSE);
        tokio::time::sleep(self.pause).await;
        Ok(self.pause)
    }
}
