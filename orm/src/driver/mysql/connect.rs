//! Finding a MySQL host that takes writes, and setting up its session.

use std::sync::Arc;
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Error, ErrorKind, Result};
use sqlx_core::connection::{ConnectOptions, Connection};
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_mysql::{MySqlConnectOptions, MySqlRow};

use super::{MySql, errors};
use crate::driver::server::{Hosts, bad_url};
use crate::driver::{About, Connector, Driver, Stopper};
use crate::url::Url;

/// Those that sqlx reads and that leave our session settings alone. A misspelt `ssl-mode` must not pass.
const DRIVER_PARAMETERS: [&str; 11] = [
    "sslmode",
    "ssl-mode",
    "sslca",
    "ssl-ca",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "tls-sni-servername",
    "statement-cache-capacity",
    "socket",
];

/// The same on every server, whatever its own settings: no value is cut, rounded or invented in silence.
const SESSION: &str = "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED; \
    SET SESSION autocommit = 1, time_zone = '+00:00', group_concat_max_len = 1073741824, max_sort_length = 8192, \
    sql_mode = 'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION,\
    NO_UNSIGNED_SUBTRACTION,PIPES_AS_CONCAT'";
const MARIADB_SESSION: &str = "max_recursive_iterations = 4294967295, NAMES utf8mb4 COLLATE utf8mb4_nopad_bin";
/// MySQL fails to sort a row that is larger than the buffer, and takes only as much of the buffer as it needs.
const MYSQL_SESSION: &str = "cte_max_recursion_depth = 4294967295, \
    sort_buffer_size = CAST(greatest(@@sort_buffer_size, 16777216) AS UNSIGNED), NAMES utf8mb4 COLLATE utf8mb4_0900_bin";

/// Makes a Galera node catch up with the cluster before it reads, so that a commit on any node is seen on all.
const GALERA_SESSION: &str = "SET SESSION wsrep_sync_wait = 7";

pub(crate) struct MySqlConnector {
    hosts: Hosts<Arc<MySqlConnectOptions>>,
}

impl MySqlConnector {
    pub fn new(url: &Url) -> Result<Self> {
        url.allow_only(&[&DRIVER_PARAMETERS[..], &["charset"]].concat())?;
        url.choice("charset", &["utf8mb4"])?;
        let host = |url: String| {
            let options = url.parse::<MySqlConnectOptions>().map_err(bad_url)?.disable_statement_logging();
            // `SESSION` does all this in one go.
            let options = options.pipes_as_concat(false).no_engine_substitution(false).timezone(None).set_names(false);
            Ok((format!("MySQL at {}:{}", options.get_host(), options.get_port()), Arc::new(options)))
        };
        Ok(Self { hosts: Hosts::new(url.one_per_host(&DRIVER_PARAMETERS).map(host).collect::<Result<_>>()?) })
    }

    /// The connection, and whether its host is one of a cluster of equals.
    async fn open(&self, options: &Arc<MySqlConnectOptions>) -> Result<(MySql, bool)> {
        let (driver, is_read_only, is_galera) = greet(options).await.map_err(|error| errors::translate(error).error)?;
        if is_read_only && self.hosts.are_several() {
            let _ = driver.connection.close().await;
            return Err(Error::new(ErrorKind::Connection, "it is read-only"));
        }
        Ok((driver, is_galera))
    }
}

async fn greet(options: &Arc<MySqlConnectOptions>) -> Result<(MySql, bool, bool), sqlx_core::Error> {
    let mut connection = options.connect().await?;
    // Only MariaDB reads the comment. A Galera node that is not ready refuses to read a table.
    let who = "SELECT VERSION(), CONNECTION_ID(), @@read_only + 0, \
               0 /*M! + @@wsrep_on FROM information_schema.PROCESSLIST LIMIT 1 */; SHOW PROCESSLIST";
    let rows = connection.fetch_all(who).await?;
    let (row, threads) = rows.split_first().ok_or(sqlx_core::Error::RowNotFound)?;
    let text = |index: usize| row.try_get_unchecked::<String, _>(index);
    let (dialect, session) = match text(0)?.contains("MariaDB") {
        true => (Dialect::MariaDb, MARIADB_SESSION),
        false => (Dialect::MySql, MYSQL_SESSION),
    };
    connection.execute(AssertSqlSafe(format!("{SESSION}, {session}"))).await?;
    let is_galera = text(3)? != "0";
    if is_galera {
        connection.execute(GALERA_SESSION).await?;
    }
    let about = About {
        dialect,
        database: options.get_database().unwrap_or_default().to_owned(),
        address: Some((options.get_host().to_owned(), options.get_port())),
        behind_pooler: false,
    };
    let id = row.try_get_unchecked(1)?;
    let thread = Thread { options: Arc::clone(options), id, client: client_of(threads, id) };
    Ok((MySql { connection, about: Arc::new(about), thread: Arc::new(thread) }, text(2)? != "0", is_galera))
}

/// Looks in the rows of `SHOW PROCESSLIST`. MySQL 9 fails to read the table of that name while anyone's statement
/// holds an emoji.
fn client_of(threads: &[MySqlRow], id: u64) -> Option<String> {
    let thread = threads.iter().find(|row| row.try_get_unchecked::<u64, _>(0).is_ok_and(|own| own == id))?;
    thread.try_get_unchecked(2).ok()
}

impl Connector for MySqlConnector {
    fn connect(&self, patience: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>> {
        Box::pin(async move {
            let (_, (driver, is_galera)) = self.hosts.connect(patience, |options| self.open(options)).await?;
            if is_galera {
                self.hosts.rotate();
            }
            Ok(Box::new(driver) as Box<dyn Driver>)
        })
    }
}

/// The server thread of a connection, which only a second connection can stop.
pub(super) struct Thread {
    options: Arc<MySqlConnectOptions>,
    id: u64,
    /// Our address as the server sees it. After a restart, or behind a balancer, the id alone may mean someone else.
    client: Option<String>,
}

impl Thread {
    async fn kill(&self) -> Result<(), sqlx_core::Error> {
        let mut connection = self.options.connect().await?;
        let threads = connection.fetch_all("SHOW PROCESSLIST").await?;
        if self.client.is_some() && client_of(&threads, self.id) == self.client {
            connection.execute(AssertSqlSafe(format!("KILL CONNECTION {}", self.id))).await?;
        }
        connection.close().await
    }
}

impl Stopper for Thread {
    fn stop(&self) -> BoxFuture<'_, ()> {
        Box::pin(async move { drop(self.kill().await) })
    }
}
