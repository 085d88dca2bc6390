//! What the two drivers on sqlx share.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_core::stream::BoxStream;
use futures_util::{FutureExt, StreamExt};
use orm_query::{ColumnDef, Decode, Error, ErrorKind, FieldError, Kind, Result, Row, Value};
use sqlx_core::Either;
use sqlx_core::column::ColumnIndex;
use sqlx_core::database::Database;
use sqlx_core::value::ValueRef;

use super::{BatchSender, Failure, NotStopped, Outcome, Reach, Reply, Rows, Sink};
use crate::Isolation;

/// How one server's answers are read.
pub(super) trait Protocol {
    type Done: Send;
    type Row: Send;

    fn with_row<T>(row: &Self::Row, read: impl FnOnce(&dyn Row) -> T) -> T;

    fn add(outcome: &mut Outcome, done: Self::Done);

    fn failure(error: sqlx_core::Error) -> Failure;
}

pub(super) type Answers<'a, P> =
    BoxStream<'a, Result<Either<<P as Protocol>::Done, <P as Protocol>::Row>, sqlx_core::Error>>;

pub(super) fn isolation_sql(level: Isolation) -> &'static str {
    match level {
        Isolation::ReadCommitted => "READ COMMITTED",
        Isolation::RepeatableRead => "REPEATABLE READ",
        Isolation::Serializable => "SERIALIZABLE",
    }
}

/// The value at `index`. `decode` sees it unless it is NULL.
#[inline]
pub(super) fn cell<'r, R: sqlx_core::row::Row>(
    row: &'r R,
    index: usize,
    decode: impl FnOnce(<R::Database as Database>::ValueRef<'r>) -> Result<Value<'r>, FieldError>,
) -> Result<Value<'r>, FieldError>
where
    usize: ColumnIndex<R>,
{
    let raw = row.try_get_raw(index).map_err(|_| "the row has too few columns")?;
    if raw.is_null() { Ok(Value::Null(Kind::Text)) } else { decode(raw) }
}

/// Reads all answers. After a row that cannot be decoded it reads on, so that the connection stays in step.
pub(super) async fn collect<P: Protocol>(
    mut answers: Answers<'_, P>,
    outputs: &[Option<&'static ColumnDef>],
    sink: &mut dyn Sink,
) -> Reply {
    let (mut outcome, mut decoded) = (Outcome::default(), Ok(()));
    while let Some(answer) = answers.next().await {
        match answer.map_err(P::failure)? {
            Either::Left(done) => P::add(&mut outcome, done),
            Either::Right(row) if decoded.is_ok() => decoded = P::with_row(&row, |row| sink.push(row, outputs)),
            Either::Right(_) => {}
        }
    }
    decoded.map(|()| outcome).map_err(|error| Failure::new(Reach::Nothing, error))
}

/// As [`collect`], but hands rows over whenever a batch is full or the server makes us wait.
pub(super) async fn forward<P: Protocol>(
    mut answers: Answers<'_, P>,
    outputs: &[Option<&'static ColumnDef>],
    mut batches: BatchSender,
) -> Reply {
    let (mut outcome, mut decoded) = (Outcome::default(), Ok(()));
    loop {
        let ready = if batches.is_full() { None } else { answers.next().now_or_never() };
        let is_row = matches!(ready, Some(Some(Ok(Either::Right(_)))));
        if !is_row && let Some(batch) = batches.take() {
            // A reader that left is noticed below.
            let _ = batches.channel.send(batch).await;
        }
        let answer = match ready {
            Some(answer) => answer,
            None => answers.next().await,
        };
        match answer.transpose().map_err(P::failure)? {
            Some(Either::Left(done)) => P::add(&mut outcome, done),
            Some(Either::Right(row)) if decoded.is_ok() && !batches.channel.is_closed() => {
                decoded = P::with_row(&row, |row| batches.batch.push(row, outputs));
            }
            Some(Either::Right(_)) => {}
            None => return decoded.map(|()| outcome).map_err(|error| Failure::new(Reach::Nothing, error)),
        }
    }
}

pub(super) type TextRow = Vec<Option<String>>;

const TEXT_ROW: Decode<TextRow> = |row| (0..row.remaining()).map(|_| row.read()).collect();

/// Reads the answers to a script whose first `ending` statements end a transaction, and whose others reset the session.
/// Only the former can fail it. Gives whether the reset ran to its end, and the rows of all.
pub(super) async fn end_and_reset<P: Protocol>(
    mut answers: Answers<'_, P>,
    mut ending: usize,
) -> Result<(bool, Vec<TextRow>), Failure> {
    let (mut is_reset, mut sink) = (true, Rows::new(TEXT_ROW));
    while let Some(answer) = answers.next().await {
        match answer {
            Ok(Either::Left(_)) => ending = ending.saturating_sub(1),
            Ok(Either::Right(row)) => is_reset &= P::with_row(&row, |row| sink.push(row, &[])).is_ok(),
            Err(error) if ending > 0 => return Err(P::failure(error)),
            Err(error) => {
                tracing::debug!(target: "orm", %error, "cannot reset a session; closing its connection");
                return Ok((false, sink.rows));
            }
        }
    }
    Ok((is_reset, sink.rows))
}

/// Any failure that is not the server's own answer leaves the connection in doubt.
pub(super) fn lost(error: sqlx_core::Error) -> Failure {
    let message = match &error {
        sqlx_core::Error::Io(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => {
            "the server closed the connection".to_owned()
        }
        sqlx_core::Error::Io(cause) => format!("the connection failed: {cause}"),
        sqlx_core::Error::Encode(cause) => {
            return Failure::new(
                Reach::Nothing,
                Error::new(ErrorKind::InvalidValue, format!("cannot bind a value: {cause}")),
            );
        }
        // The server is there, and said something that sqlx does not follow.
        sqlx_core::Error::Protocol(_) => {
            let error = Error::new(ErrorKind::Connection, error.to_string()).with_source(error);
            return Failure::new(Reach::Unsettled, error);
        }
        other => other.to_string(),
    };
    Failure::new(Reach::Connection, Error::new(ErrorKind::Connection, message).with_source(error))
}

impl NotStopped {
    pub(super) fn because(cause: &'static str) -> Self {
        Self { cause: Error::new(ErrorKind::Connection, cause), is_full: false }
    }

    pub(super) fn on_another_server() -> Self {
        Self::because("the server at its address has been restarted, or is another")
    }
}

/// The hosts of one URL, and the one to try first.
pub(super) struct Hosts<H> {
    hosts: Vec<(String, H)>,
    first: AtomicUsize,
}

impl<H> Hosts<H> {
    /// Each host comes with the name to call it by.
    pub fn new(hosts: Vec<(String, H)>) -> Self {
        Self { hosts, first: AtomicUsize::new(0) }
    }

    pub fn are_several(&self) -> bool {
        self.hosts.len() > 1
    }

    /// Starts with the next host next time.
    pub fn rotate(&self) {
        self.first.fetch_add(1, Ordering::Relaxed);
    }

    /// Tries each host in turn. Gives the first connection that `open` accepts, and its host's position.
    pub async fn connect<'a, C, F>(&'a self, limit: Duration, open: impl Fn(&'a H) -> F) -> Result<(usize, C)>
    where
        F: Future<Output = Result<C>>,
    {
        let started_at = self.first.load(Ordering::Relaxed);
        let first = started_at % self.hosts.len().max(1);
        let mut refusals = Vec::new();
        let mut code = None;
        for (position, (name, host)) in self.hosts.iter().enumerate().cycle().skip(first).take(self.hosts.len()) {
            let mut attempt = PassOver { first: &self.first, from: started_at, to: Some(position + 1) };
            let opened = tokio::time::timeout(limit, open(host)).await;
            attempt.to = None;
            match opened {
                Ok(Ok(connection)) => {
                    if position != first {
                        self.first.store(position, Ordering::Relaxed);
                    }
                    return Ok((position, connection));
                }
                Ok(Err(error)) => {
                    code = error.code().map(str::to_owned);
                    refusals.push(format!("{name}: {error}"));
                }
                Err(_) => refusals.push(format!("{name}: no answer within {limit:?}")),
            }
        }
        let error = Error::new(ErrorKind::Connection, format!("cannot connect to {}", refusals.join("; nor to ")));
        Err(code.into_iter().fold(error, Error::with_code))
    }
}

/// If the caller gives up while a host is silent, the next caller starts with the host after it.
struct PassOver<'a> {
    first: &'a AtomicUsize,
    from: usize,
    to: Option<usize>,
}

impl Drop for PassOver<'_> {
    fn drop(&mut self) {
        if let Some(to) = self.to {
            // If it fails, another caller has moved on already.
            let _ = self.first.compare_exchange(self.from, to, Ordering::Relaxed, Ordering::Relaxed);
        }
    }
}

/// `message` without what stands between its first and last `quote`, where a server repeats a value.
pub(super) fn without_quoted(message: &str, quote: char) -> String {
    match (message.split_once(quote), message.rsplit_once(quote)) {
        (Some((before, _)), Some((_, after))) => format!("{before}{quote}…{quote}{after}"),
        _ => message.to_owned(),
    }
}
