//! Making and removing a database for one test.

use futures_core::future::BoxFuture;
use orm_query::{Error, Result};

use crate::url::Url;
use crate::{Db, Tx};

/// How a back end makes a database for one test.
pub(crate) trait TestDatabases {
    /// Makes an empty database called `name` beside the one that `url` names, and gives its URL.
    fn create_test_database<'a>(&self, url: &'a str, name: &'a str) -> BoxFuture<'a, Result<(String, Removal)>>;
}

/// Removes a test database when it is dropped.
pub(crate) struct Removal(Option<Box<dyn FnOnce() -> Result<()> + Send + Sync>>);

impl Removal {
    /// For a database that ends with its connections.
    pub(super) const NOT_NEEDED: Self = Self(None);

    pub(super) fn new(remove: impl FnOnce() -> Result<()> + Send + Sync + 'static) -> Self {
        Self(Some(Box::new(remove)))
    }
}

impl Drop for Removal {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.0.take().map(|remove| remove()) {
            tracing::warn!(target: "orm", %error, "cannot remove a test database");
        }
    }
}

/// Drops the database of this name. Connections that the test left open would block that, so it ends them first.
pub(super) type DropDatabase = for<'a> fn(&'a mut Tx, &'a str) -> BoxFuture<'a, Result<()>>;

/// [`TestDatabases::create_test_database`] for a server that has `CREATE DATABASE`.
pub(super) async fn create_on_server(url: &str, name: &str, drop_database: DropDatabase) -> Result<(String, Removal)> {
    let own_url = Url::parse(url)?.with_database(name);
    let admin = Db::connect(url).await?;
    let created = admin.writer().await?.run_script(&format!("CREATE DATABASE {name}")).await;
    admin.close().await;
    created.map_err(|error| error.context("cannot create a test database"))?;
    let (url, name) = (url.to_owned(), name.to_owned());
    Ok((own_url, Removal::new(move || block_on_new_thread(remove_from_server(&url, &name, drop_database)))))
}

async fn remove_from_server(url: &str, name: &str, drop_database: DropDatabase) -> Result<()> {
    let admin = Db::connect(url).await?;
    let mut connection = admin.writer().await?;
    drop_database(&mut connection, name).await?;
    connection.rollback().await;
    drop(connection);
    admin.close().await;
    Ok(())
}

/// The test's runtime may be about to stop, and cannot be entered from a destructor anyway.
fn block_on_new_thread(work: impl Future<Output = Result<()>> + Send) -> Result<()> {
    std::thread::scope(|threads| {
        let thread = threads.spawn(|| {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            runtime.map_err(Error::other)?.block_on(work)
        });
        thread.join().unwrap_or_else(|_| Err(Error::other("the thread panicked")))
    })
}
