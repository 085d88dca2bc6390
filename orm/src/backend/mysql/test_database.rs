//! A test's database lies beside the one that its URL names.

use futures_core::future::BoxFuture;
use orm_query::Result;

use super::MySql;
use crate::Tx;
use crate::backend::test_database::{Removal, TestDatabases, create_on_server};

impl TestDatabases for MySql {
    fn create_test_database<'a>(&self, url: &'a str, name: &'a str) -> BoxFuture<'a, Result<(String, Removal)>> {
        Box::pin(create_on_server(url, name, |connection, name| Box::pin(drop_database(connection, name))))
    }
}

async fn drop_database(connection: &mut Tx, name: &str) -> Result<()> {
    let own = connection.fetch_script("SELECT CONNECTION_ID()", |row| row.read::<i64>()).await?;
    let threads = connection.fetch_script("SHOW PROCESSLIST", |row| {
        let id = row.read::<i64>()?;
        row.skip(2);
        Ok((id, row.read::<Option<String>>()?))
    });
    let is_user = |(id, database): &(i64, Option<String>)| database.as_deref() == Some(name) && !own.contains(id);
    for (id, _) in threads.await?.into_iter().filter(is_user) {
        // It may have left by itself in the meantime.
        let _ = connection.run_script(&format!("KILL CONNECTION {id}")).await;
    }
    connection.run_script(&format!("DROP DATABASE {name}")).await
}
