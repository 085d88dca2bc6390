//! The driver seam: all that the runner knows about a back end.

mod footprint;
#[cfg(feature = "mysql")]
mod mysql;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod server;
mod sink;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod tls;

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Error, ErrorKind, Result, Sql, TableDef, Value};

pub(crate) use footprint::{Change, Footprint};
pub(crate) use sink::{BatchSender, Discard, Rows, Sink};

use crate::Isolation;
use crate::url::{Family, Url};

/// Opens connections to one database.
pub(crate) trait Connector: Send + Sync {
    /// `patience` bounds the attempt on each host.
    fn connect(&self, patience: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>>;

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
    match url.family {
        #[cfg(feature = "postgres")]
        Family::Postgres => Ok(Arc::new(postgres::PostgresConnector::new(url, role)?)),
        Family::Sqlite | Family::MySql if role == Role::Replica => {
            Err(Error::new(ErrorKind::Config, "replicas are supported on PostgreSQL only"))
        }
        #[cfg(feature = "sqlite")]
        Family::Sqlite => Ok(Arc::new(sqlite::SqliteConnector::new(url)?)),
        #[cfg(feature = "mysql")]
        Family::MySql => Ok(Arc::new(mysql::MySqlConnector::new(url)?)),
        #[allow(unreachable_patterns)]
        family => {
            let feature = family.feature();
            let message =
                format!("this URL needs a cargo feature that is off: add `features = [\"{feature}\"]` to `orm`");
            Err(Error::new(ErrorKind::Config, message))
        }
    }
}

/// One open connection. A future of it that is dropped leaves it fit only for [`Driver::stopper`].
pub(crate) trait Driver: Any + Send {
    fn about(&self) -> &Arc<About>;

    /// Whether a pooler may give the server's session to another client between transactions, whatever the URL says.
    fn is_shared(&self) -> bool {
        false
    }

    /// Takes note of SQL that is about to run. The transaction's end, or else [`Request::Tidy`], undoes what it leaves.
    fn expect(&mut self, footprint: &Footprint);

    fn condition(&mut self) -> Condition;

    /// Answers at once, if that takes no waiting and little time. `None` leaves the work to [`Driver::run`].
    fn try_now(&mut self, _request: Request<'_>, _sink: &mut dyn Sink) -> Option<Reply> {
        None
    }

    fn run<'a>(&'a mut self, request: Request<'a>, sink: &'a mut dyn Sink) -> BoxFuture<'a, Reply>;

    /// Sends the rows in batches. If nobody listens any more, it ends the statement and stays fit for use.
    fn stream<'a>(&'a mut self, sql: &'a Sql<'a>, batches: BatchSender) -> BoxFuture<'a, Reply>;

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
    /// It needs [`Request::Tidy`].
    Untidy,
    /// Its session was changed in a way that only closing it undoes.
    Altered,
}

/// Facts about a connection that do not change.
pub(crate) struct About {
    pub dialect: Dialect,
    pub database: String,
    /// Host and port; `None` for an embedded database.
    pub address: Option<(String, u16)>,
    /// A pooler may hand each round trip outside a transaction to another server connection.
    pub behind_pooler: bool,
}

/// What a driver is asked to do.
#[derive(Clone, Copy)]
pub(crate) enum Request<'a> {
    Statement(&'a Sql<'a>),
    /// Any number of statements, without parameters or results.
    Script(&'a str),
    /// A bulk load, only where the dialect has one. `values` are whole rows of `width` columns.
    Copy {
        statement: &'a str,
        table: &'static TableDef,
        width: usize,
        values: &'a [Value<'a>],
    },
    Begin {
        access: Access,
        isolation: Option<Isolation>,
    },
    /// `SAVEPOINT`, `RELEASE` or `ROLLBACK TO`.
    Savepoint(&'a str),
    Commit,
    Rollback,
    /// Outside a transaction, mends [`Condition::Untidy`]. It waits for other connections no longer than `patience`.
    Tidy {
        #[cfg_attr(not(feature = "sqlite"), expect(dead_code))]
        patience: Duration,
    },
    Ping,
}

/// Whether a transaction may write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

pub(crate) type Reply = Result<Outcome, Failure>;

/// What a statement did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outcome {
    /// The rows that it matched, changed or not.
    pub rows: u64,
    /// The key that it counted up, on back ends that report one.
    pub last_id: i64,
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
