//! What the migrator asks of a back end, and the parts that the back ends' answers share.

mod catalog;
mod lock;
mod query;
mod rebuild;
mod spelling;

use std::collections::BTreeSet;
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_migrate::dependents::{Code, Removal};
use orm_migrate::versioned::Statement;
use orm_migrate::{Catalog, Coverage, Question, Table};

pub(super) use self::catalog::{Tables, unhex};
pub(crate) use self::catalog::{inspect, inspect_covering};
pub(crate) use self::lock::{Lock, still_held};
pub(super) use self::lock::{Wait, with_extra_connection};
pub(crate) use self::query::{read_only_sql, try_query};
pub(crate) use self::rebuild::{Lost, Rebuild, Rebuilder};
pub(super) use self::spelling::{Batch, Printer, printed_alike};
use crate::url::Url;
use crate::{Db, Error, ReadTx, Result, Tx};

/// All that the migrator needs. A method has a default only where it works around something that most back ends lack.
pub(crate) trait Migrator: Inspecting + Sessions + Steps {}

impl<T: Inspecting + Sessions + Steps> Migrator for T {}

/// Looking at a database.
pub(crate) trait Inspecting {
    /// A connection that sees every committed migration, for looking without changing. Roll it back afterwards.
    fn read_only_connection<'a>(&self, db: &'a Db) -> BoxFuture<'a, Result<Tx>>;

    /// Reads the catalog, in the same few queries however many tables there are.
    fn catalog<'a>(&self, tx: &'a mut ReadTx, coverage: &'a Coverage) -> BoxFuture<'a, Result<Catalog>>;

    /// The views, triggers and functions that may use what is removed from the schema or database `namespace`.
    fn code<'a>(
        &self,
        tx: &'a mut ReadTx,
        removals: &'a [Removal<'a>],
        namespace: &'a str,
    ) -> BoxFuture<'a, Result<Vec<Code>>>;

    /// Reads the defaults of `table` that the catalog shows wrongly. True if there were any.
    fn read_exact_defaults<'a>(&self, _tx: &'a mut Tx, _table: &'a mut Table) -> BoxFuture<'a, Result<bool>> {
        Box::pin(async { Ok(false) })
    }

    /// Those of the `questions` whose two expressions the database takes for the same.
    fn same_expressions<'a>(
        &self,
        tx: &'a mut Tx,
        questions: &'a [Question],
    ) -> BoxFuture<'a, Result<Vec<&'a Question>>>;

    /// Why a connection may have no current schema or database.
    fn why_no_namespace(&self) -> &'static str {
        "the URL names none"
    }

    /// Whether the database refuses the rest of a transaction after one of its statements has failed.
    fn failure_aborts_transaction(&self) -> bool;

    /// Has queries fail rather than leave out rows that this login may not see. Gives the script that undoes that.
    fn forbid_hidden_rows<'a>(&self, _tx: &'a mut Tx) -> BoxFuture<'a, Result<Option<String>>> {
        Box::pin(async { Ok(None) })
    }

    /// If `error` is such a failure, how to get to see all the rows.
    fn remedy_for_hidden_rows(&self, _error: &Error) -> Option<&'static str> {
        None
    }
}

/// Setting up the connection that migrates, and keeping other migrations out.
pub(crate) trait Sessions {
    /// With these, a step waits no longer than `lock_timeout` for a table.
    fn session_scripts(&self, lock_timeout: Duration) -> SessionScripts;

    /// Takes the migration lock for the session on `tx`. `None` if each write transaction is the lock instead.
    fn lock<'a>(&self, db: &'a Db, tx: &'a mut Tx, limit: Duration) -> BoxFuture<'a, Result<Option<Box<dyn Lock>>>>;

    /// Starts a transaction that holds the migration lock itself, where that saves a connection. True if it did.
    fn begin_with_lock<'a>(&self, _tx: &'a mut Tx, _limit: Duration) -> BoxFuture<'a, Result<bool>> {
        Box::pin(async { Ok(false) })
    }

    /// The URL to connect to in place of `url`, if connecting to that could do more than `open` allows.
    fn restricted_url(&self, _url: Url, _open: Open) -> Option<String> {
        None
    }
}

/// Running the statements of a migration.
pub(crate) trait Steps {
    /// Whether DDL can be in a transaction, and is undone with it.
    fn has_transactional_ddl(&self) -> bool;

    /// Whether a statement that runs outside a transaction may do harm if it runs twice.
    fn repeating_may_harm(&self) -> bool;

    /// Present if some changes to a table are made by copying it to a new one.
    fn rebuilder(&self) -> Option<&'static dyn Rebuilder>;

    /// Keeps everyone else out of `tables` until the transaction ends. True if what was read of them before may be
    /// stale and a second look would not be.
    fn lock_tables<'a>(&self, tx: &'a mut Tx, tables: BTreeSet<&'a str>) -> BoxFuture<'a, Result<bool>>;

    /// Removes what an earlier, failed run of `statement` has left in its way.
    fn remove_leftovers<'a>(&self, _tx: &'a mut Tx, _statement: &'a Statement) -> BoxFuture<'a, Result<()>> {
        Box::pin(async { Ok(()) })
    }

    /// Whether `error` says that what a statement adds is already there.
    fn says_already_exists(&self, error: &Error) -> bool;

    /// Whether `error` says that what a statement removes is not there.
    fn says_does_not_exist(&self, error: &Error) -> bool;

    /// Whether `error` says that a statement cannot run in a transaction.
    fn says_needs_no_transaction(&self, error: &Error) -> bool;
}

/// What the connection that migrates runs at each point of its life.
#[derive(Default)]
pub(crate) struct SessionScripts {
    pub after_open: Option<String>,
    /// Undoes `after_open`.
    pub before_close: Option<&'static str>,
    /// Runs before a transaction for DDL starts.
    pub before_ddl: Option<&'static str>,
    pub after_begin: Option<String>,
    /// Undoes `before_ddl`, after a commit or a rollback.
    pub after_transaction: Option<&'static str>,
    /// Lets a table be altered that the database would not let be created. Only closing the connection undoes it.
    pub accept_old_tables: Option<&'static str>,
    /// Undoes what a file has set, where closing the connection may not.
    pub reset_settings: Option<&'static str>,
}

/// What may be done to a database that is a file. A server's must exist anyway, and connecting does not change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Open {
    /// Write it, or create it.
    Create,
    /// Write it.
    Write,
    /// Leave it as it is.
    Read,
    /// Leave it as it is, and take a missing one for an empty database.
    ReadOrEmpty,
}
