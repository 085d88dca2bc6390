//! PostgreSQL, on a sqlx connection.

mod connect;
mod decode;
mod encode;
mod endpoint;
mod errors;
mod letter_case;
mod relayed;
mod replication;
mod session;
mod start_up;
mod stop;

use std::sync::Arc;

use futures_core::future::BoxFuture;
use orm_query::{Command, Row, Sql, Value};
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_postgres::{PgConnection, PgQueryResult, PgRow};

pub(super) use connect::PostgresConnector;
use session::Session;
use stop::Backend;

use super::server::{Answers, Protocol, TextRow, collect, end_and_reset, forward, isolation_sql};
use super::{
    About, Access, BatchSender, Change, CommandRef, Condition, Discard, Driver, Failure, Outcome, Profile, Reply,
    Request, SessionEffect, Sink, Stopper, session_effect,
};
use crate::Isolation;

/// How much of a bulk load is encoded before it is sent, so that the server works while we encode.
const COPY_PIECE_BYTES: usize = 64 * 1024;

pub(super) const PROFILE: Profile = Profile {
    system_name: "postgresql",
    has_deferred_triggers: true,
    session_rules: session_effect::postgres::RULES,
    replication: Some(&replication::REPLICATION),
    cause_of: |_| None,
};

struct Postgres {
    connection: PgConnection,
    about: Arc<About>,
    backend: Arc<Backend>,
    session: Session,
    /// See [`Driver::ask_whether_written`].
    asks_whether_written: bool,
    /// See [`letter_case::INQUIRY`].
    case_collation: Option<String>,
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
        let text = letter_case::with_collation(text, self.case_collation.as_deref());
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
        let level = isolation_sql(isolation.unwrap_or(Isolation::ReadCommitted));
        let begin = format!("BEGIN ISOLATION LEVEL {level}{}", if access == Access::Read { " READ ONLY" } else { "" });
        self.script(&begin, sink).await
    }

    async fn commit(&mut self) -> Reply {
        let (asks, reset) = (std::mem::take(&mut self.asks_whether_written), self.session.reset());
        if !asks && reset.is_none() {
            return self.script("COMMIT", &mut Discard).await;
        }
        let commit: &[&str] = if reset.is_some() && self.is_shared() { &session::SHARED_COMMIT } else { &["COMMIT"] };
        let ending = [asks.then_some(replication::TRANSACTION_ID).as_slice(), commit].concat();
        let rows = self.end(&ending, reset).await?;
        Ok(Outcome { wrote_nothing: asks && rows.first().is_some_and(|row| *row == [None]), ..Outcome::default() })
    }

    async fn rollback(&mut self) -> Reply {
        match self.session.reset() {
            None => self.script("ROLLBACK", &mut Discard).await,
            reset => self.end(&["ROLLBACK"], reset).await.map(|_| Outcome::default()),
        }
    }

    async fn reset(&mut self) -> Reply {
        match self.session.reset() {
            None => Ok(Outcome::default()),
            reset => self.end(&[], reset).await.map(|_| Outcome::default()),
        }
    }

    /// One script costs one round trip, and a pooler gives all of it to the session that had the transaction.
    async fn end(&mut self, ending: &[&str], reset: Option<String>) -> Result<Vec<TextRow>, Failure> {
        let script = [ending, reset.as_deref().as_slice()].concat().join("; ");
        let (is_reset, rows) = end_and_reset::<Self>(self.send_script(&script), ending.len()).await?;
        self.session.settle(is_reset, &rows);
        Ok(rows)
    }

    fn noted(&mut self, reply: Reply) -> Reply {
        reply.inspect_err(|_| self.session.functions.note_failure())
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
        self.backend.is_shared() && !self.backend.endpoint.keeps_session()
    }

    fn must_reset_after(&self, effect: &SessionEffect) -> bool {
        effect.change != Change::None || self.session.functions.may_leave_something(effect)
    }

    fn ask_whether_written(&mut self) {
        self.asks_whether_written = true;
    }

    fn note_effect(&mut self, effect: &SessionEffect) {
        self.session.note_effect(effect);
    }

    fn condition(&mut self) -> Condition {
        self.session.condition()
    }

    fn run<'a>(&'a mut self, request: Request<'a>, sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply> {
        match request {
            Request::Command(CommandRef::Sql(sql)) => Box::pin(async move {
                let reply = async { collect::<Self>(self.send(sql)?, &sql.outputs, sink).await }.await;
                self.noted(reply)
            }),
            Request::Script(script) => Box::pin(self.script(script, sink)),
            Request::Savepoint(savepoint) => Box::pin(async move { self.script(&savepoint.sql(), sink).await }),
            Request::Begin { access, isolation } => Box::pin(self.begin(access, isolation, sink)),
            Request::Commit => Box::pin(self.commit()),
            Request::Rollback => Box::pin(self.rollback()),
            Request::Reset { .. } => Box::pin(self.reset()),
            Request::Ping => Box::pin(self.script("", sink)),
            Request::Copy { statement, width, values, .. } => Box::pin(async move {
                let rows = self.copy(statement, width, values).await.map_err(Self::failure)?;
                Ok(Outcome { rows, ..Outcome::default() })
            }),
        }
    }

    fn stream<'a>(&'a mut self, command: &'a Command<'a>, batches: BatchSender) -> BoxFuture<'a, Reply> {
        let Command::Sql(sql) = command;
        Box::pin(async move {
            let reply = async { forward::<Self>(self.send(sql)?, &sql.outputs, batches).await }.await;
            self.noted(reply)
        })
    }

    fn stopper(&self) -> Arc<dyn Stopper> {
        self.backend.clone()
    }

    fn close(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async move { drop(self.connection.close().await) })
    }
}
