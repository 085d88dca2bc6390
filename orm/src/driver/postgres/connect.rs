//! Finding the right PostgreSQL host, and the server process behind a connection.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Result};
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_postgres::{PgConnection, PgRow};

use super::endpoint::{Endpoint, Endpoints};
use super::{Postgres, errors};
use crate::driver::server::Hosts;
use crate::driver::{About, Connector, Driver, Role, Stopper};
use crate::url::Url;

/// A session may start under another role, which can neither see nor end its process. This lasts for one script.
const AS_LOGIN_ROLE: &str = "SET LOCAL ROLE NONE";

pub(crate) struct PostgresConnector {
    hosts: Hosts<Host>,
    connect_timeout: Option<Duration>,
    last_host: AtomicUsize,
    promotions: AtomicU64,
}

struct Host {
    endpoint: Arc<Endpoint>,
    about: Arc<About>,
}

impl PostgresConnector {
    pub fn new(url: &Url, role: Role) -> Result<Self> {
        let Endpoints { each, connect_timeout } = Endpoints::new(url, role)?;
        let host = |endpoint: Endpoint| {
            let about = About {
                dialect: Dialect::Postgres,
                database: endpoint.database().to_owned(),
                address: Some(endpoint.address()),
                behind_pooler: endpoint.is_behind_pooler(),
            };
            (endpoint.to_string(), Host { endpoint: Arc::new(endpoint), about: Arc::new(about) })
        };
        Ok(Self {
            hosts: Hosts::new(each.into_iter().map(host).collect()),
            connect_timeout,
            last_host: AtomicUsize::new(usize::MAX),
            promotions: AtomicU64::new(0),
        })
    }

    async fn open(&self, host: &Host) -> Result<Postgres> {
        let mut connection = host.endpoint.connect().await?;
        let greet = async {
            let who = format!(
                "{AS_LOGIN_ROLE}; \
                 SELECT pg_backend_pid(), (extract(epoch FROM backend_start) * 1e6)::int8, pg_is_in_recovery() \
                 FROM pg_stat_get_activity(pg_backend_pid())"
            );
            let row = connection.fetch_one(AssertSqlSafe(who)).await?;
            // Behind a pooler this process soon serves someone else.
            let since = if host.about.behind_pooler { "NULL::timestamptz" } else { "backend_start" };
            Ok((Backend::new(&host.endpoint, &row, since)?, row.try_get::<bool, _>(2)?))
        };
        let (backend, is_standby) = greet.await.map_err(|error| errors::translate(error).error)?;
        if let Err(refusal) = host.endpoint.admit(&mut connection, is_standby).await {
            let _ = connection.close().await;
            return Err(refusal);
        }
        Ok(Postgres { connection, about: Arc::clone(&host.about), backend })
    }
}

impl Connector for PostgresConnector {
    fn connect(&self, patience: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>> {
        Box::pin(async move {
            let patience = self.connect_timeout.unwrap_or(patience);
            let (position, driver) = self.hosts.connect(patience, |host| self.open(host)).await?;
            if ![position, usize::MAX].contains(&self.last_host.swap(position, Ordering::Relaxed)) {
                self.promotions.fetch_add(1, Ordering::Relaxed);
            }
            Ok(Box::new(driver) as Box<dyn Driver>)
        })
    }

    fn promotions(&self) -> u64 {
        self.promotions.load(Ordering::Relaxed)
    }
}

/// The server process of a connection. sqlx sends no cancel request, so we end it from a second connection.
pub(super) struct Backend {
    endpoint: Arc<Endpoint>,
    process: i32,
    /// An instant that we saw, and SQL that still gives it if the process number means what it meant then.
    since: (Option<i64>, &'static str),
}

impl Backend {
    fn new(endpoint: &Arc<Endpoint>, row: &PgRow, since: &'static str) -> Result<Arc<Self>, sqlx_core::Error> {
        Ok(Arc::new(Self { endpoint: Arc::clone(endpoint), process: row.try_get(0)?, since: (row.try_get(1)?, since) }))
    }

    /// Runs `begin`, and learns in the same round trip which process got the transaction.
    pub async fn of_new_transaction(
        &self,
        connection: &mut PgConnection,
        begin: &str,
    ) -> Result<Arc<Self>, sqlx_core::Error> {
        let script = format!("{begin}; SELECT pg_backend_pid(), (extract(epoch FROM now()) * 1e6)::int8");
        Self::new(&self.endpoint, &connection.fetch_one(AssertSqlSafe(script)).await?, "xact_start")
    }
}

impl Stopper for Backend {
    fn stop(&self) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            // Where the server hides the instant, the number alone could be someone else's by now.
            let (process, (Some(instant), since)) = (self.process, self.since) else { return };
            let terminate = format!(
                "{AS_LOGIN_ROLE}; SELECT pg_terminate_backend(pid) FROM pg_stat_activity \
                 WHERE pid = {process} AND (extract(epoch FROM {since}) * 1e6)::int8 = {instant}"
            );
            if let Ok(mut connection) = self.endpoint.connect().await {
                let _ = connection.execute(AssertSqlSafe(terminate)).await;
                let _ = connection.close().await;
            }
        })
    }
}
