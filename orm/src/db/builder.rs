//! Settings that belong to a pool.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use orm_query::{Error, ErrorKind, Result};

use super::{Db, Options, Shared};
use crate::pool::{PoolSettings, Pools};
use crate::url::{Url, redact_url};

/// Sets up a [`Db`]; made by [`Db::builder`].
#[derive(Clone)]
#[must_use]
pub struct DbBuilder {
    url: String,
    replicas: Vec<String>,
    pool: PoolSettings,
    options: Options,
    slow_statement: Duration,
    show_values: bool,
}

impl DbBuilder {
    pub(super) fn new(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            replicas: Vec::new(),
            pool: PoolSettings {
                size: 10,
                connect_timeout: Duration::from_secs(5),
                max_lifetime: Duration::from_secs(30 * 60),
            },
            options: Options::new(),
            slow_statement: Duration::from_secs(1),
            show_values: false,
        }
    }

    /// The most connections to keep to the primary, and to each replica. The default is 10.
    pub fn max_connections(mut self, most: usize) -> Self {
        self.pool.size = most;
        self
    }

    /// How long to wait for a free connection. The default is 10 seconds.
    pub fn acquire_timeout(self, limit: Duration) -> Self {
        self.options(Options::new().acquire_timeout(limit))
    }

    /// How long a host may take to accept a connection. The default is 5 seconds.
    pub fn connect_timeout(mut self, limit: Duration) -> Self {
        self.pool.connect_timeout = limit;
        self
    }

    /// The age at which a connection is replaced instead of reused. The default is 30 minutes.
    pub fn max_lifetime(mut self, age: Duration) -> Self {
        self.pool.max_lifetime = age;
        self
    }

    /// How transactions run, unless [`Db::with`] says otherwise.
    pub fn options(mut self, options: impl Into<Options>) -> Self {
        self.options = options.into().over(self.options);
        self
    }

    /// Adds a PostgreSQL streaming replica, which takes reads whenever it has all that this `Db` committed.
    pub fn replica(mut self, url: impl AsRef<str>) -> Self {
        self.replicas.push(url.as_ref().to_owned());
        self
    }

    /// A statement that takes this long is logged as a warning. The default is one second.
    pub fn slow_statement(mut self, threshold: Duration) -> Self {
        self.slow_statement = threshold;
        self
    }

    /// Puts bound values in traces, and keeps the database's own error, which may quote them, as an error's source.
    /// Off by default, since values may be secret.
    pub fn show_values(mut self, show: bool) -> Self {
        self.show_values = show;
        self
    }

    /// Opens the first connection, so that a wrong URL fails here. Replicas may be down.
    pub async fn connect(self) -> Result<Db> {
        if !(1..=PoolSettings::LARGEST).contains(&self.pool.size) {
            let message = format!("`max_connections` must be between 1 and {}", PoolSettings::LARGEST);
            return Err(Error::new(ErrorKind::Config, message));
        }
        let replicas = self.replicas.iter().map(|url| Url::parse(url)).collect::<Result<Vec<_>>>()?;
        let pools = Pools::open(&Url::parse(&self.url)?, &replicas, self.pool).await?;
        let shared = Shared { pools, slow_statement: self.slow_statement, show_values: self.show_values };
        Ok(Db { shared: Arc::new(shared), options: self.options })
    }
}

impl fmt::Debug for DbBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DbBuilder").field("url", &redact_url(&self.url)).finish_non_exhaustive()
    }
}
