//! Finding the right PostgreSQL host, and the server process behind a connection.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Error, ErrorKind, Result};
use sqlx_core::connection::{ConnectOptions, Connection};
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_postgres::{PgConnectOptions, PgConnection, PgRow};

use super::{Postgres, errors};
use crate::driver::server::{Hosts, bad_url};
use crate::driver::{About, Connector, Driver, Role, Stopper};
use crate::url::Url;

/// Those that sqlx reads. It would skip any other, and a misspelt `sslmode` must not pass.
const DRIVER_PARAMETERS: [&str; 18] = [
    "sslmode",
    "ssl-mode",
    "sslrootcert",
    "ssl-root-cert",
    "ssl-ca",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "statement-cache-capacity",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
];

/// A session may start under another role, which can neither see nor end its process. This lasts for one script.
const AS_LOGIN_ROLE: &str = "SET LOCAL ROLE NONE";

pub(crate) struct PostgresConnector {
    hosts: Hosts<Host>,
    role: Role,
    last_host: AtomicUsize,
    promotions: AtomicU64,
}

struct Host {
    options: Arc<PgConnectOptions>,
    about: Arc<About>,
}

impl PostgresConnector {
    pub fn new(url: &Url, role: Role) -> Result<Self> {
        url.allow_only(&[&DRIVER_PARAMETERS[..], &["pgbouncer", "target_session_attrs"]].concat())?;
        let behind_pooler = url.choice("pgbouncer", &["false", "true"])? == "true";
        url.choice("target_session_attrs", &["read-write", "primary"])?;
        let host = |url: String| {
            let mut options = url.parse::<PgConnectOptions>().map_err(bad_url)?.disable_statement_logging();
            // PgBouncer refuses this start-up parameter, and floats travel in binary anyway.
            options = options.extra_float_digits(None);
            if behind_pooler {
                options = options.statement_cache_capacity(0);
            }
            let (name, port) = (options.get_host().to_owned(), options.get_port());
            let label = format!("PostgreSQL at {name}:{port}");
            let database = options.get_database().unwrap_or(options.get_username()).to_owned();
            let about = About { dialect: Dialect::Postgres, database, address: Some((name, port)), behind_pooler };
            Ok((label, Host { options: Arc::new(options), about: Arc::new(about) }))
        };
        let hosts = url.one_per_host(&DRIVER_PARAMETERS).map(host).collect::<Result<_>>()?;
        Ok(Self {
            hosts: Hosts::new(hosts),
            role,
            last_host: AtomicUsize::new(usize::MAX),
            promotions: AtomicU64::new(0),
        })
    }

    async fn open(&self, host: &Host) -> Result<Postgres> {
        let greet = async {
            let mut connection = host.options.connect().await?;
            let who = format!(
                "{AS_LOGIN_ROLE}; \
                 SELECT pg_backend_pid(), (extract(epoch FROM backend_start) * 1e6)::int8, pg_is_in_recovery() \
                 FROM pg_stat_get_activity(pg_backend_pid())"
            );
            let row = connection.fetch_one(AssertSqlSafe(who)).await?;
            // Behind a pooler this process soon serves someone else.
            let since = if host.about.behind_pooler { "NULL::timestamptz" } else { "backend_start" };
            Ok((connection, Backend::new(&host.options, &row, since)?, row.try_get::<bool, _>(2)?))
        };
        let (connection, backend, is_standby) = greet.await.map_err(|error| errors::translate(error).error)?;
        if is_standby && self.role == Role::Primary && self.hosts.are_several() {
            let _ = connection.close().await;
            return Err(Error::new(ErrorKind::Connection, "it is a standby, not the primary"));
        }
        Ok(Postgres { connection, about: Arc::clone(&host.about), backend })
    }
}

impl Connector for PostgresConnector {
    fn connect(&self, patience: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>> {
        Box::pin(async move {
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
    options: Arc<PgConnectOptions>,
    process: i32,
    /// An instant that we saw, and SQL that still gives it if the process number means what it meant then.
    since: (Option<i64>, &'static str),
}

impl Backend {
    fn new(options: &Arc<PgConnectOptions>, row: &PgRow, since: &'static str) -> Result<Arc<Self>, sqlx_core::Error> {
        Ok(Arc::new(Self { options: Arc::clone(options), process: row.try_get(0)?, since: (row.try_get(1)?, since) }))
    }

    /// Runs `begin`, and learns in the same round trip which process got the transaction.
    pub async fn of_new_transaction(
        &self,
        connection: &mut PgConnection,
        begin: &str,
    ) -> Result<Arc<Self>, sqlx_core::Error> {
        let script = format!("{begin}; SELECT pg_backend_pid(), (extract(epoch FROM now()) * 1e6)::int8");
        Self::new(&self.options, &connection.fetch_one(AssertSqlSafe(script)).await?, "xact_start")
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
            if let Ok(mut connection) = self.options.connect().await {
                let _ = connection.execute(AssertSqlSafe(terminate)).await;
                let _ = connection.close().await;
            }
        })
    }
}
