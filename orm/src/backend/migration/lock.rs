//! The lock that lets one migration run at a time on a server.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_core::future::BoxFuture;

use crate::db::Shared;
use crate::{Db, Error, ErrorKind, Result, Tx};

/// A lock that ends when its holder does. `tx` is the connection that migrates.
pub(crate) trait Lock: Send {
    /// Fails if it has been lost.
    fn confirm<'a>(&'a mut self, tx: &'a mut Tx) -> BoxFuture<'a, Result<()>>;

    /// Fails if `tx` may still hold it.
    fn release(self: Box<Self>, tx: &mut Tx) -> BoxFuture<'_, Result<()>>;
}

/// The same database through one more connection, which does not count against the pool.
pub(crate) fn with_extra_connection(db: &Db) -> Result<Db> {
    let (pools, real_tables) = (db.shared.pools.one_extra_connection()?, Arc::clone(&db.shared.real_tables));
    let shared = Shared { pools, real_tables, ..*db.shared };
    Ok(Db { shared: Arc::new(shared), options: db.options })
}

pub(crate) fn still_held(limit: Duration) -> Error {
    Error::new(ErrorKind::Timeout, format!("another migration or writer still held the lock after {limit:?}"))
}

/// A bounded wait for a lock.
pub(crate) struct Wait {
    started: Instant,
    limit: Duration,
    pause: Duration,
}

impl Wait {
    const LONGEST_PAUSE: Duration = Duration::from_millis(250);

    pub fn new(limit: Duration) -> Self {
        Self { started: Instant::now(), limit, pause: Duration::from_millis(5) }
    }

    /// Sleeps a little longer each time, and says for how long.
    pub async fn pause(&mut self) -> Result<Duration> {
        if self.started.elapsed() >= self.limit {
            return Err(still_held(self.limit));
        }
        self.pause = (2 * self.pause).min(Self::LONGEST_PAUSE);
        tokio::time::sleep(self.pause).await;
        Ok(self.pause)
    }
}
