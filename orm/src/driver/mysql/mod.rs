//! MySQL and MariaDB, on a sqlx connection.

mod connect;
mod endpoint;
mod errors;
mod relayed;
mod reuse;
mod session;
mod sort_room;
mod stop;
mod values;

use std::sync::Arc;

use futures_core::future::BoxFuture;
use futures_util::StreamExt;
use orm_migrate::lex;
use orm_query::{Command, Dialect, Effect, Row, Sql};
use sqlx_core::connection::Connection;
use sqlx_core::executor::Executor;
use sqlx_core::sql_str::{AssertSqlSafe, SqlSafeStr};
use sqlx_core::statement::Statement;
use sqlx_mysql::{MySqlConnection, MySqlQueryResult, MySqlRow};

pub(super) use connect::MySqlConnector;
use session::Session;
use sort_room::SortRoom;
use stop::Thread;

use super::server::{Answers, Protocol, collect, end_and_reset, forward, isolation_sql};
use super::{
    About, Access, BatchSender, CommandRef, Condition, Discard, Driver, Failure, Outcome, Profile, Reply, Request,
    SessionEffect, Sink, Stopper, session_effect,
};
use crate::Isolation;

pub(super) const MYSQL: Profile = Profile {
    system_name: "mysql",
    has_deferred_triggers: false,
    session_rules: session_effect::mysql::RULES,
    replication: None,
    cause_of: errors::cause_of,
};

pub(super) const MARIADB: Profile = Profile { system_name: "mariadb", ..MYSQL };

struct MySql {
    connection: MySqlConnection,
    about: Arc<About>,
    thread: Arc<Thread>,
    session: Session,
    /// `max_allowed_packet`, which a session cannot change.
    packet_limit: usize,
    /// Whether a prepared statement with a window can run again. MySQL 8.0 then sorts it by memory that it has freed.
    repeats_windows: bool,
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
    async fn send(&mut self, sql: &Sql<'_>) -> Result<Answers<'_, Wire<true>>, Failure> {
        let (arguments, size) = values::arguments(&sql.params, self.about.dialect).map_err(errors::translate)?;
        // MySQL keeps the types that a prepared statement first ran with, and would read a later text as a number.
        // Only SQL of the user's own can come with other types, and then it must be another statement.
        let may_vary = self.about.dialect == Dialect::MySql && matches!(sql.effect, Effect::ReadOnce | Effect::Any);
        let text = match may_vary && !sql.params.is_empty() {
            true => format!("/* {} */ {}", values::signature(&sql.params), sql.text).into(),
            false => sql.text.clone(),
        };
        self.check_size(size.max(1 + text.len()))?;
        if !sql.hand_written.is_empty() {
            self.check_placeholders(&text, sql.params.len()).await?;
        }
        let is_kept = self.repeats_windows || !lex(&text, self.about.dialect).any(|token| token.is("OVER"));
        let is_kept = is_kept && (self.about.dialect != Dialect::MariaDb || reuse::mariadb_can_repeat(sql));
        Ok(self.connection.fetch_many(sqlx_core::query::query_with(AssertSqlSafe(text), arguments).persistent(is_kept)))
    }

    /// The server hangs up on a packet that is too large, often before its explanation can be read.
    fn check_size(&self, bytes: usize) -> Result<(), Failure> {
        if bytes < self.packet_limit { Ok(()) } else { Err(errors::too_large(bytes, self.packet_limit)) }
    }

    /// sqlx notices a mismatch too, but then waits for ever for an answer to what it did not send.
    async fn check_placeholders(&mut self, text: &str, values: usize) -> Result<(), Failure> {
        if lex(text, self.about.dialect).filter(|token| token.is("?")).count() == values {
            return Ok(());
        }
        // The server has the last word on what is a string or a comment.
        let prepared = self.connection.prepare(AssertSqlSafe(text).into_sql_str()).await.map_err(errors::translate)?;
        match prepared.parameters().and_then(|parameters| parameters.right()) {
            Some(wanted) if wanted != values => Err(Failure::stray_placeholder()),
            _ => Ok(()),
        }
    }

    async fn statement(&mut self, sql: &Sql<'_>, sink: &mut dyn Sink) -> Reply {
        let (mut room, earlier_rows) = (SortRoom::default(), sink.count());
        let reply = loop {
            let reply = async { collect::<Wire<true>>(self.send(sql).await?, &sql.outputs, sink).await }.await;
            let can_start_again = earlier_rows == 0 || sink.count() == earlier_rows;
            let Some(set) = can_start_again.then(|| room.enlarge(sql, &reply)).flatten() else { break reply };
            if earlier_rows == 0 {
                sink.clear();
            }
            self.set(set).await?;
        };
        if let Some(set) = room.restore() {
            self.set(set).await?;
        }
        match self.noted(reply) {
            Ok(outcome) => Ok(outcome),
            Err(failure) if errors::cannot_be_prepared(&failure) && sql.params.is_empty() => {
                Box::pin(self.script(&sql.text, sink)).await
            }
            Err(failure) => Err(errors::of_statement(self.verified(failure).await, sql)),
        }
    }

    /// Runs a `SET` of our own.
    fn set(&mut self, set: String) -> BoxFuture<'_, Reply> {
        self.session.count_own_set();
        Box::pin(async move { self.script(&set, &mut Discard).await })
    }

    /// Hands on the rows of `sql`. Once one has gone, it cannot start again.
    async fn forward(&mut self, sql: &Sql<'_>, batches: BatchSender) -> Reply {
        let mut room = SortRoom::default();
        let reply = loop {
            let mut has_answered = false;
            let batches = BatchSender { batch: batches.batch.fresh(), channel: batches.channel.clone() };
            let attempt = async {
                let answers = self.send(sql).await?.inspect(|answer| has_answered |= answer.is_ok());
                forward::<Wire<true>>(answers.boxed(), &sql.outputs, batches).await
            };
            let reply = attempt.await;
            let Some(set) = (!has_answered).then(|| room.enlarge(sql, &reply)).flatten() else { break reply };
            self.set(set).await?;
        };
        if let Some(set) = room.restore() {
            self.set(set).await?;
        }
        reply
    }

    fn noted(&mut self, reply: Reply) -> Reply {
        reply.inspect_err(|_| self.session.functions.note_failure())
    }

    async fn script(&mut self, script: &str, sink: &mut dyn Sink) -> Reply {
        self.check_size(1 + script.len())?;
        match collect::<Wire<false>>(self.connection.fetch_many(AssertSqlSafe(script)), &[], sink).await {
            Ok(outcome) => Ok(outcome),
            Err(failure) => Err(self.verified(failure).await),
        }
    }

    /// `failure` as an ordinary one, if it speaks of a lost connection and ours still answers.
    async fn verified(&mut self, failure: Failure) -> Failure {
        match errors::may_be_about_another_connection(&failure) && Box::pin(self.connection.ping()).await.is_ok() {
            true => errors::as_ordinary(failure),
            false => failure,
        }
    }

    /// Runs `ending`, a `COMMIT` or a `ROLLBACK`, and resets the session in the same round trip.
    async fn end(&mut self, ending: Option<&str>) -> Reply {
        let Some(reset) = self.session.reset() else {
            let Some(ending) = ending else { return Ok(Outcome::default()) };
            // Not `script`: a failed `COMMIT` that speaks of a lost connection leaves the outcome in doubt.
            return collect::<Wire<false>>(self.connection.fetch_many(AssertSqlSafe(ending)), &[], &mut Discard).await;
        };
        let script = ending.into_iter().chain([&*reset]).collect::<Vec<_>>().join("; ");
        let answers = self.connection.fetch_many(AssertSqlSafe(script));
        let (is_reset, rows) = end_and_reset::<Wire<false>>(answers, ending.iter().len()).await?;
        self.session.settle(is_reset, &rows, self.about.dialect);
        Ok(Outcome::default())
    }

    async fn begin(&mut self, access: Access, isolation: Option<Isolation>, sink: &mut dyn Sink) -> Reply {
        let start = if access == Access::Read { "START TRANSACTION READ ONLY" } else { "BEGIN" };
        match isolation {
            Some(level) => {
                self.session.count_own_set();
                self.script(&format!("SET TRANSACTION ISOLATION LEVEL {}; {start}", isolation_sql(level)), sink).await
            }
            None => self.script(start, sink).await,
        }
    }
}

impl Driver for MySql {
    fn about(&self) -> &Arc<About> {
        &self.about
    }

    fn note_effect(&mut self, effect: &SessionEffect) {
        self.session.note_effect(effect);
    }

    fn condition(&mut self) -> Condition {
        self.session.condition()
    }

    fn run<'a>(&'a mut self, request: Request<'a>, sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply> {
        match request {
            Request::Command(CommandRef::Sql(sql)) => Box::pin(self.statement(sql, sink)),
            Request::Script(script) => Box::pin(self.script(script, sink)),
            Request::Savepoint(savepoint) => Box::pin(async move { self.script(&savepoint.sql(), sink).await }),
            Request::Begin { access, isolation } => Box::pin(self.begin(access, isolation, sink)),
            Request::Commit => Box::pin(self.end(Some("COMMIT"))),
            Request::Rollback => Box::pin(self.end(Some("ROLLBACK"))),
            Request::Reset { .. } => Box::pin(self.end(None)),
            Request::Ping => Box::pin(self.script("DO 0", sink)),
            Request::Copy { .. } => Box::pin(async { Err(Failure::unsupported("bulk load")) }),
        }
    }

    fn stream<'a>(&'a mut self, command: &'a Command<'a>, batches: BatchSender) -> BoxFuture<'a, Reply> {
        let Command::Sql(sql) = command;
        Box::pin(async move {
            let reply = self.forward(sql, batches).await;
            match self.noted(reply) {
                Ok(outcome) => Ok(outcome),
                Err(failure) => Err(errors::of_statement(self.verified(failure).await, sql)),
            }
        })
    }

    fn stopper(&self) -> Arc<dyn Stopper> {
        self.thread.clone()
    }

    fn close(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async move { drop(self.connection.close().await) })
    }
}
