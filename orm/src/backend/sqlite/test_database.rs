//! A test's database is a file in a temporary folder, or is in memory.

use futures_core::future::BoxFuture;
use orm_query::{Error, ErrorKind, Result};

use super::Sqlite;
use crate::backend::test_database::{Removal, TestDatabases};
use crate::url::Url;

impl TestDatabases for Sqlite {
    fn create_test_database<'a>(&self, url: &'a str, name: &'a str) -> BoxFuture<'a, Result<(String, Removal)>> {
        Box::pin(async move {
            let given = Url::parse(url)?;
            if given.is_in_memory() {
                // Not the given one, which may name a database that pools share.
                return Ok(("sqlite::memory:".to_owned(), Removal::NOT_NEEDED));
            }
            let folder = std::env::temp_dir().join(name);
            let cannot =
                |cause| Error::new(ErrorKind::Connection, format!("cannot make {}: {cause}", folder.display()));
            std::fs::create_dir(&folder).map_err(cannot)?;
            let url = given.with_database(&folder.join("test.db").to_string_lossy());
            Ok((url, Removal::new(|| std::fs::remove_dir_all(folder).map_err(Error::other))))
        })
    }
}
