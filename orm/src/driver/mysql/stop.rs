//! Ending a connection's server thread, which only a second connection can do.

use std::any::Any;
use std::sync::Arc;

use futures_core::future::BoxFuture;
use orm_query::Error;
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_mysql::{MySqlConnection, MySqlRow};

use super::endpoint::Endpoint;
use super::{MySql, errors};
use crate::driver::{Driver, NotStopped, Stopper};

/// The same for as long as one server runs: its id and the second of its start, and a number that it drew then.
pub(super) const SERVER_RUN: &str = "CONCAT(UUID_SHORT() >> 24, RIGHT(UUID(), 18))";

/// The server's limit, and the two kinds of limit for a user.
const TOO_MANY_CONNECTIONS: [&str; 3] = ["1040", "1203", "1226"];
const NO_SUCH_THREAD: &str = "1094";

pub(super) struct Thread {
    pub endpoint: Arc<Endpoint>,
    /// After a restart, or behind a balancer, the id means someone else.
    pub server_run: String,
    pub id: u64,
    /// Our address as the server sees it. Over a Unix socket it is everyone's.
    pub client: Option<String>,
}

/// Looks in the rows of `SHOW PROCESSLIST`. MySQL 9 fails to read the table of that name while anyone's statement
/// holds an emoji.
pub(super) fn client_of(threads: &[MySqlRow], id: u64) -> Option<String> {
    let thread = threads.iter().find(|row| row.try_get_unchecked::<u64, _>(0).is_ok_and(|own| own == id))?;
    thread.try_get_unchecked(2).ok()
}

impl Thread {
    async fn kill(&self, connection: &mut MySqlConnection) -> Result<(), NotStopped> {
        let failed = |error| not_stopped(errors::translate(error).error);
        let inquiry = format!("SELECT {SERVER_RUN}; SHOW PROCESSLIST");
        let rows = connection.fetch_all(AssertSqlSafe(inquiry)).await.map_err(failed)?;
        let is_same_run = |row: &MySqlRow| row.try_get_unchecked(0).is_ok_and(|run: String| run == self.server_run);
        let Some((_, threads)) = rows.split_first().filter(|(row, _)| is_same_run(row)) else {
            return Err(NotStopped::on_another_server());
        };
        match client_of(threads, self.id) {
            None if self.client.is_some() => return Ok(()),
            Some(client) if self.client.as_ref() == Some(&client) => {}
            _ => return Err(NotStopped::because("its thread cannot be told from those of other clients")),
        }
        match connection.execute(AssertSqlSafe(format!("KILL CONNECTION {}", self.id))).await.map_err(failed) {
            Err(failure) if failure.cause.code() != Some(NO_SUCH_THREAD) => Err(failure),
            _ => Ok(()),
        }
    }
}

fn not_stopped(cause: Error) -> NotStopped {
    NotStopped { is_full: cause.code().is_some_and(|number| TOO_MANY_CONNECTIONS.contains(&number)), cause }
}

impl Stopper for Thread {
    fn stop(&self, spare: Option<Box<dyn Driver>>) -> BoxFuture<'_, Result<(), NotStopped>> {
        Box::pin(async move {
            let spare = spare.and_then(|spare| (spare as Box<dyn Any + Send>).downcast::<MySql>().ok());
            let mut connection = match spare.filter(|spare| spare.thread.server_run == self.server_run) {
                Some(spare) => spare.connection,
                None => self.endpoint.connect().await.map_err(not_stopped)?,
            };
            let stopped = self.kill(&mut connection).await;
            let _ = connection.close().await;
            stopped
        })
    }
}
