//! A database of its own for each test.

use std::fmt;
use std::ops::Deref;

use orm_query::Result;

use crate::Db;
use crate::backend::{self, Removal};
use crate::migrate::Migratable;
use crate::url::Url;

/// A database that exists only as long as this value. It derefs to [`Db`].
///
/// Given a server's URL, it creates a database beside the one that the URL names, so the login needs that right.
/// Given a SQLite file's URL, it makes a file in the system's temporary folder and leaves the named one alone.
/// The database is removed on drop, also when the test panics.
pub struct TestDb {
    db: Db,
    url: String,
    _removal: Removal,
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
        let backend = backend::of(Url::parse(url)?.family.dialect());
        let name = format!("orm_test_{}", uuid::Uuid::new_v4().simple());
        let (url, removal) = backend.create_test_database(url, &name).await?;
        Ok(Self { db: Db::connect(&url).await?, url, _removal: removal })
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
