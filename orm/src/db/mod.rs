//! The handle that an application keeps, and the runner of its transactions.

mod builder;
mod options;
mod retry;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use orm_query::{Dialect, Error, ErrorKind, Result};
use tracing::Instrument;

pub use builder::DbBuilder;
pub use options::{Isolation, Options};

use crate::driver::Access;
use crate::pool::{Lease, PoolStatus, Pools};
use crate::timer::within;
use crate::{ReadTx, Tx, trace};

/// A pool of connections to one database. Cloning it is cheap, and clones share the pool.
///
/// ```
/// use orm::prelude::*;
///
/// orm::schema! {
///     Game
///         title Text
///         stock Int
/// }
///
/// # #[tokio::main] async fn main() -> orm::Result<()> {
/// let db = Db::connect("sqlite::memory:").await?;
/// db.migrate(&SCHEMA).await?;
///
/// let id = db.run(async |tx| {
///     let id = tx.insert(&Game { title: "Doom".into(), stock: 3 }).await?;
///     tx.update(id, |g| g.stock.set(g.stock - 1)).await?;
///     Ok(id)
/// }).await?;
///
/// assert_eq!(db.require(id).await?.stock, 2);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Db {
    pub(crate) shared: Arc<Shared>,
    pub(crate) options: Options,
}

pub(crate) struct Shared {
    pub pools: Pools,
    pub slow_statement: Duration,
    pub show_values: bool,
}

impl Db {
    /// Connects with the default settings. The URL picks the back end:
    ///
    /// | URL | Cargo feature |
    /// |---|---|
    /// | `sqlite://app.db` (made if missing), `sqlite::memory:` | `sqlite`, on by default |
    /// | `postgres://user:password@host:5432/name` | `postgres` |
    /// | `mysql://user:password@host:3306/name` | `mysql` |
    pub fn connect(url: impl AsRef<str>) -> impl Future<Output = Result<Self>> + Send {
        Self::builder(url).connect()
    }

    /// Connects with other settings.
    ///
    /// ```
    /// # #[tokio::main] async fn main() -> orm::Result<()> {
    /// let db = orm::Db::builder("sqlite::memory:").max_connections(4).connect().await?;
    /// assert_eq!(db.status().max_connections(), 4);
    /// # Ok(()) }
    /// ```
    pub fn builder(url: impl AsRef<str>) -> DbBuilder {
        DbBuilder::new(url.as_ref())
    }

    /// A `Db` on the same pool whose transactions run with other [`Options`], or another [`Isolation`].
    #[must_use]
    pub fn with(&self, options: impl Into<Options>) -> Self {
        Self { shared: Arc::clone(&self.shared), options: options.into().over(self.options) }
    }

    /// Runs `work` in a transaction, which commits if it returns `Ok`.
    ///
    /// It rolls back if `work` returns an error or panics, or if this future is dropped. A statement that the database
    /// refuses spoils the transaction on every back end, even if `work` ignores the error; to go on after one, put it
    /// in a [`savepoint`](Tx::savepoint).
    pub async fn run<T>(&self, work: impl AsyncFnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        self.try_run(work).await
    }

    /// As [`run`](Self::run), for a closure with an error type of its own. That error rolls back too.
    pub async fn try_run<T, E: From<Error>>(&self, work: impl AsyncFnOnce(&mut Tx) -> Result<T, E>) -> Result<T, E> {
        self.transaction(Access::Write, work).await
    }

    /// Runs `work` in a transaction that sees one snapshot and cannot write.
    ///
    /// On SQLite it runs beside the writer, and with replicas it runs on one that is up to date.
    pub async fn read<T>(&self, work: impl AsyncFnOnce(&mut ReadTx) -> Result<T>) -> Result<T> {
        self.transaction(Access::Read, async |tx| work(tx).await).await
    }

    async fn transaction<T, E: From<Error>>(
        &self,
        access: Access,
        work: impl AsyncFnOnce(&mut Tx) -> Result<T, E>,
    ) -> Result<T, E> {
        let span = trace::transaction(self, access);
        let transaction = async {
            let mut tx = self.begin(access).await?;
            let outcome = within(self.options.timeout, work(&mut tx)).await;
            match outcome {
                Some(Ok(value)) => {
                    tx.commit().await?;
                    Ok(value)
                }
                Some(Err(error)) => {
                    tx.rollback().await;
                    Err(error)
                }
                None => {
                    tx.rollback().await;
                    Err(self.out_of_time().into())
                }
            }
        };
        let result = transaction.instrument(span.clone()).await;
        trace::transaction_ended(&span, result.is_ok());
        result
    }

    async fn begin(&self, access: Access) -> Result<Tx> {
        let mut tx = Tx::lease(self, access).await?;
        tx.begin().await?;
        Ok(tx)
    }

    fn out_of_time(&self) -> Error {
        let limit = self.options.timeout.unwrap_or_default();
        Error::new(ErrorKind::Timeout, format!("the transaction took longer than {limit:?} and was rolled back"))
    }

    pub(crate) fn lease(&self, access: Access) -> impl Future<Output = Result<Lease>> {
        // A standby cannot run a serializable transaction.
        let needs_primary = self.options.isolation == Some(Isolation::Serializable) && !self.dialect().is_embedded();
        self.shared.pools.lease(if needs_primary { Access::Write } else { access }, self.options.acquire_limit())
    }

    /// A connection for reading, outside any transaction.
    pub(crate) async fn reader(&self) -> Result<ReadTx> {
        ReadTx::lease(self, Access::Read).await
    }

    /// A connection to the primary, outside any transaction.
    pub(crate) async fn writer(&self) -> Result<Tx> {
        Tx::lease(self, Access::Write).await
    }

    /// The SQL that this database speaks.
    pub fn dialect(&self) -> Dialect {
        self.shared.pools.about.dialect
    }

    /// How busy the pool of the primary is right now.
    pub fn status(&self) -> PoolStatus {
        self.shared.pools.status()
    }

    /// Refuses new work, lets running work finish, and closes the connections. This holds for all clones.
    ///
    /// It waits no longer than [`Options::acquire_timeout`]; work that is still running then closes its own connection.
    pub async fn close(&self) {
        self.shared.pools.close(self.options.acquire_limit()).await;
    }
}

impl fmt::Debug for Db {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let about = &self.shared.pools.about;
        f.debug_struct("Db").field("dialect", &about.dialect).field("database", &about.database).finish_non_exhaustive()
    }
}
