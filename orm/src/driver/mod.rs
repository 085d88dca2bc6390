//! The driver seam: all that the runner knows about a back end.

#[cfg(any(feature = "postgres", feature = "mysql"))]
mod functions;
#[cfg(feature = "mysql")]
mod mysql;
#[cfg(feature = "postgres")]
mod postgres;
mod profile;
mod request;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod server;
mod session_effect;
mod sink;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod tls;

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{Command, Dialect, Error, ErrorKind, Result};

pub(crate) use profile::{Cause, History, Profile};
pub(crate) use request::{Access, CommandRef, Request, Savepoint};
#[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
use session_effect::Change;
pub(crate) use session_effect::{InTransaction, Kept, SessionEffect, may_change_tables, not_in_transaction};
pub(crate) use sink::{BatchSender, Discard, Rows, Sink};

use crate::url::{Family, Url};

/// Opens connections to one database.
pub(crate) trait Connector: Send + Sync {
    /// `limit` bounds the attempt on each host.
    fn connect(&self, limit: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>>;

    /// How connections must share the database.
    fn sharing(&self) -> Sharing {
        Sharing::Free
    }
}

/// Which connections may work at the same time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    /// Any.
    Free,
    /// One writer beside any number of readers.
    OneWriter,
    /// One writer, or any number of readers.
    WriterOrReaders,
}

/// Whether the connections are for all work or only for reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Primary,
    Replica,
}

/// The connector for `url`. Nothing is opened yet.
pub(crate) fn connector(url: &Url, role: Role) -> Result<Arc<dyn Connector>> {
    if role == Role::Replica {
        url.family.check_has_replicas()?;
    }
    match url.family {
        #[cfg(feature = "sqlite")]
        Family::Sqlite => Ok(Arc::new(sqlite::SqliteConnector::new(url)?)),
        #[cfg(not(feature = "sqlite"))]
        Family::Sqlite => Err(feature_is_off(url.family)),
        #[cfg(feature = "postgres")]
        Family::Postgres => Ok(Arc::new(postgres::PostgresConnector::new(url, role)?)),
        #[cfg(not(feature = "postgres"))]
        Family::Postgres => Err(feature_is_off(url.family)),
        #[cfg(feature = "mysql")]
        Family::MySql => Ok(Arc::new(mysql::MySqlConnector::new(url)?)),
        #[cfg(not(feature = "mysql"))]
        Family::MySql => Err(feature_is_off(url.family)),
    }
}

#[cfg(not(all(feature = "sqlite", feature = "postgres", feature = "mysql")))]
fn feature_is_off(family: Family) -> Error {
    let feature = family.feature();
    let message = format!("this URL needs a cargo feature that is off: add `features = [\"{feature}\"]` to `orm`");
    Error::new(ErrorKind::Config, message)
}

/// What a connection in this dialect would report.
#[cfg(all(test, feature = "sqlite", feature = "postgres", feature = "mysql"))]
pub(crate) fn profile(dialect: Dialect) -> &'static Profile {
    use orm_query::{Language, SqlDialect};
    match dialect.language() {
        Language::Sql(SqlDialect::Sqlite) => &sqlite::PROFILE,
        Language::Sql(SqlDialect::Postgres) => &postgres::PROFILE,
        Language::Sql(SqlDialect::MySql) => &mysql::MYSQL,
        Language::Sql(SqlDialect::MariaDb) => &mysql::MARIADB,
    }
}

/// One open connection. A future of it that is dropped leaves it fit only for [`Driver::stopper`].
pub(crate) trait Driver: Any + Send {
    fn about(&self) -> &Arc<About>;

    /// Whether a pooler may give the server's session to another client between transactions, whatever the URL says.
    fn is_shared(&self) -> bool {
        false
    }

    /// Whether a session that is shared would have to be reset after such SQL.
    fn must_reset_after(&self, _effect: &SessionEffect) -> bool {
        true
    }

    /// Has the next [`Request::Commit`] find out [`Outcome::wrote_nothing`], if that costs no round trip.
    fn ask_whether_written(&mut self) {}

    /// Takes note of SQL that is about to run. The transaction's end, or else [`Request::Reset`], undoes what it leaves.
    fn note_effect(&mut self, effect: &SessionEffect);

    fn condition(&mut self) -> Condition;

    /// Answers at once, if that takes no waiting and little time. `None` leaves the work to [`Driver::run`].
    fn try_now(&mut self, _request: Request<'_>, _sink: &mut dyn Sink) -> Option<Reply> {
        None
    }

    fn run<'a>(&'a mut self, request: Request<'a>, sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply>;

    /// Sends the rows in batches. If nobody listens any more, it ends the statement and stays fit for use.
    fn stream<'a>(&'a mut self, command: &'a Command<'a>, batches: BatchSender) -> BoxFuture<'a, Reply>;

    /// Work that ends whatever the connection is doing, from outside it. It does nothing until it is awaited.
    fn stopper(&self) -> Arc<dyn Stopper>;

    /// Says goodbye.
    fn close(self: Box<Self>) -> BoxFuture<'static, ()>;
}

/// Ends a connection's statement and transaction on the database's side.
pub(crate) trait Stopper: Send + Sync {
    /// `Ok` means that the statement is over, or has been told to end. A server is reached through `spare` if that is
    /// a connection to it, and otherwise through a new one.
    fn stop(&self, spare: Option<Box<dyn Driver>>) -> BoxFuture<'_, Result<(), NotStopped>>;
}

/// Why a statement may still be running.
pub(crate) struct NotStopped {
    pub cause: Error,
    /// The server has no room for another connection, which may change at any moment.
    pub is_full: bool,
}

/// What a connection needs before the next borrower has it, apart from the end of its transaction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Condition {
    Clean,
    /// It needs [`Request::Reset`].
    NeedsReset,
    /// Its session was changed in a way that only closing it undoes.
    Altered,
}

/// Facts about a connection that do not change.
pub(crate) struct About {
    pub dialect: Dialect,
    pub profile: &'static Profile,
    pub database: String,
    /// Host and port; `None` for an embedded database.
    pub address: Option<(String, u16)>,
    /// A pooler may hand each round trip outside a transaction to another server connection.
    pub behind_pooler: bool,
}

pub(crate) type Reply = Result<Outcome, Failure>;

/// What a statement did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outcome {
    /// The rows that it matched, changed or not.
    pub rows: u64,
    /// The key that it counted up, on back ends that report one.
    pub last_id: i64,
    /// Of a commit: the transaction is known to have written nothing.
    pub wrote_nothing: bool,
}

/// An error, and how much it spoiled.
pub(crate) struct Failure {
    pub error: Error,
    pub reach: Reach,
}

/// How much a failure spoiled, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// The database saw no failure: a row could not be decoded.
    Nothing,
    /// The statement was undone. Going back to a savepoint mends the transaction.
    Statement,
    /// The transaction was undone.
    Transaction,
    /// As `Transaction`, and the connection should not be used again.
    Session,
    /// As `Session`, and the request may have run or may still be running. Other connections are not in doubt.
    Unsettled,
    /// The connection is gone, so what became of the request is unknown.
    Connection,
}

impl Failure {
    pub fn new(reach: Reach, error: Error) -> Self {
        Self { error, reach }
    }

    /// Hand-written SQL has placeholders of its own, or has ours inside quotes or a comment.
    #[cold]
    pub fn stray_placeholder() -> Self {
        let message = "the SQL's placeholders do not match its values: in `sql!`, write `{value}` in place of `$1` or \
                       `?`, and outside quotes and comments";
        Self::new(Reach::Statement, Error::new(ErrorKind::InvalidQuery, message))
    }

    #[cold]
    pub fn unsupported(what: &str) -> Self {
        Self::new(Reach::Nothing, Error::new(ErrorKind::Unsupported, format!("this back end has no {what}")))
    }
}
