//! From a `sqlite:` URL to a configured connection.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use futures_core::future::BoxFuture;
use orm_query::{Dialect, Error, ErrorKind, Result};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{Session, Shared, Sqlite, errors, functions, pace};
use crate::driver::{About, Connector, Driver, Failure, Reach, Sharing};
use crate::url::sqlite::{Mode, Settings};
use crate::url::{Url, encode_path};

const CACHED_STATEMENTS: usize = 256;

pub(crate) struct SqliteConnector {
    target: Arc<Target>,
    about: Arc<About>,
}

struct Target {
    path: PathBuf,
    /// What SQLite is given: the path, or a URI.
    name: PathBuf,
    flags: OpenFlags,
    synchronous: String,
    /// For a database in memory, which lives as long as one connection to it is open.
    keeper: Option<OnceLock<Mutex<Connection>>>,
}

impl SqliteConnector {
    pub fn new(url: &Url) -> Result<Self> {
        let Settings { mode, synchronous, shared_as } = Settings::read(url)?;
        let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX
            | match mode {
                Mode::Immutable => OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
                Mode::Read => OpenFlags::SQLITE_OPEN_READ_ONLY,
                Mode::Write => OpenFlags::SQLITE_OPEN_READ_WRITE,
                Mode::Create => OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
            };
        let database = url.database();
        let target = if url.is_in_memory() {
            let name = shared_as.map_or_else(|| uuid::Uuid::new_v4().to_string(), |name| encode_path(&name));
            let path = PathBuf::from(format!("file:/orm-{name}?vfs=memdb"));
            Target { name: path.clone(), path, flags: OpenFlags::default(), synchronous, keeper: Some(OnceLock::new()) }
        } else {
            // Connections that open later must find the same file, wherever the process has moved to.
            let path = std::path::absolute(&database).map_err(|_| {
                Error::new(ErrorKind::Config, "the URL names no file: write `sqlite://app.db` or `sqlite::memory:`")
            })?;
            let name = match mode {
                Mode::Immutable => format!("file:{}?immutable=1", encode_path(&path.to_string_lossy())).into(),
                Mode::Read | Mode::Write | Mode::Create => path.clone(),
            };
            Target { name, path, flags, synchronous, keeper: None }
        };
        let about =
            About { dialect: Dialect::Sqlite, profile: &super::PROFILE, database, address: None, behind_pooler: false };
        Ok(Self { target: Arc::new(target), about: Arc::new(about) })
    }
}

impl Connector for SqliteConnector {
    fn connect(&self, limit: Duration) -> BoxFuture<'_, Result<Box<dyn Driver>>> {
        Box::pin(async move {
            let target = Arc::clone(&self.target);
            let opening = pace::off_runtime(move || {
                target.open().map_err(|error| Failure::new(Reach::Connection, errors::translate(error)))
            });
            let cause = match tokio::time::timeout(limit, opening).await {
                Ok(Ok(connection)) => {
                    let session = Session::new(connection, self.target.keeper.is_some());
                    let session = Arc::new(Shared(Mutex::new(session)));
                    return Ok(Box::new(Sqlite { session, about: Arc::clone(&self.about) }) as Box<dyn Driver>);
                }
                Ok(Err(failure)) => self.target.explain(failure.error),
                Err(_) => Error::new(ErrorKind::Connection, format!("another program kept it locked for {limit:?}")),
            };
            Err(cause.with_kind(ErrorKind::Connection).context(format_args!("cannot open {}", self.about.database)))
        })
    }

    fn sharing(&self) -> Sharing {
        // Only a write-ahead log lets readers run beside a writer, and that needs a file.
        if self.target.keeper.is_some() { Sharing::WriterOrReaders } else { Sharing::OneWriter }
    }
}

impl Target {
    fn open(&self) -> rusqlite::Result<Connection> {
        if let Some(keeper) = self.keeper.as_ref().filter(|keeper| keeper.get().is_none()) {
            let _ = keeper.set(Mutex::new(Connection::open_with_flags(&self.name, self.flags)?));
        }
        let mut connection = Connection::open_with_flags(&self.name, self.flags)?;
        pace::install(&mut connection)?;
        connection.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
        // Otherwise a quoted name that matches no column is taken for a string, and read as the column's value.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
        // Otherwise a statement with `LIKE ?` or `LIMIT ?` is compiled again for each set of values.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        if self.keeper.is_none() && !connection.is_readonly(rusqlite::MAIN_DB)? {
            switch_to_wal(&connection)?;
        }
        connection.execute_batch(&format!("PRAGMA foreign_keys = ON; PRAGMA synchronous = {}", self.synchronous))?;
        functions::register(&connection)?;
        Ok(connection)
    }

    /// SQLite has one message for every reason that a file does not open.
    fn explain(&self, error: Error) -> Error {
        let reason = match self.path.parent() {
            _ if errors::code_of(&error) != Some(ErrorCode::CannotOpen) => return error,
            _ if self.path.is_dir() => "it is a folder",
            Some(folder) if !folder.is_dir() => "its folder does not exist",
            _ if !self.path.exists() && !self.flags.contains(OpenFlags::SQLITE_OPEN_CREATE) => "it does not exist",
            _ => return error,
        };
        error.with_message(reason.to_owned())
    }
}

/// SQLite does not wait by itself when two processes switch a new file at the same moment.
fn switch_to_wal(connection: &Connection) -> rusqlite::Result<()> {
    loop {
        match connection.query_row("PRAGMA journal_mode = WAL", [], |_| Ok(())) {
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) && pace::wait_for_lock(4) => {}
            switched => return switched,
        }
    }
}
