//! One SQLite connection, used synchronously.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use orm_query::sql::sqlite;
use orm_query::{Effect, Error, ErrorKind, FieldError, Kind, Row, Sql, Value, convert};
use rusqlite::types::{Null, ValueRef};
use rusqlite::{Connection, ErrorCode, Statement};

use super::log::Log;
use super::{errors, pace};
use crate::driver::{
    Access, Change, CommandRef, Condition, Failure, Outcome, Reach, Reply, Request, SessionEffect, Sink,
};

/// A write with more text and bytes than this is not short.
const INLINE_BYTES: usize = 128 * 1024;

/// Bounds the memory that a stream of ever new statements can take.
const MOST_REMEMBERED: usize = 1024;

pub(super) struct Session {
    connection: Connection,
    /// Without a file there is nothing to sync, so a commit is short.
    in_memory: bool,
    /// That of the open transaction.
    access: Access,
    /// Reads that were short the last time. Some long ones cannot be interrupted, so an unknown one is not tried inline.
    short_reads: BTreeSet<Box<str>>,
    /// It has a pragma, an attached database or a temporary object of the user's.
    is_altered: bool,
    log: Option<Log>,
}

/// Takes a row, and says whether it wants more.
type EachRow<'a> = &'a mut dyn FnMut(&dyn Row) -> Result<bool, Failure>;

impl Session {
    pub fn new(connection: Connection, in_memory: bool) -> Self {
        let log = if in_memory { None } else { Log::of(&connection) };
        Self { connection, in_memory, access: Access::Write, short_reads: BTreeSet::new(), is_altered: false, log }
    }

    pub fn note_effect(&mut self, effect: &SessionEffect) {
        self.is_altered |= effect.change != Change::None;
    }

    pub fn condition(&mut self) -> Condition {
        if self.log.as_mut().is_some_and(|log| log.is_overgrown(&self.connection)) {
            Condition::NeedsReset
        } else if self.is_altered {
            Condition::Altered
        } else {
            Condition::Clean
        }
    }

    pub fn reset(&mut self, limit: Duration) -> Reply {
        let shortened = self.log.as_mut().map_or(Ok(()), |log| log.shorten(&mut self.connection, limit));
        shortened.map(|()| Outcome::default()).map_err(|error| self.failure(error, true))
    }

    /// Does what is sure to be short. `None` means that nothing was done.
    pub fn try_now(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> Option<Reply> {
        let in_transaction = !self.connection.is_autocommit();
        let reply = match request {
            Request::Command(CommandRef::Sql(sql)) if sql.effect == Effect::WriteFew => {
                // Outside a transaction the write is also a commit.
                if !(in_transaction || self.in_memory)
                    || sql.params.iter().map(Value::size).sum::<usize>() > INLINE_BYTES
                {
                    return None;
                }
                self.run(sql, &mut |row| keep(sink, row, sql))
            }
            Request::Command(CommandRef::Sql(sql)) => return self.try_read(sql, sink),
            Request::Begin { access, .. } => self.begin(access),
            Request::Commit if self.in_memory || self.access == Access::Read => self.commit(),
            Request::Rollback => self.rollback(),
            Request::Savepoint(savepoint) => self.script(&savepoint.sql()),
            Request::Ping => Ok(Outcome::default()),
            Request::Commit | Request::Script(_) | Request::Copy { .. } | Request::Reset { .. } => return None,
        };
        if is_busy(&reply) && in_transaction != self.connection.is_autocommit() {
            sink.clear();
            return None;
        }
        Some(reply)
    }

    fn try_read(&mut self, sql: &Sql<'_>, sink: &mut dyn Sink) -> Option<Reply> {
        if !self.short_reads.contains(&*sql.text) {
            return None;
        }
        let mut rows = 0_u32;
        let mut gave_up = false;
        let started = Instant::now();
        let reply = pace::within_budget(|| {
            self.run(sql, &mut |row| {
                // Decoding takes time that SQLite's step counter does not see.
                rows += 1;
                gave_up = rows.is_multiple_of(16) && pace::is_over_budget();
                Ok(!gave_up && keep(sink, row, sql)?)
            })
        });
        if gave_up || is_busy(&reply) || has_code(&reply, ErrorCode::OperationInterrupted) {
            sink.clear();
            return None;
        }
        if started.elapsed() > 2 * pace::INLINE_BUDGET {
            // A plain count is one step however large the table has grown, so nothing interrupted it.
            self.short_reads.remove(&*sql.text);
        }
        Some(reply)
    }

    /// Runs a statement for as long as it takes, and notes whether it can run inline next time.
    pub fn run_and_time(&mut self, sql: &Sql<'_>, sink: &mut dyn Sink) -> Reply {
        let statement = self.connection.prepare_cached(&sql.text).map_err(|error| self.failure(error, true))?;
        // Transaction control counts as read-only too, but has no columns.
        let only_reads = statement.readonly() && statement.column_count() > 0;
        drop(statement);
        let started = Instant::now();
        let outcome = self.run(sql, &mut |row| keep(sink, row, sql))?;
        if only_reads && started.elapsed() < pace::SHORT_READ {
            if self.short_reads.len() >= MOST_REMEMBERED {
                self.short_reads.clear();
            }
            self.short_reads.insert(sql.text.as_ref().into());
        } else {
            self.short_reads.remove(&*sql.text);
        }
        Ok(outcome)
    }

    pub fn run(&self, sql: &Sql<'_>, each: EachRow<'_>) -> Reply {
        let was_autocommit = self.connection.is_autocommit();
        let failure = |error| self.failure(error, was_autocommit);
        let mut statement = self.connection.prepare_cached(&sql.text).map_err(failure)?;
        let writes = !statement.readonly();
        if writes && !was_autocommit && self.access == Access::Read {
            let error = Error::new(ErrorKind::ReadOnly, "a write cannot run in a read-only transaction");
            return Err(Failure::new(Reach::Statement, error));
        }
        if statement.parameter_count() != sql.params.len() {
            return Err(Failure::stray_placeholder());
        }
        for (index, value) in sql.params.iter().enumerate() {
            bind(&mut statement, index + 1, value).map_err(failure)?;
        }
        let changed_before = self.connection.total_changes();
        let mut wanted = Ok(true);
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next().map_err(failure)? {
            if matches!(wanted, Ok(true)) {
                wanted = each(&SqliteRow(row));
            }
            // A write reports a failed commit only at its last step.
            if !writes && !matches!(wanted, Ok(true)) {
                break;
            }
        }
        wanted?;
        // `changes` keeps its old value over statements that change no rows.
        let rows = if self.connection.total_changes() == changed_before { 0 } else { self.connection.changes() };
        Ok(Outcome { rows, last_id: self.connection.last_insert_rowid(), ..Outcome::default() })
    }

    pub fn script(&mut self, script: &str) -> Reply {
        let was_autocommit = self.connection.is_autocommit();
        let mut statements = rusqlite::Batch::new(&self.connection, script);
        let mut run_all = || {
            while let Some(mut statement) = rusqlite::fallible_iterator::FallibleIterator::next(&mut statements)? {
                let mut rows = statement.raw_query();
                while rows.next()?.is_some() {}
            }
            Ok(Outcome::default())
        };
        run_all().map_err(|error| self.failure(error, was_autocommit))
    }

    /// A writer takes the lock at once: SQLite does not wait when a reader later tries to become one.
    pub fn begin(&mut self, access: Access) -> Reply {
        self.access = access;
        self.control(if access == Access::Write { "BEGIN IMMEDIATE" } else { "BEGIN" })
    }

    pub fn commit(&mut self) -> Reply {
        let reply = self.control("COMMIT");
        self.access = Access::Write;
        reply
    }

    pub fn rollback(&mut self) -> Reply {
        self.access = Access::Write;
        if self.connection.is_autocommit() { Ok(Outcome::default()) } else { self.control("ROLLBACK") }
    }

    fn control(&self, statement: &str) -> Reply {
        let was_autocommit = self.connection.is_autocommit();
        let done = self.connection.prepare_cached(statement).and_then(|mut statement| statement.raw_execute());
        done.map(|_| Outcome::default()).map_err(|error| self.failure(error, was_autocommit))
    }

    /// Some errors, a full disk for one, make SQLite roll the whole transaction back.
    #[cold]
    fn failure(&self, error: rusqlite::Error, was_autocommit: bool) -> Failure {
        let rolled_back = !was_autocommit && self.connection.is_autocommit();
        Failure::new(if rolled_back { Reach::Transaction } else { Reach::Statement }, errors::translate(error))
    }
}

fn keep(sink: &mut dyn Sink, row: &dyn Row, sql: &Sql<'_>) -> Result<bool, Failure> {
    sink.push(row, &sql.outputs).map(|()| true).map_err(|error| Failure::new(Reach::Nothing, error))
}

fn is_busy(reply: &Reply) -> bool {
    has_code(reply, ErrorCode::DatabaseBusy)
}

fn has_code(reply: &Reply, code: ErrorCode) -> bool {
    reply.as_ref().is_err_and(|failure| errors::code_of(&failure.error) == Some(code))
}

fn bind(statement: &mut Statement<'_>, position: usize, value: &Value<'_>) -> rusqlite::Result<()> {
    let unbindable = || rusqlite::Error::ToSqlConversionFailure("SQLite cannot hold this value exactly".into());
    match value {
        Value::Null(_) => statement.raw_bind_parameter(position, Null),
        Value::Bool(truth) => statement.raw_bind_parameter(position, truth),
        Value::Int(number) => statement.raw_bind_parameter(position, number),
        Value::Float(number) => statement.raw_bind_parameter(position, number),
        Value::Text(text) | Value::Json(text) => statement.raw_bind_parameter(position, &**text),
        Value::Bytes(bytes) => statement.raw_bind_parameter(position, &**bytes),
        Value::Decimal(number) => bind(statement, position, &sqlite::exact_number(*number).ok_or_else(unbindable)?),
        other => statement.raw_bind_parameter(position, convert::stored_text(other).ok_or_else(unbindable)?),
    }
}

struct SqliteRow<'a>(&'a rusqlite::Row<'a>);

impl Row for SqliteRow<'_> {
    fn width(&self) -> usize {
        self.0.as_ref().column_count()
    }

    fn int(&self, index: usize) -> Option<i64> {
        if let Ok(ValueRef::Integer(number)) = self.0.get_ref(index) { Some(number) } else { None }
    }

    fn text(&self, index: usize) -> Option<&str> {
        if let Ok(ValueRef::Text(bytes)) = self.0.get_ref(index) { std::str::from_utf8(bytes).ok() } else { None }
    }

    #[inline]
    fn value(&self, index: usize) -> Result<Value<'_>, FieldError> {
        Ok(match self.0.get_ref(index).map_err(|_| "the row has too few columns")? {
            ValueRef::Null => Value::Null(Kind::Text),
            ValueRef::Integer(number) => Value::Int(number),
            ValueRef::Real(number) => Value::Float(number),
            ValueRef::Text(bytes) => match std::str::from_utf8(bytes) {
                Ok(text) => Value::Text(Cow::Borrowed(text)),
                Err(_) => Value::Bytes(Cow::Borrowed(bytes)),
            },
            ValueRef::Blob(bytes) => Value::Bytes(Cow::Borrowed(bytes)),
        })
    }
}
