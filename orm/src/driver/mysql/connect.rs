//! Finding a MySQL host that takes writes, and setting up its session.

use std::sync::Arc;
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Error, ErrorKind, Result};
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_mysql::MySqlConnection;

use super::endpoint::{Endpoint, Endpoints};
use super::session::Session;
use super::sort_room::USUAL_LENGTH;
use super::stop::{SERVER_RUN, Thread, client_of};
use super::{MySql, errors};
use crate::driver::functions::{Functions, Verdicts};
use crate::driver::server::Hosts;
use crate::driver::{About, Connector, Driver};
use crate::url::Url;

/// The same on every server, whatever its own settings: no value is cut, rounded or invented in silence.
const SESSION: &str = "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED; \
    SET SESSION autocommit = 1, time_zone = '+00:00', group_concat_max_len = 1073741824, \
    sql_mode = 'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION,\
    NO_UNSIGNED_SUBTRACTION,PIPES_AS_CONCAT'";
const MARIADB_SESSION: &str = "max_recursive_iterations = 4294967295, NAMES utf8mb4 COLLATE utf8mb4_nopad_bin";
/// MySQL fails to sort a row that is larger than the buffer, and takes only as much of the buffer as it needs.
const MYSQL_SESSION: &str = "cte_max_recursion_depth = 4294967295, \
    sort_buffer_size = CAST(greatest(@@sort_buffer_size, 16777216) AS UNSIGNED), NAMES utf8mb4 COLLATE utf8mb4_0900_bin";

/// Makes a Galera node catch up with the cluster before it reads, so that a commit on any node is seen on all.
const GALERA_SESSION: &str = "; SET SESSION wsrep_sync_wait = 7";

pub(crate) struct MySqlConnector {
    hosts: Hosts<Arc<Endpoint>>,
    connect_timeout: Option<Duration>,
    verdicts: Verdicts,
}

impl MySqlConnector {
    pub fn new(url: &Url) -> Result<Self> {
        let Endpoints { each, connect_timeout } = Endpoints::new(url)?;
        let hosts = each.into_iter().map(|endpoint| (endpoint.to_string(), Arc::new(endpoint))).collect();
        Ok(Self { hosts: Hosts::new(hosts), connect_timeout, verdicts: Verdicts::default() })
    }

    /// The connection, and whether its host is one of a cluster of equals.
    async fn open(&self, endpoint: &Arc<Endpoint>) -> Result<(MySql, bool)> {
        let connection = endpoint.connect().await?;
        let (driver, is_read_only, is_galera) = greet(connection, endpoint, Functions::new(&self.verdicts))
            .await
            .map_err(|error| errors::translate(error).error)?;
        if is_read_only && self.hosts.are_several() {
            let _ = driver.connection.close().await;
            return Err(Error::new(ErrorKind::Connection, "it is read-only"));
        }
        Ok((driver, is_galera))
    }
}

async fn greet(
    mut connection: MySqlConnection,
    endpoint: &Arc<Endpoint>,
    functions: Functions,
) -> Result<(MySql, bool, bool), sqlx_core::Error> {
    // Only MariaDB reads the comment. A Galera node that is not ready refuses to read a table.
    let who = format!(
        "SELECT VERSION(), CONNECTION_ID(), @@read_only, {SERVER_RUN}, @@max_allowed_packet, \
         0 /*M! + @@wsrep_on FROM information_schema.PROCESSLIST LIMIT 1 */; SHOW PROCESSLIST"
    );
    let rows = connection.fetch_all(AssertSqlSafe(who)).await?;
    let (row, threads) = rows.split_first().ok_or(sqlx_core::Error::RowNotFound)?;
    let text = |index: usize| row.try_get_unchecked::<String, _>(index);
    let (dialect, profile, session) = match text(0)?.contains("MariaDB") {
        true => (Dialect::MariaDb, &super::MARIADB, MARIADB_SESSION),
        false => (Dialect::MySql, &super::MYSQL, MYSQL_SESSION),
    };
    let is_galera = text(5)? != "0";
    let galera = if is_galera { GALERA_SESSION } else { "" };
    let set_up = format!("{SESSION}, max_sort_length = {USUAL_LENGTH}, {session}{galera}");
    let session = Session::start(&mut connection, &set_up, functions).await?;
    let about = About {
        dialect,
        profile,
        database: endpoint.database().to_owned(),
        address: Some(endpoint.address()),
        behind_pooler: false,
    };
    let id = row.try_get_unchecked(1)?;
    let thread = Thread { endpoint: Arc::clone(endpoint), server_run: text(3)?, id, client: client_of(threads, id) };
    let packet_limit = row.try_get_unchecked::<u64, _>(4)?.try_into().unwrap_or(usize::MAX);
    let version = text(0)?;
    let repeats_windows = !["8.0.", "8.1.", "8.2.", "8.3."].iter().any(|old| version.starts_with(old));
    let (about, thread) = (Arc::new(about), Arc::new(thread));
    let driver = MySql { connection, about, thread, session, packet_limit, repeats_windows };
    Ok((driver, is_on(&text(2)?), is_galera))
}

/// `read_only` is a number, except from MariaDB 12 on, where it is `OFF` or one of several words for on.
fn is_on(read_only: &str) -> bool {
    !matches!(read_only, "0" | "OFF")
}

impl Connector for MySqlConnector {
    fn connect(&self, limit: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>> {
        Box::pin(async move {
            let limit = self.connect_timeout.unwrap_or(limit);
            let (_, (driver, is_galera)) = self.hosts.connect(limit, |endpoint| self.open(endpoint)).await?;
            if is_galera {
                self.hosts.rotate();
            }
            Ok(Box::new(driver) as Box<dyn Driver>)
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn read_only_is_read_as_a_number_or_a_word() {
        let values = ["0", "OFF", "1", "ON", "NO_LOCK", "NO_LOCK_NO_ADMIN"];
        assert_eq!(values.map(super::is_on), [false, false, true, true, true, true]);
    }
}
