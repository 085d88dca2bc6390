//! The migration lock: a named lock of the connection that migrates.

use std::time::Duration;

use futures_core::future::BoxFuture;

use super::lease::Lease;
use crate::backend::migration::{Lock, Wait, read_only_sql};
use crate::{Db, Result, Tx};

/// Named locks belong to the server, and their names are short.
const LOCK_NAME: &str = "CONCAT('orm_migrate_', LEFT(SHA2(COALESCE(DATABASE(), ''), 256), 40))";

/// It is local to a server, so a cluster needs a lease as well.
struct NamedLock(Option<Lease>);

pub(super) async fn acquire(db: &Db, tx: &mut Tx, limit: Duration) -> Result<Box<dyn Lock>> {
    let mut wait = Wait::new(limit);
    let take = read_only_sql(format!("SELECT GET_LOCK({LOCK_NAME}, 0)"));
    while tx.fetch(&take, |row| row.read::<Option<bool>>()).await? != [Some(true)] {
        wait.pause().await?;
    }
    Ok(Box::new(NamedLock(Lease::acquire_on_cluster(db, tx, wait).await?)))
}

impl Lock for NamedLock {
    fn confirm<'a>(&'a mut self, tx: &'a mut Tx) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            match &self.0 {
                Some(lease) => lease.confirm(tx).await,
                None => Ok(()),
            }
        })
    }

    fn release(self: Box<Self>, tx: &mut Tx) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            if let Some(lease) = self.0 {
                lease.release().await;
            }
            tx.run_script(&format!("DO RELEASE_LOCK({LOCK_NAME})")).await
        })
    }
}
