//! A driver that writes down what it is asked, and answers just enough to lead a call down each of its ways.

use std::fmt::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{ColumnDef, Command, Culprit, Dialect, Effect, Error, ErrorKind, Kind, Result, Sql, Value};

use crate::db::Shared;
use crate::driver::{
    self, About, BatchSender, CommandRef, Condition, Connector, Driver, Failure, NotStopped, Outcome, Reach, Reply,
    Request, SessionEffect, Sink, Stopper,
};
use crate::pool::{PoolSettings, Pools};
use crate::{Db, Options};

/// What the database seems to hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Situation {
    /// No row is found, and every write succeeds.
    Empty,
    /// Every row is found, and every insert clashes.
    Taken,
    /// No row is found, and yet every insert clashes.
    Raced,
    /// No row is found, and every write breaks a reference.
    NoParent,
}

#[derive(Clone)]
pub(super) struct Recorder {
    about: Arc<About>,
    situation: Situation,
    log: Arc<Mutex<String>>,
}

impl Recorder {
    pub fn new(dialect: Dialect, situation: Situation) -> Self {
        let about = About {
            dialect,
            profile: driver::profile(dialect),
            database: String::new(),
            address: None,
            behind_pooler: false,
        };
        Self { about: Arc::new(about), situation, log: Arc::default() }
    }

    pub async fn db(&self) -> Db {
        let settings = PoolSettings { size: 1, connect_timeout: Duration::MAX, max_lifetime: Duration::MAX };
        let pools = Pools::open_with(Arc::new(self.clone()), &[], settings).await.unwrap();
        let shared = Shared { pools, real_tables: Arc::default(), slow_statement: Duration::MAX, show_values: false };
        Db { shared: Arc::new(shared), options: Options::new() }
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    fn note(&self, text: &str, values: &[Value<'_>]) {
        let mut log = self.log.lock().unwrap();
        writeln!(log, "{}", shortened(text)).unwrap();
        if !values.is_empty() {
            writeln!(log, "    {}: {}", values.len(), shortened(&format!("{values:?}"))).unwrap();
        }
    }

    fn statement(&self, sql: &Sql<'_>, sink: &mut dyn Sink) -> Reply {
        if sql.is_lookup {
            // With no answer, each column is taken to have the type that the schema gives it.
            return Ok(Outcome::default());
        }
        let mut params = sql.params.clone();
        if sql.text.contains("@orm_claim") {
            *params.last_mut().unwrap() = Value::Text("a random token".into());
        }
        let table = sql.table.map_or("no table", |table| table.name);
        self.note(&format!("[{:?}, {table}] {}", sql.effect, sql.text), &params);

        let count = self.count(sql)?;
        for number in 1..=count as i64 {
            let row = match &*sql.text {
                _ if !sql.outputs.is_empty() => {
                    sql.outputs.iter().map(|output| sample(output.unwrap(), number)).collect()
                }
                text if text.contains("information_schema") => vec![Value::Text("email".into())],
                text if text.contains("pg_class") => vec![Value::Bool(true)],
                text if text.contains("<=>") => vec![Value::Bool(self.situation == Situation::Taken)],
                text if text.ends_with("AS SIGNED)") => vec![Value::Int(2)],
                _ if sql.effect == Effect::ReadOnce => vec![Value::Uuid(uuid::Uuid::from_u128(1))],
                _ => break,
            };
            sink.push(&row, &sql.outputs).map_err(|error| Failure::new(Reach::Nothing, error))?;
        }
        Ok(Outcome { rows: count as u64, last_id: 1, ..Outcome::default() })
    }

    /// How many rows the statement finds or writes.
    fn count(&self, sql: &Sql<'_>) -> Result<usize, Failure> {
        let (text, clashes) = (&*sql.text, matches!(self.situation, Situation::Taken | Situation::Raced));
        match text.split(' ').next().unwrap() {
            "SELECT" => Ok(usize::from(sql.table.is_none() || self.situation == Situation::Taken)),
            "INSERT" | "UPDATE" if self.situation == Situation::NoParent => {
                Err(refusal(ErrorKind::ForeignKeyViolation, "787", None))
            }
            "INSERT" if clashes && text.contains("UNION ALL") => Err(refusal(ErrorKind::Database, "1242", None)),
            "INSERT" if clashes && text.contains("DO NOTHING") => Ok(0),
            "INSERT" if clashes && !text.contains(" UPDATE ") => {
                Err(refusal(ErrorKind::UniqueViolation, "1062", Some("some_index")))
            }
            "INSERT" => Ok(match sql.params.first() {
                Some(Value::List(_, items)) => items.len(),
                _ => text.matches("), (").count() + 1,
            }),
            _ => Ok(usize::from(self.situation == Situation::Taken)),
        }
    }
}

fn refusal(kind: ErrorKind, code: &str, constraint: Option<&str>) -> Failure {
    let culprit = Culprit { constraint: constraint.map(Into::into), ..Culprit::default() };
    Failure::new(Reach::Statement, Error::new(kind, "refused").with_code(code).with_culprit(culprit))
}

fn sample(column: &ColumnDef, number: i64) -> Value<'static> {
    match column.kind {
        _ if column.nullable => Value::Null(column.kind),
        Kind::Int => Value::Int(number),
        Kind::Text => Value::Text("stored".into()),
        Kind::Uuid => Value::Uuid(uuid::Uuid::from_u128(1)),
        _ => Value::Text("2020-01-02T03:04:05Z".into()),
    }
}

/// A long text by its two ends, its length and a checksum.
pub(super) fn shortened(text: &str) -> String {
    if text.len() <= 600 {
        return text.to_owned();
    }
    let sum = text.bytes().fold(0_u32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    format!("{} … ({} bytes, sum {sum:08x}) … {}", &text[..160], text.len(), &text[text.len() - 80..])
}

impl Connector for Recorder {
    fn connect(&self, _limit: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>> {
        Box::pin(async { Ok(Box::new(self.clone()) as Box<dyn Driver>) })
    }
}

impl Driver for Recorder {
    fn about(&self) -> &Arc<About> {
        &self.about
    }

    fn note_effect(&mut self, _footprint: &SessionEffect) {}

    fn condition(&mut self) -> Condition {
        Condition::Clean
    }

    fn try_now(&mut self, request: Request<'_>, sink: &mut dyn Sink) -> Option<Reply> {
        let mut outcome = Outcome::default();
        match request {
            Request::Command(CommandRef::Sql(sql)) => return Some(self.statement(sql, sink)),
            Request::Copy { statement, width, values, .. } => {
                self.note(statement, values);
                outcome.rows = (values.len() / width) as u64;
            }
            other => self.note(&other.text(), &[]),
        }
        Some(Ok(outcome))
    }

    fn run<'a>(&'a mut self, _request: Request<'a>, _sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply> {
        Box::pin(async { Ok(Outcome::default()) })
    }

    fn stream<'a>(&'a mut self, _command: &'a Command<'a>, _batches: BatchSender) -> BoxFuture<'a, Reply> {
        Box::pin(async { Err(Failure::unsupported("streams")) })
    }

    fn stopper(&self) -> Arc<dyn Stopper> {
        Arc::new(self.clone())
    }

    fn close(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async {})
    }
}

impl Stopper for Recorder {
    fn stop(&self, _spare: Option<Box<dyn Driver>>) -> BoxFuture<'_, Result<(), NotStopped>> {
        Box::pin(async { Ok(()) })
    }
}
