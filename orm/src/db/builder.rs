//! Settings that belong to a pool.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use orm_query::{Error, ErrorKind, Result};

use super::{Db, Shared};
use crate::Options;
use crate::pool::{PoolSettings, Pools};
use crate::url::pool::Limits;
use crate::url::{Url, redact_url};

/// Sets up a [`Db`]; made by [`Db::builder`]. What is set here comes before what the URL says.
#[derive(Clone)]
#[must_use]
pub struct DbBuilder {
    url: String,
    replicas: Vec<String>,
    max_connections: Option<usize>,
    connect_timeout: Option<Duration>,
    max_lifetime: Option<Duration>,
    options: Options,
    slow_statement: Duration,
    show_values: bool,
}

impl DbBuilder {
    pub(super) fn new(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            replicas: Vec::new(),
            max_connections: None,
            connect_timeout: None,
            max_lifetime: None,
            options: Options::new(),
            slow_statement: Duration::from_secs(1),
            show_values: false,
        }
    }

    /// The most connections to keep to the primary, and to each replica. The default is 10.
    pub fn max_connections(mut self, most: usize) -> Self {
        self.max_connections = Some(most);
        self
    }

    /// How long to wait for a free connection. The default is 10 seconds.
    pub fn acquire_timeout(self, limit: Duration) -> Self {
        self.options(Options::new().acquire_timeout(limit))
    }

    /// How long a host may take to accept a connection. The default is 5 seconds.
    pub fn connect_timeout(mut self, limit: Duration) -> Self {
        self.connect_timeout = Some(limit);
        self
    }

    /// The age at which a connection is replaced instead of reused. The default is 30 minutes.
    pub fn max_lifetime(mut self, age: Duration) -> Self {
        self.max_lifetime = Some(age);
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
        let parse = |text: &String| Ok(Url::parse(text)?.with_connect_timeout(self.connect_timeout));
        let (url, replicas) = (parse(&self.url)?, self.replicas.iter().map(parse).collect::<Result<Vec<_>>>()?);
        let limits = Limits::read(&url)?;
        let pool = PoolSettings {
            size: self.max_connections.or(limits.connections).unwrap_or(10),
            connect_timeout: limits.connect.unwrap_or(Duration::from_secs(5)),
            max_lifetime: self.max_lifetime.or(limits.lifetime).unwrap_or(Duration::from_secs(30 * 60)),
        };
        if !(1..=Limits::MOST_CONNECTIONS).contains(&pool.size) {
            let message = format!("`max_connections` must be between 1 and {}", Limits::MOST_CONNECTIONS);
            return Err(Error::new(ErrorKind::Config, message));
        }
        let options = limits.acquire.into_iter().fold(Options::new(), Options::acquire_timeout);
        let options = limits.statement.into_iter().fold(options, Options::statement_timeout);
        let pools = Pools::open(&url, &replicas, pool).await?;
        let shared = Shared {
            pools,
            real_tables: Arc::default(),
            slow_statement: self.slow_statement,
            show_values: self.show_values,
        };
        Ok(Db { shared: Arc::new(shared), options: self.options.over(options) })
    }
}

impl fmt::Debug for DbBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DbBuilder").field("url", &redact_url(&self.url)).finish_non_exhaustive()
    }
}
