//! The handle that an application keeps.

mod builder;
mod real_tables;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use orm_query::{Dialect, Result};

pub use builder::DbBuilder;
pub(crate) use real_tables::RealTables;

use crate::driver::Access;
use crate::pool::{Lease, PoolStatus, Pools};
use crate::{Isolation, Options};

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
    pub real_tables: Arc<RealTables>,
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

    pub(crate) fn lease(&self, access: Access) -> impl Future<Output = Result<Lease>> {
        // A standby cannot run a serializable transaction.
        let needs_primary = self.options.isolation == Some(Isolation::Serializable) && self.shared.pools.has_replicas();
        self.shared.pools.lease(if needs_primary { Access::Write } else { access }, self.options.acquire_limit())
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
