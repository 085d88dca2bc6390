//! MySQL and MariaDB, on a sqlx connection.

mod connect;
mod endpoint;
mod errors;
mod values;

use std::sync::Arc;

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Effect, Row, Sql};
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_mysql::{MySqlConnection, MySqlQueryResult, MySqlRow};

pub(super) use connect::MySqlConnector;
use connect::Thread;

use super::server::{Answers, Protocol, collect, forward};
use super::{About, Access, BatchSender, Driver, Failure, Outcome, Reply, Request, Sink, Stopper};
use crate::Isolation;

struct MySql {
    connection: MySqlConnection,
    about: Arc<About>,
    thread: Arc<Thread>,
}

/// The answers to a prepared statement, or to any other.
struct Wire<const PREPARED: bool>;

impl<const PREPARED: bool> Protocol for Wire<PREPARED> {
    type Done = MySqlQueryResult;
    type Row = MySqlRow;

    fn with_row<T>(row: &MySqlRow, read: impl FnOnce(&dyn Row) -> T) -> T {
        read(&values::WireRow::<PREPARED>(row))
    }

    fn add(outcome: &mut Outcome, done: MySqlQueryResult) {
        outcome.rows += done.rows_affected();
        outcome.last_id = done.last_insert_id().cast_signed();
    }

    fn failure(error: sqlx_core::Error) -> Failure {
        errors::translate(error)
    }
}

impl MySql {
    fn send(&mut self, sql: &Sql<'_>) -> Result<Answers<'_, Wire<true>>, Failure> {
        let arguments = values::arguments(&sql.params, self.about.dialect).map_err(errors::translate)?;
        // MySQL keeps the types that a prepared statement first ran with, and would read a later text as a number.
        // Only SQL of the user's own can come with other types, and then it must be another statement.
        let may_vary = self.about.dialect == Dialect::MySql && matches!(sql.effect, Effect::ReadOnce | Effect::Any);
        let text = match may_vary && !sql.params.is_empty() {
            true => format!("/* {} */ {}", values::signature(&sql.params), sql.text).into(),
            false => sql.text.clone(),
        };
        Ok(self.connection.fetch_many((AssertSqlSafe(text), Some(arguments))))
    }

    async fn statement(&mut self, sql: &Sql<'_>, sink: &mut dyn Sink) -> Reply {
        let reply = collect::<Wire<true>>(self.send(sql)?, &sql.outputs, sink).await;
        match reply {
            Err(failure) if errors::cannot_be_prepared(&failure) && sql.params.is_empty() => {
                Box::pin(self.script(&sql.text, sink)).await
            }
            reply => reply.map_err(|failure| errors::of_statement(failure, &sql.text)),
        }
    }

    async fn script(&mut self, script: &str, sink: &mut dyn Sink) -> Reply {
        collect::<Wire<false>>(self.connection.fetch_many(AssertSqlSafe(script)), &[], sink).await
    }

    async fn begin(&mut self, access: Access, isolation: Option<Isolation>, sink: &mut dyn Sink) -> Reply {
        let start = if access == Access::Read { "START TRANSACTION READ ONLY" } else { "BEGIN" };
        match isolation {
            Some(level) => {
                self.script(&format!("SET TRANSACTION ISOLATION LEVEL {}; {start}", level.sql()), sink).await
            }
            None => self.script(start, sink).await,
        }
    }
}

impl Driver for MySql {
    fn about(&self) -> &Arc<About> {
        &self.about
    }

    fn run<'a>(&'a mut self, request: Request<'a>, sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply> {
        match request {
            Request::Statement(sql) => Box::pin(self.statement(sql, sink)),
            Request::Script(script) | Request::Savepoint(script) => Box::pin(self.script(script, sink)),
            Request::Begin { access, isolation } => Box::pin(self.begin(access, isolation, sink)),
            Request::Commit => Box::pin(self.script("COMMIT", sink)),
            Request::Rollback => Box::pin(self.script("ROLLBACK", sink)),
            Request::Ping => Box::pin(self.script("DO 0", sink)),
            Request::Copy { .. } => Box::pin(async { Err(Failure::unsupported("bulk load")) }),
        }
    }

    fn stream<'a>(&'a mut self, sql: &'a Sql<'a>, batches: BatchSender) -> BoxFuture<'a, Reply> {
        Box::pin(async move {
            let reply = forward::<Wire<true>>(self.send(sql)?, &sql.outputs, batches).await;
            reply.map_err(|failure| errors::of_statement(failure, &sql.text))
        })
    }

    fn stopper(&self) -> Arc<dyn Stopper> {
        self.thread.clone()
    }

    fn close(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async move { drop(self.connection.close().await) })
    }
}
