//! A test's database lies beside the one that its URL names.

use futures_core::future::BoxFuture;
use orm_query::Result;

use super::Postgres;
use crate::Tx;
use crate::backend::test_database::{Removal, TestDatabases, create_on_server};

impl TestDatabases for Postgres {
    fn create_test_database<'a>(&self, url: &'a str, name: &'a str) -> BoxFuture<'a, Result<(String, Removal)>> {
        Box::pin(create_on_server(url, name, |connection, name| Box::pin(drop_database(connection, name))))
    }
}

async fn drop_database(connection: &mut Tx, name: &str) -> Result<()> {
    connection.run_script(&format!("DROP DATABASE {name} WITH (FORCE)")).await
}
