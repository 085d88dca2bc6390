//! A database of its own for each test.

use std::fmt;
use std::ops::Deref;
use std::path::PathBuf;

use orm_query::{Error, ErrorKind, Result};

use crate::Db;
use crate::migrate::Migratable;
use crate::url::{Family, Url};

/// A database that exists only as long as this value. It derefs to [`Db`].
///
/// Given a server's URL, it creates a database beside the one that the URL names, so the login needs that right.
/// Given a SQLite file's URL, it makes a file in the system's temporary folder and leaves the named one alone.
/// The database is removed on drop, also when the test panics.
pub struct TestDb {
    db: Db,
    url: String,
    _place: Place,
}

/// What there is to remove.
enum Place {
    Memory,
    Folder(PathBuf),
    Server { url: String, name: String },
}

impl TestDb {
    /// A new database, of the kind and on the server that `url` names, brought up to date by [`Db::migrate`].
    pub fn new(url: &str, target: impl Migratable) -> impl Future<Output = Result<Self>> + Send {
        let target = target.into_target();
        async move {
            let test_db = Self::empty(url).await?;
            test_db.migrate(target).await?;
            Ok(test_db)
        }
    }

    /// A new database with no tables, of the kind and on the server that `url` names.
    pub async fn empty(url: &str) -> Result<Self> {
        let given = Url::parse(url)?;
        let name = format!("orm_test_{}", uuid::Uuid::new_v4().simple());
        let (place, url) = if given.is_in_memory() {
            // Not the given one, which may name a database that pools share.
            (Place::Memory, "sqlite::memory:".to_owned())
        } else if given.family == Family::Sqlite {
            let folder = std::env::temp_dir().join(name);
            let cannot =
                |cause| Error::new(ErrorKind::Connection, format!("cannot make {}: {cause}", folder.display()));
            std::fs::create_dir(&folder).map_err(cannot)?;
            let url = given.with_database(&folder.join("test.db").to_string_lossy());
            (Place::Folder(folder), url)
        } else {
            let admin = Db::connect(url).await?;
            let created = admin.writer().await?.batch(&format!("CREATE DATABASE {name}")).await;
            admin.close().await;
            created.map_err(|error| error.context("cannot create a test database"))?;
            let own = given.with_database(&name);
            (Place::Server { url: url.to_owned(), name }, own)
        };
        Ok(Self { db: Db::connect(&url).await?, url, _place: place })
    }

    /// The URL of this database, for a second pool or another process. One in memory cannot be shared that way.
    pub fn url(&self) -> &str {
        &self.url
    }
}

impl Deref for TestDb {
    type Target = Db;

    fn deref(&self) -> &Db {
        &self.db
    }
}

impl fmt::Debug for TestDb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TestDb").field(&self.db).finish()
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let removed = match self {
            Self::Memory => Ok(()),
            Self::Folder(folder) => std::fs::remove_dir_all(folder).map_err(Error::other),
            // The test's runtime may be about to stop, and cannot be entered from a destructor anyway.
            Self::Server { url, name } => std::thread::scope(|threads| {
                let removal = threads.spawn(|| {
                    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
                    runtime.map_err(Error::other)?.block_on(drop_database(url, name))
                });
                removal.join().unwrap_or_else(|_| Err(Error::other("the thread panicked")))
            }),
        };
        if let Err(error) = removed {
            tracing::warn!(target: "orm", %error, "cannot remove a test database");
        }
    }
}

/// Connections that the test left open would block the removal, so they are ended first.
async fn drop_database(url: &str, name: &str) -> Result<()> {
    let admin = Db::connect(url).await?;
    let mut connection = admin.writer().await?;
    if connection.dialect().is_mysql_family() {
        let own = connection.fetch_script("SELECT CONNECTION_ID()", |row| row.read::<i64>()).await?;
        let threads = connection.fetch_script("SHOW PROCESSLIST", |row| {
            let id = row.read::<i64>()?;
            row.skip(2);
            Ok((id, row.read::<Option<String>>()?))
        });
        let is_user = |(id, database): &(i64, Option<String>)| database.as_deref() == Some(name) && !own.contains(id);
        for (id, _) in threads.await?.into_iter().filter(is_user) {
            // It may have left by itself in the meantime.
            let _ = connection.batch(&format!("KILL CONNECTION {id}")).await;
        }
        connection.batch(&format!("DROP DATABASE {name}")).await?;
    } else {
        connection.batch(&format!("DROP DATABASE {name} WITH (FORCE)")).await?;
    }
    connection.rollback().await;
    drop(connection);
    admin.close().await;
    Ok(())
}
