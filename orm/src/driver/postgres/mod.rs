//! PostgreSQL, on a sqlx connection.

mod connect;
mod decode;
mod encode;
mod endpoint;
mod errors;
mod relayed;
mod session;
mod stop;

use std::sync::Arc;

use futures_core::future::BoxFuture;
use orm_query::{Row, Sql, Value};
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_postgres::{PgConnection, PgQueryResult, PgRow};

pub(super) use connect::PostgresConnector;
use session::Session;
use stop::Backend;

use super::server::{Answers, Protocol, collect, end_and_reset, forward};
use super::{
    About, Access, BatchSender, Condition, Discard, Driver, Failure, Footprint, Outcome, Reply, Request, Sink, Stopper,
};
use crate::Isolation;

/// How much of a bulk load is encoded before it is sent, so that the server works while we encode.
const COPY_PIECE_BYTES: usize = 64 * 1024;

struct Postgres {
    connection: PgConnection,
    about: Arc<About>,
    backend: Arc<Backend>,
    session: Session,
}

impl Protocol for Postgres {
    type Done = PgQueryResult;
    type Row = PgRow;

    fn with_row<T>(row: &PgRow, read: impl FnOnce(&dyn Row) -> T) -> T {
        read(&decode::PostgresRow(row))
    }

    fn add(outcome: &mut Outcome, done: PgQueryResult) {
        outcome.rows += done.rows_affected();
    }

    fn failure(error: sqlx_core::Error) -> Failure {
        errors::translate(error)
    }
}

impl Postgres {
    fn send(&mut self, sql: &Sql<'_>) -> Result<Answers<'_, Self>, Failure> {
        let (text, arguments) = encode::statement(self.backend.mark(), sql).map_err(Self::failure)?;
        let query = sqlx_core::query::query_with(AssertSqlSafe(text), arguments).persistent(!self.about.behind_pooler);
        Ok(self.connection.fetch_many(query))
    }

    async fn script(&mut self, script: &str, sink: &mut dyn Sink) -> Reply {
        collect::<Self>(self.send_script(script), &[], sink).await
    }

    fn send_script(&mut self, script: &str) -> Answers<'_, Self> {
        self.connection.fetch_many(AssertSqlSafe([self.backend.mark(), script].concat()))
    }

    async fn begin(&mut self, access: Access, isolation: Option<Isolation>, sink: &mut dyn Sink) -> Reply {
        let level = isolation.unwrap_or(Isolation::ReadCommitted).sql();
        let begin = format!("BEGIN ISOLATION LEVEL {level}{}", if access == Access::Read { " READ ONLY" } else { "" });
        self.script(&begin, sink).await
    }

    async fn commit(&mut self) -> Reply {
        match self.session.reset() {
            None => self.script("COMMIT", &mut Discard).await,
            Some(reset) if self.is_shared() => self.reset_after(&session::SHARED_COMMIT, reset).await,
            Some(reset) => self.reset_after(&["COMMIT"], reset).await,
        }
    }

    async fn rollback(&mut self) -> Reply {
        match self.session.reset() {
            None => self.script("ROLLBACK", &mut Discard).await,
            Some(reset) => self.reset_after(&["ROLLBACK"], reset).await,
        }
    }

    async fn tidy(&mut self) -> Reply {
        match self.session.reset() {
            None => Ok(Outcome::default()),
            Some(reset) => self.reset_after(&[], reset).await,
        }
    }

    /// One script costs one round trip, and a pooler gives all of it to the session that had the transaction.
    async fn reset_after(&mut self, ending: &[&str], reset: String) -> Reply {
        let script = [ending, &[&reset]].concat().join("; ");
        let is_reset = end_and_reset::<Self>(self.send_script(&script), ending.len(), &mut Discard).await?;
        self.session.settle(is_reset);
        Ok(Outcome::default())
    }

    async fn copy(&mut self, statement: &str, width: usize, values: &[Value<'_>]) -> Result<u64, sqlx_core::Error> {
        let statement = [self.backend.mark(), statement].concat();
        let mut copy = self.connection.copy_in_raw(&statement).await?;
        let mut piece = String::with_capacity(2 * COPY_PIECE_BYTES);
        for row in values.chunks(width.max(1)) {
            encode::copy_row(&mut piece, row);
            if piece.len() >= COPY_PIECE_BYTES {
                copy.send(piece.as_bytes()).await?;
                piece.clear();
            }
        }
        copy.send(piece.as_bytes()).await?;
        copy.finish().await
    }
}

impl Driver for Postgres {
    fn about(&self) -> &Arc<About> {
        &self.about
    }

    fn is_shared(&self) -> bool {
        self.backend.is_shared()
    }

    fn expect(&mut self, footprint: &Footprint) {
        self.session.expect(footprint);
    }

    fn condition(&mut self) -> Condition {
        self.session.condition()
    }

    fn run<'a>(&'a mut self, request: Request<'a>, sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply> {
        match request {
            Request::Statement(sql) => {
                Box::pin(async move { collect::<Self>(self.send(sql)?, &sql.outputs, sink).await })
            }
            Request::Script(script) | Request::Savepoint(script) => Box::pin(self.script(script, sink)),
            Request::Begin { access, isolation } => Box::pin(self.begin(access, isolation, sink)),
            Request::Commit => Box::pin(self.commit()),
            Request::Rollback => Box::pin(self.rollback()),
            Request::Tidy { .. } => Box::pin(self.tidy()),
            Request::Ping => Box::pin(self.script("", sink)),
            Request::Copy { statement, width, values, .. } => Box::pin(async move {
                let rows = self.copy(statement, width, values).await.map_err(Self::failure)?;
                Ok(Outcome { rows, last_id: 0 })
            }),
        }
    }

    fn stream<'a>(&'a mut self, sql: &'a Sql<'a>, batches: BatchSender) -> BoxFuture<'a, Reply> {
        Box::pin(async move { forward::<Self>(self.send(sql)?, &sql.outputs, batches).await })
    }

    fn stopper(&self) -> Arc<dyn Stopper> {
        self.backend.clone()
    }

    fn close(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async move { drop(self.connection.close().await) })
    }
}
