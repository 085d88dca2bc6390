//! How transactions run.

use std::time::Duration;

/// How much of other transactions' work a transaction may see.
///
/// SQLite is always serializable, which satisfies every level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isolation {
    /// Each statement sees what was committed before it began. The default of [`Db::run`](crate::Db::run).
    ReadCommitted,
    /// Every statement sees the same snapshot. The default of [`Db::read`](crate::Db::read).
    RepeatableRead,
    /// As if transactions ran one after another. Use it with [`Db::retry`](crate::Db::retry).
    Serializable,
}

/// Settings for [`Db::with`](crate::Db::with). What is not set stays as it was.
///
/// ```
/// # use std::time::Duration;
/// use orm::{Db, Isolation, Options};
///
/// # #[tokio::main] async fn main() -> orm::Result<()> {
/// let db = Db::connect("sqlite::memory:").await?;
/// let strict = db.with(Options::new().isolation(Isolation::Serializable).timeout(Duration::from_secs(2)));
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) isolation: Option<Isolation>,
    pub(crate) timeout: Option<Duration>,
    statement_timeout: Option<Duration>,
    acquire_timeout: Option<Duration>,
    attempts: Option<u32>,
}

impl Options {
    /// Changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The isolation level of transactions.
    pub fn isolation(self, level: Isolation) -> Self {
        Self { isolation: Some(level), ..self }
    }

    /// How long a transaction's closure, or a one-statement call, may take before it is stopped and rolled back.
    /// By default only each statement is limited.
    pub fn timeout(self, limit: Duration) -> Self {
        Self { timeout: Some(limit), ..self }
    }

    /// How long one statement may take, lock waits included, before it is stopped. The default is 60 seconds.
    /// For a stream it limits each wait for more rows.
    pub fn statement_timeout(self, limit: Duration) -> Self {
        Self { statement_timeout: Some(limit), ..self }
    }

    /// How long to wait for a free connection. The default is 10 seconds.
    pub fn acquire_timeout(self, limit: Duration) -> Self {
        Self { acquire_timeout: Some(limit), ..self }
    }

    /// How often [`Db::retry`](crate::Db::retry) runs its closure at most. The default is 20, and the least 1.
    pub fn attempts(self, most: u32) -> Self {
        Self { attempts: Some(most), ..self }
    }

    pub(crate) fn over(self, older: Self) -> Self {
        Self {
            isolation: self.isolation.or(older.isolation),
            timeout: self.timeout.or(older.timeout),
            statement_timeout: self.statement_timeout.or(older.statement_timeout),
            acquire_timeout: self.acquire_timeout.or(older.acquire_timeout),
            attempts: self.attempts.or(older.attempts),
        }
    }

    /// A longer limit for the whole transaction also lengthens the default for its statements.
    pub(crate) fn statement_limit(&self) -> Duration {
        self.statement_timeout.unwrap_or(Duration::from_secs(60).max(self.timeout.unwrap_or_default()))
    }

    pub(crate) fn acquire_limit(&self) -> Duration {
        self.acquire_timeout.unwrap_or(Duration::from_secs(10))
    }

    pub(crate) fn most_attempts(&self) -> u32 {
        self.attempts.unwrap_or(20)
    }
}

impl From<Isolation> for Options {
    fn from(level: Isolation) -> Self {
        Self::new().isolation(level)
    }
}
